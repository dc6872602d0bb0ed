/*
 * sidelink: a bit-exact codec for the MAC and PHY control formats of 3GPP sidelink.
 * SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * These rules hold for every function:
 *
 * - It uses no heap and no global state, so any task or interrupt may call it.
 * - A `sidelink_result` is SIDELINK_OK or says why the call refused. It then describes the fault in
 *   `*error`, which may be NULL, and leaves your structs and buffers as they were.
 * - Any other NULL is refused, except for an array of length 0. Pointers must be aligned and valid
 *   for the length given. Outputs need not be initialised.
 * - Nothing works in place. An input array or payload that overlaps the output array is refused;
 *   other outputs must not overlap any argument.
 * - Every value is checked, and nothing is cut to fit. A `bool` that is not 0 is true.
 * - `*len` or `*count` receives the size of the result, also with SIDELINK_BUFFER_TOO_SMALL. To ask
 *   for the size, pass NULL and a capacity of 0.
 * - A decoder takes exactly one PDU. A `payload` that it returns points into that PDU.
 * - A member that does not apply is ignored by encoders and set to 0 by decoders.
 * - A bit string that is not whole octets stands first bit first, with zeros on the right.
 *
 * Names, numbers, signatures and struct layouts never change. Later versions only add.
 */

#ifndef SIDELINK_H
#define SIDELINK_H

/* Generated from capi/src by cbindgen. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The bit of D2D channel 1 to 64 in a `sidelink_channel_table`.
#define SIDELINK_CHANNEL(number) ((uint64_t)1 << ((number) - 1))

// The version of this header, which is that of the `sidelink` crate.
#define SIDELINK_VERSION_MAJOR 0

#define SIDELINK_VERSION_MINOR 1

#define SIDELINK_VERSION_PATCH 0

// What `sidelink_version` returns when header and library match.
#define SIDELINK_VERSION (((SIDELINK_VERSION_MAJOR << 16) | (SIDELINK_VERSION_MINOR << 8)) | SIDELINK_VERSION_PATCH)

// 3GPP's layout: `index:4 LCG:2 size:6`.
#define SIDELINK_BSR_STANDARD 0

// This project's layout `index:4 LCG:4 size:6 R:2`.
#define SIDELINK_BSR_EXTENDED_LCG 1

// This project's layout `index:2 LCG:4 size:6`.
#define SIDELINK_BSR_REUSED_INDEX 2

// The bits of an SCI 1.
#define SIDELINK_LTE_SCI1_BITS 32

// The version number V of SL-SCH for ProSe groupcast, with a 16-bit destination.
#define SIDELINK_LTE_SL_GROUPCAST 1

// V for ProSe unicast, with a 16-bit destination.
#define SIDELINK_LTE_SL_UNICAST 2

// V for V2X, with a 24-bit destination.
#define SIDELINK_LTE_SL_V2X 3

// LCIDs of TS 36.321 Table 6.2.1-2. 1 to 10 are logical channels.
#define SIDELINK_LTE_LCID_CCCH 0

#define SIDELINK_LTE_LCID_EXTENDED 16

#define SIDELINK_LTE_LCID_TRUNCATED_SIDELINK_BSR 22

#define SIDELINK_LTE_LCID_SIDELINK_BSR 23

#define SIDELINK_LTE_LCID_PHR 26

#define SIDELINK_LTE_LCID_C_RNTI 27

#define SIDELINK_LTE_LCID_TRUNCATED_BSR 28

#define SIDELINK_LTE_LCID_SHORT_BSR 29

#define SIDELINK_LTE_LCID_LONG_BSR 30

// On UL-SCH and on SL-SCH.
#define SIDELINK_LTE_LCID_PADDING 31

// A flag: the cell is NB-IoT, so a DPR octet stands before the SDU of LCID 0.
#define SIDELINK_LTE_NB_IOT 1

// A flag: the PDU comes from a log that drops SDUs, so an SDU's L may point past the end.
#define SIDELINK_LTE_SDUS_OMITTED 2

// The BEACON has nothing for a peer.
#define SIDELINK_BEACON_NO_REQUEST 0

// Asks `peer` to send the reference signal.
#define SIDELINK_BEACON_SEND_REFERENCE 1

// Asks `peer` to measure the timing advance of the sequence with `cyclic_shift`.
#define SIDELINK_BEACON_TA_REQUEST 2

// Gives `peer` its `timing_advance`.
#define SIDELINK_BEACON_TA_RESPONSE 3

// The packet holds user data.
#define SIDELINK_CONTENT_USER 0

// The packet holds a mission-critical message.
#define SIDELINK_CONTENT_MCX 1

// Guards a groupcast link and acknowledges nothing.
#define SIDELINK_ACK_PROTECT 0

// The segment `sequence` arrived.
#define SIDELINK_ACK_ACK 1

// This frame's DATA could not be read.
#define SIDELINK_ACK_NACK 2

// Asks for a link to one UE. The table holds the channels whose ACK channel the sender finds free.
#define SIDELINK_LREQ_UNICAST 0

// Asks for a link to a group, on the table's channels.
#define SIDELINK_LREQ_GROUPCAST 1

// Asks for a link to everyone, on the table's channels.
#define SIDELINK_LREQ_BROADCAST 2

// Asks the users of the table's channels to give them up.
#define SIDELINK_LREQ_YIELD 3

// Asks the users of the table's channels to give them up if they have had their turn.
#define SIDELINK_LREQ_TURN 4

// Licensed or ITS spectrum.
#define SIDELINK_NR_SPECTRUM_LICENSED 0

// Shared spectrum with `contiguousRB`.
#define SIDELINK_NR_SPECTRUM_CONTIGUOUS 1

// Shared spectrum with `interlaceRB`.
#define SIDELINK_NR_SPECTRUM_INTERLACED 2

// For everyone.
#define SIDELINK_NR_CAST_BROADCAST 0

// For a group whose feedback is ACK or NACK.
#define SIDELINK_NR_CAST_GROUPCAST 1

// For one UE.
#define SIDELINK_NR_CAST_UNICAST 2

// For a group whose feedback is NACK only. Reserved with COT sharing.
#define SIDELINK_NR_CAST_GROUPCAST_NACK_ONLY 3

// The bits of an SCI 2-B.
#define SIDELINK_NR_SCI2B_BITS 48

// The PSCCH of modes 1 and 2. Takes `payload_bits` and `extended_prefix`.
#define SIDELINK_CHAIN_SCI0 0

// The PSCCH of modes 3 and 4.
#define SIDELINK_CHAIN_SCI1 1

// The PSBCH of modes 1 and 2. Takes `slss_id` and `extended_prefix`.
#define SIDELINK_CHAIN_MIB_SL 2

// The PSBCH of modes 3 and 4. Takes `slss_id`.
#define SIDELINK_CHAIN_MIB_SL_V2X 3

// This project's chain for a D2D control payload. Takes `payload_bits` and `coded_bits`.
#define SIDELINK_CHAIN_D2D 4

// SIDELINK_OK, or why a call refused. Later versions may add codes.
typedef uint32_t sidelink_result;

// Constant text without a terminating NUL: `printf("%.*s", text.len, text.chars)`.
typedef struct sidelink_text {
    // Never NULL.
    const char *chars;
    int len;
} sidelink_text;

// What went wrong, in which field, and where. Each code says which of `found`, `min`, `max` and
// `rule` it sets; the others are 0 or empty.
typedef struct sidelink_error {
    // What the call returned.
    sidelink_result code;
    // The field as its specification spells it, or the name of your argument or member.
    struct sidelink_text field;
    // Which of the entries or sub-PDUs that you gave holds the member; otherwise -1.
    ptrdiff_t index;
    // The first bit at fault, counted from the most significant bit of the input's first octet.
    size_t bit;
    // How many bits are at fault. 0 when the fault is in an argument and has no position.
    size_t bit_count;
    size_t found;
    size_t min;
    size_t max;
    struct sidelink_text rule;
} sidelink_error;

// How much data waits in one logical channel group of one destination, in LTE or NR.
typedef struct sidelink_bsr_entry {
    uint8_t destination_index;
    uint8_t lcg;
    // An index into the table of buffer sizes.
    uint8_t size_index;
} sidelink_bsr_entry;

// The bytes that an index stands for, both ends included.
typedef struct sidelink_size_range {
    uint32_t min_bytes;
    // UINT32_MAX for the last index, which has no upper end.
    uint32_t max_bytes;
} sidelink_size_range;

// SCI format 0 (TS 36.212 5.4.3.1.1), which schedules the PSSCH in LTE modes 1 and 2.
typedef struct sidelink_lte_sci0 {
    // Whether the PSSCH hops.
    bool hopping;
    // How it hops. Applies with `hopping`.
    uint8_t hopping_bits;
    // The first resource block, from 0. With `length` it makes the RIV.
    uint8_t start;
    uint8_t length;
    uint8_t time_resource_pattern;
    uint8_t mcs;
    // In steps of 16 Ts.
    uint16_t timing_advance;
    // The low 8 bits of the group's Layer-2 ID.
    uint8_t destination;
} sidelink_lte_sci0;

// SCI format 1 (TS 36.212 5.4.3.1.2), which schedules the PSSCH in LTE modes 3 and 4.
typedef struct sidelink_lte_sci1 {
    // 1, the highest, to 8.
    uint8_t pppp;
    // A code of TS 36.213 Table 14.2.1-2: 0 for none, 1 to 10 for 100 to 1000 ms, 11 for 50 ms and
    // 12 for 20 ms.
    uint8_t reservation;
    // The first subchannel of the other transmission, from 0. With `length` it makes the RIV.
    uint8_t start;
    uint8_t length;
    // The subframes between the two transmissions.
    uint8_t time_gap;
    uint8_t mcs;
    // Whether this is the later of the two.
    bool retransmission;
    // 0 for puncturing, 1 for rate matching.
    uint8_t transmission_format;
} sidelink_lte_sci1;

// The subheader with which every LTE SL-SCH PDU begins.
typedef struct sidelink_lte_sl_header {
    // One of SIDELINK_LTE_SL_*.
    uint8_t version;
    // The source's Layer-2 ID.
    uint32_t source;
    // The destination's Layer-2 ID for V2X, and its top 16 bits for ProSe.
    uint32_t destination;
} sidelink_lte_sl_header;

// An SDU or padding on SL-SCH.
typedef struct sidelink_lte_sl_subpdu {
    uint8_t lcid;
    const uint8_t *payload;
    size_t payload_len;
    // The width of L: 7 or 15, or 0 for the shortest that holds the length.
    uint8_t length_bits;
} sidelink_lte_sl_subpdu;

// An SDU, a control element or padding on UL-SCH. Most need only `lcid` and the payload.
typedef struct sidelink_lte_ul_subpdu {
    uint8_t lcid;
    const uint8_t *payload;
    size_t payload_len;
    // The eLCID, when `lcid` is SIDELINK_LTE_LCID_EXTENDED.
    uint8_t extended_lcid;
    // 1 to 3 for a short DCQR in a CCCH subheader, or 0 for none.
    uint8_t short_dcqr;
    // The width of L: 7, 15 or 16, or 0 for the shortest that holds the length.
    uint8_t length_bits;
    // Whether the payload begins with a DPR octet. Applies to LCID 0; with LCID 13 it always does.
    bool has_dpr;
    // The octets that L counts and a log left out.
    uint16_t omitted;
} sidelink_lte_ul_subpdu;

// The network timing that a UE follows.
typedef struct sidelink_beacon_timing {
    // Whether it comes from absolute time, such as GNSS.
    bool absolute;
    // Whether the sender transmits a reference signal.
    bool transmits;
    // The reference sequence that it sends or follows, 0 to 7.
    uint8_t signal;
    // The sender's distance from `reference`, 0 to 63.
    uint8_t hops;
    // Which BEACON channel of the frame this is, 0 to 31.
    uint8_t slot;
    // The current frame, modulo 1024.
    uint16_t frame;
    // The UE that the timing comes from.
    uint32_t reference;
} sidelink_beacon_timing;

// A UE's announcement of itself and of its timing.
typedef struct sidelink_beacon {
    uint32_t source;
    // Whether `timing` applies. A UE without it has link-level synchronisation only.
    bool has_timing;
    struct sidelink_beacon_timing timing;
    // One of SIDELINK_BEACON_*, which says which of the next three members apply.
    uint8_t request;
    // 0 to 7.
    uint8_t cyclic_shift;
    // 0 to 1282, in units of 16 Ts.
    uint16_t timing_advance;
    uint32_t peer;
} sidelink_beacon;

// One segment of a packet on a D2D DATA channel.
typedef struct sidelink_data {
    // Announces no DATA in the next frame.
    bool release;
    // Whether the link yields to a request of higher priority.
    bool preemptible;
    // Whether the segment begins a packet.
    bool first;
    // Whether the segment ends a packet.
    bool last;
    // 1, the highest, to 30.
    uint8_t priority;
    // One of SIDELINK_CONTENT_*.
    uint8_t content;
    // The segment's place in the link, modulo 4096.
    uint16_t sequence;
    // This hop's transmitter.
    uint32_t source;
    // This hop's receiver or group.
    uint32_t destination;
    // Whether the next three members apply.
    bool relayed;
    // How many more times the packet may be relayed.
    uint8_t hops_left;
    // Where the packet started.
    uint32_t origin;
    // Where it is going.
    uint32_t target;
    const uint8_t *payload;
    size_t payload_len;
} sidelink_data;

// The receiver's answer on the ACK channel that is paired with a DATA channel.
typedef struct sidelink_ack {
    // One of SIDELINK_ACK_*.
    uint8_t kind;
    // Asks for no DATA in the next frame.
    bool release;
    // Applies to SIDELINK_ACK_ACK.
    uint16_t sequence;
    // The DATA's source.
    uint32_t source;
} sidelink_ack;

// A set of D2D DATA channels: `SIDELINK_CHANNEL(1) | SIDELINK_CHANNEL(4)`.
typedef uint64_t sidelink_channel_table;

// A request for D2D DATA channels. Like all five D2D payloads, its layout is this project's own.
typedef struct sidelink_lreq {
    // One of SIDELINK_LREQ_*.
    uint8_t kind;
    // 1, the highest, to 30.
    uint8_t priority;
    // The transmitter's buffer status, as `sidelink_lte_size_index` gives it.
    uint8_t size_index;
    // A 24-bit Layer-2 ID, like every source and destination below.
    uint32_t source;
    uint32_t destination;
    sidelink_channel_table table;
} sidelink_lreq;

// The answer to an LREQ.
typedef struct sidelink_lrsp {
    // Declines a groupcast or broadcast. No other member then applies.
    bool reject;
    // The receiver's priority.
    uint8_t priority;
    // How many rivals have `rival_priority`: 1 to 7, for 7 or more. Applies if a channel contends.
    uint8_t rivals;
    // The best priority among the rival requests. Applies if a channel contends.
    uint8_t rival_priority;
    // The request's source.
    uint32_t source;
    // The request's destination.
    uint32_t destination;
    // The channels granted. None refuses the link.
    sidelink_channel_table grant;
    // The granted channels that other requests name too.
    sidelink_channel_table contending;
} sidelink_lrsp;

// The parameters of an NR resource pool that set the layout of SCI 1-A (TS 38.331 6.3.5). The
// first four are needed; for the others, 0 means absent.
typedef struct sidelink_nr_pool {
    // `sl-NumSubchannel`, 1 to 27. In an interlaced pool, the subchannels of each RB set.
    uint8_t subchannels;
    // `sl-MaxNumPerReserve`, 2 or 3.
    uint8_t max_resources;
    // The entries of `sl-PSSCH-DMRS-TimePatternList`, 1 to 3.
    uint8_t dmrs_patterns;
    // `sl-NumReservedBits`, 2 to 4.
    uint8_t reserved_bits;
    // The entries of `sl-ResourceReservePeriodList`, up to 16, with `sl-MultiReserveResource`.
    uint8_t periods;
    // The tables that `sl-Additional-MCS-Table` names, up to 2.
    uint8_t additional_mcs_tables;
    // `sl-PSFCH-Period` is 2 or 4.
    bool psfch_overhead;
    // `sl-IndicationUE-B` is enabled.
    bool conflict_indication;
    // One of SIDELINK_NR_SPECTRUM_*.
    uint8_t spectrum;
    // 1 to 5. Applies to an interlaced pool.
    uint8_t rb_sets;
} sidelink_nr_pool;

// What an FRIV stands for, in subchannels or in RB sets. Starts count from 0.
typedef struct sidelink_nr_frequency {
    // The width of every resource.
    uint8_t length;
    uint8_t second_start;
    // Applies where `max_resources` is 3.
    uint8_t third_start;
} sidelink_nr_frequency;

// SCI format 1-A (TS 38.212 8.3.1.1), which schedules the PSSCH and the second stage.
typedef struct sidelink_nr_sci1a {
    // 1, the highest, to 8.
    uint8_t priority;
    // The resources' subchannels.
    struct sidelink_nr_frequency frequency;
    // Their RB sets. Applies to an interlaced pool.
    struct sidelink_nr_frequency rb_sets;
    // The slots from the first resource to the second and to the third, rising within 1 to 31; 0
    // where there is none. They make the TRIV.
    uint8_t slot_offsets[2];
    // An index into the pool's reservation periods.
    uint8_t period_index;
    // An index into the pool's DMRS patterns.
    uint8_t dmrs_pattern;
    // 0 to 3, for SCI 2-A to 2-D.
    uint8_t second_stage;
    uint8_t beta_offset;
    // 1 or 2.
    uint8_t dmrs_ports;
    uint8_t mcs;
    // 0 for the default table, or 1 or 2 for an additional one.
    uint8_t mcs_table;
    // Applies where the pool has `psfch_overhead`.
    bool psfch_overhead;
    // Applies in shared spectrum.
    bool cot_sharing;
    // Applies where the pool has `conflict_indication`.
    bool conflict_receiver;
} sidelink_nr_sci1a;

// What sets the layout of SCI 2-A. All zeros outside shared spectrum.
typedef struct sidelink_nr_sci2a_config {
    // The SCI 1-A's flag.
    bool cot_sharing;
    // The carrier's, 0 to 3. Applies with `cot_sharing`.
    uint8_t numerology;
} sidelink_nr_sci2a_config;

// The fields with which SCI 2-A and 2-B begin.
typedef struct sidelink_nr_transmission {
    uint8_t harq_process;
    // The new data indicator.
    bool ndi;
    uint8_t redundancy_version;
    // The low 8 bits of the source's Layer-2 ID.
    uint8_t source;
    // The low 16 bits of the destination's Layer-2 ID.
    uint16_t destination;
    // Whether receivers are to answer on the PSFCH.
    bool harq_feedback;
} sidelink_nr_transmission;

// A channel occupancy time (COT) that the transmitter offers to others.
typedef struct sidelink_nr_cot {
    // The channel access priority class, 1 to 4.
    uint8_t capc;
    // The kind of further link that may use it: one of SIDELINK_NR_CAST_*.
    uint8_t cast_type;
    // That link's layer-1 source ID. Applies to unicast.
    uint8_t source;
    // That link's layer-1 destination ID.
    uint16_t destination;
    // The slots that remain.
    uint8_t remaining;
} sidelink_nr_cot;

// SCI format 2-A (TS 38.212 8.4.1.1).
typedef struct sidelink_nr_sci2a {
    struct sidelink_nr_transmission transmission;
    // One of SIDELINK_NR_CAST_*.
    uint8_t cast_type;
    bool csi_request;
    // Applies with `cot_sharing`.
    struct sidelink_nr_cot cot;
} sidelink_nr_sci2a;

// SCI format 2-B (TS 38.212 8.4.1.2), for groupcast within a range.
typedef struct sidelink_nr_sci2b {
    struct sidelink_nr_transmission transmission;
    // Where the transmitter is, 0 to 4095.
    uint16_t zone;
    // An index into the configured ranges, 0 to 15.
    uint8_t range_index;
} sidelink_nr_sci2b;

// The bit chain of one control channel (TS 36.212 5.4, TS 36.211 9): CRC, convolutional code, rate
// matching, interleaving and scrambling.
typedef struct sidelink_chain {
    // One of SIDELINK_CHAIN_*, which says which of the other members apply.
    uint8_t kind;
    // The cyclic prefix is extended.
    bool extended_prefix;
    // The link sends the last symbol too, which 3GPP's channels do not.
    bool last_symbol_sent;
    // N_ID^SL, 0 to 335.
    uint16_t slss_id;
    size_t payload_bits;
    // A multiple of 96, and at least twice the payload with its 16 parity bits.
    size_t coded_bits;
} sidelink_chain;

// The lengths along a chain.
typedef struct sidelink_chain_sizes {
    size_t payload_bits;
    // Of every symbol. They fill whole octets.
    size_t coded_bits;
    // How many of them are sent, counting from the first. They fill whole octets.
    size_t sent_bits;
} sidelink_chain_sizes;

// The receiver's memory. It needs no setting up, and serves one call at a time. Even a call that
// refuses may overwrite it, and with it the last block's payload.
typedef struct sidelink_chain_workspace {
    uint64_t opaque[512];
} sidelink_chain_workspace;

// A block that passed its CRC.
typedef struct sidelink_chain_block {
    // Points into the workspace.
    const uint8_t *payload;
    // In octets.
    size_t payload_len;
    uint16_t crc;
    // N_ID^X, which seeds the scrambling of the PSSCH. Applies to an SCI.
    uint16_t n_id_x;
} sidelink_chain_block;

// The call succeeded.
#define SIDELINK_OK 0

// The argument or member that `field` names is NULL.
#define SIDELINK_NULL_POINTER 1

// The value `found` lies outside `min` to `max`.
#define SIDELINK_OUT_OF_RANGE 2

// The value `found` is not what `rule` asks for.
#define SIDELINK_INVALID 3

// The input has `found` octets, and the field needs `min`.
#define SIDELINK_TRUNCATED 4

// The input has `found` octets, and the format ends after `max`.
#define SIDELINK_TOO_LONG 5

// The output has room for `found` items, and the result has `min`.
#define SIDELINK_BUFFER_TOO_SMALL 6

// The values are legal one by one, but together they break `rule`.
#define SIDELINK_REFUSED 7

// The most likely block fails its CRC.
#define SIDELINK_BAD_CRC 8

// The array that `field` names overlaps the output.
#define SIDELINK_OVERLAP 9

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The version of the library, in the form of SIDELINK_VERSION.
uint32_t sidelink_version(void);

// A few words for a code, as a constant string that is never NULL.
const char *sidelink_result_name(sidelink_result result);

// Puts an error that a call has written into words, such as "kind at octet 0, bit 0: 3 is outside
// 0 to 2", and returns them. They end with a NUL, and are cut short where `text` has no more room.
// Where `error` or `text` is NULL, returns an empty string.
const char *sidelink_error_message(const struct sidelink_error *error, char *text, size_t capacity);

// Decodes the body of an LTE Sidelink BSR or Truncated Sidelink BSR (TS 36.321 6.1.3.1a).
// `layout` is one of SIDELINK_BSR_*.
sidelink_result sidelink_lte_bsr_decode(const uint8_t *pdu,
                                        size_t pdu_len,
                                        uint32_t layout,
                                        struct sidelink_bsr_entry *entries,
                                        size_t capacity,
                                        size_t *count,
                                        struct sidelink_error *error);

// Encodes the body of an LTE sidelink BSR of at least one entry.
sidelink_result sidelink_lte_bsr_encode(const struct sidelink_bsr_entry *entries,
                                        size_t count,
                                        uint32_t layout,
                                        uint8_t *out,
                                        size_t capacity,
                                        size_t *len,
                                        struct sidelink_error *error);

// The index of TS 36.321 Table 6.1.3.1-1 whose range holds `bytes`.
uint8_t sidelink_lte_size_index(uint32_t bytes);

// The range of an index of TS 36.321 Table 6.1.3.1-1.
sidelink_result sidelink_lte_size_range(uint32_t size_index,
                                        struct sidelink_size_range *range,
                                        struct sidelink_error *error);

// The bits of an SCI 0, 37 to 45, on a carrier of `prb` resource blocks.
sidelink_result sidelink_lte_sci0_bit_len(uint32_t prb, size_t *bits, struct sidelink_error *error);

// Decodes an SCI 0 on a carrier of 6, 15, 25, 50, 75 or 100 resource blocks.
sidelink_result sidelink_lte_sci0_decode(const uint8_t *pdu,
                                         size_t pdu_len,
                                         uint32_t prb,
                                         struct sidelink_lte_sci0 *value,
                                         struct sidelink_error *error);

// Encodes an SCI 0. Refuses resource blocks that the carrier cannot signal.
sidelink_result sidelink_lte_sci0_encode(const struct sidelink_lte_sci0 *value,
                                         uint32_t prb,
                                         uint8_t *out,
                                         size_t capacity,
                                         size_t *len,
                                         struct sidelink_error *error);

// Decodes an SCI 1 in a pool of 1 to 20 `subchannels`.
sidelink_result sidelink_lte_sci1_decode(const uint8_t *pdu,
                                         size_t pdu_len,
                                         uint32_t subchannels,
                                         struct sidelink_lte_sci1 *value,
                                         struct sidelink_error *error);

// Encodes an SCI 1, in 4 octets. Refuses an allocation that ends beyond the pool.
sidelink_result sidelink_lte_sci1_encode(const struct sidelink_lte_sci1 *value,
                                         uint32_t subchannels,
                                         uint8_t *out,
                                         size_t capacity,
                                         size_t *len,
                                         struct sidelink_error *error);

// Splits an LTE SL-SCH transport block (TS 36.321 6.1.6) into its header and its sub-PDUs, padding
// included.
sidelink_result sidelink_lte_sl_sch_decode(const uint8_t *pdu,
                                           size_t pdu_len,
                                           struct sidelink_lte_sl_header *header,
                                           struct sidelink_lte_sl_subpdu *subpdus,
                                           size_t capacity,
                                           size_t *count,
                                           struct sidelink_error *error);

// Writes exactly these sub-PDUs, padding included: the inverse of `sidelink_lte_sl_sch_decode`.
sidelink_result sidelink_lte_sl_sch_encode(const struct sidelink_lte_sl_header *header,
                                           const struct sidelink_lte_sl_subpdu *subpdus,
                                           size_t count,
                                           uint8_t *out,
                                           size_t capacity,
                                           size_t *len,
                                           struct sidelink_error *error);

// Fills a transport block exactly with at least one SDU, adding the padding that the standard
// prescribes.
sidelink_result sidelink_lte_sl_sch_fill(const struct sidelink_lte_sl_header *header,
                                         const struct sidelink_lte_sl_subpdu *subpdus,
                                         size_t count,
                                         uint8_t *block,
                                         size_t block_len,
                                         struct sidelink_error *error);

// Splits an LTE UL-SCH transport block (TS 36.321 6.1.2) into its sub-PDUs, padding included.
// `flags` is 0, or any of SIDELINK_LTE_NB_IOT and SIDELINK_LTE_SDUS_OMITTED. Give the payload of a
// sidelink BSR to `sidelink_lte_bsr_decode`.
sidelink_result sidelink_lte_ul_sch_decode(const uint8_t *pdu,
                                           size_t pdu_len,
                                           uint32_t flags,
                                           struct sidelink_lte_ul_subpdu *subpdus,
                                           size_t capacity,
                                           size_t *count,
                                           struct sidelink_error *error);

// Writes exactly these sub-PDUs, padding included: the inverse of `sidelink_lte_ul_sch_decode`.
sidelink_result sidelink_lte_ul_sch_encode(const struct sidelink_lte_ul_subpdu *subpdus,
                                           size_t count,
                                           uint8_t *out,
                                           size_t capacity,
                                           size_t *len,
                                           struct sidelink_error *error);

// Fills a transport block exactly, adding the padding that the standard prescribes. Control
// elements go before SDUs.
sidelink_result sidelink_lte_ul_sch_fill(const struct sidelink_lte_ul_subpdu *subpdus,
                                         size_t count,
                                         uint8_t *block,
                                         size_t block_len,
                                         struct sidelink_error *error);

// Decodes a BEACON.
sidelink_result sidelink_beacon_decode(const uint8_t *pdu,
                                       size_t pdu_len,
                                       struct sidelink_beacon *value,
                                       struct sidelink_error *error);

// Encodes a BEACON, in 14 octets.
sidelink_result sidelink_beacon_encode(const struct sidelink_beacon *value,
                                       uint8_t *out,
                                       size_t capacity,
                                       size_t *len,
                                       struct sidelink_error *error);

// Decodes a DATA segment.
sidelink_result sidelink_data_decode(const uint8_t *pdu,
                                     size_t pdu_len,
                                     struct sidelink_data *value,
                                     struct sidelink_error *error);

// Encodes a DATA segment with its payload.
sidelink_result sidelink_data_encode(const struct sidelink_data *value,
                                     uint8_t *out,
                                     size_t capacity,
                                     size_t *len,
                                     struct sidelink_error *error);

// Decodes an ACK.
sidelink_result sidelink_ack_decode(const uint8_t *pdu,
                                    size_t pdu_len,
                                    struct sidelink_ack *value,
                                    struct sidelink_error *error);

// Encodes an ACK, in 5 octets.
sidelink_result sidelink_ack_encode(const struct sidelink_ack *value,
                                    uint8_t *out,
                                    size_t capacity,
                                    size_t *len,
                                    struct sidelink_error *error);

// Decodes an LREQ of a frame with 1 to 64 DATA `channels`.
sidelink_result sidelink_lreq_decode(const uint8_t *pdu,
                                     size_t pdu_len,
                                     uint32_t channels,
                                     struct sidelink_lreq *value,
                                     struct sidelink_error *error);

// Encodes an LREQ. Refuses a channel above `channels`.
sidelink_result sidelink_lreq_encode(const struct sidelink_lreq *value,
                                     uint32_t channels,
                                     uint8_t *out,
                                     size_t capacity,
                                     size_t *len,
                                     struct sidelink_error *error);

// Decodes an LRSP of a frame with 1 to 64 DATA `channels`.
sidelink_result sidelink_lrsp_decode(const uint8_t *pdu,
                                     size_t pdu_len,
                                     uint32_t channels,
                                     struct sidelink_lrsp *value,
                                     struct sidelink_error *error);

// Encodes an LRSP. Refuses a channel above `channels`, and one that contends but is not granted.
sidelink_result sidelink_lrsp_encode(const struct sidelink_lrsp *value,
                                     uint32_t channels,
                                     uint8_t *out,
                                     size_t capacity,
                                     size_t *len,
                                     struct sidelink_error *error);

// Decodes the body of an NR Sidelink BSR or Truncated Sidelink BSR (TS 38.321 6.1.3.33).
sidelink_result sidelink_nr_bsr_decode(const uint8_t *pdu,
                                       size_t pdu_len,
                                       struct sidelink_bsr_entry *entries,
                                       size_t capacity,
                                       size_t *count,
                                       struct sidelink_error *error);

// Encodes the body of an NR sidelink BSR of at least one entry.
sidelink_result sidelink_nr_bsr_encode(const struct sidelink_bsr_entry *entries,
                                       size_t count,
                                       uint8_t *out,
                                       size_t capacity,
                                       size_t *len,
                                       struct sidelink_error *error);

// The index of TS 38.321 Table 6.1.3.1-2 whose range holds `bytes`.
uint8_t sidelink_nr_size_index(uint32_t bytes);

// The range of an index of TS 38.321 Table 6.1.3.1-2.
sidelink_result sidelink_nr_size_range(uint32_t size_index,
                                       struct sidelink_size_range *range,
                                       struct sidelink_error *error);

// The bits of an SCI 1-A in `pool`.
sidelink_result sidelink_nr_sci1a_bit_len(const struct sidelink_nr_pool *pool,
                                          size_t *bits,
                                          struct sidelink_error *error);

// Decodes an SCI 1-A.
sidelink_result sidelink_nr_sci1a_decode(const uint8_t *pdu,
                                         size_t pdu_len,
                                         const struct sidelink_nr_pool *pool,
                                         struct sidelink_nr_sci1a *value,
                                         struct sidelink_error *error);

// Encodes an SCI 1-A. Refuses a resource or an index that the pool does not have.
sidelink_result sidelink_nr_sci1a_encode(const struct sidelink_nr_sci1a *value,
                                         const struct sidelink_nr_pool *pool,
                                         uint8_t *out,
                                         size_t capacity,
                                         size_t *len,
                                         struct sidelink_error *error);

// The bits of an SCI 2-A.
sidelink_result sidelink_nr_sci2a_bit_len(const struct sidelink_nr_sci2a_config *config,
                                          size_t *bits,
                                          struct sidelink_error *error);

// Decodes an SCI 2-A.
sidelink_result sidelink_nr_sci2a_decode(const uint8_t *pdu,
                                         size_t pdu_len,
                                         const struct sidelink_nr_sci2a_config *config,
                                         struct sidelink_nr_sci2a *value,
                                         struct sidelink_error *error);

// Encodes an SCI 2-A.
sidelink_result sidelink_nr_sci2a_encode(const struct sidelink_nr_sci2a *value,
                                         const struct sidelink_nr_sci2a_config *config,
                                         uint8_t *out,
                                         size_t capacity,
                                         size_t *len,
                                         struct sidelink_error *error);

// Decodes an SCI 2-B.
sidelink_result sidelink_nr_sci2b_decode(const uint8_t *pdu,
                                         size_t pdu_len,
                                         struct sidelink_nr_sci2b *value,
                                         struct sidelink_error *error);

// Encodes an SCI 2-B, in 6 octets.
sidelink_result sidelink_nr_sci2b_encode(const struct sidelink_nr_sci2b *value,
                                         uint8_t *out,
                                         size_t capacity,
                                         size_t *len,
                                         struct sidelink_error *error);

// The lengths along `chain`.
sidelink_result sidelink_chain_get_sizes(const struct sidelink_chain *chain,
                                         struct sidelink_chain_sizes *sizes,
                                         struct sidelink_error *error);

// Codes a payload, the unsent last symbol included.
sidelink_result sidelink_chain_encode(const uint8_t *payload,
                                      size_t payload_len,
                                      const struct sidelink_chain *chain,
                                      uint8_t *out,
                                      size_t capacity,
                                      size_t *len,
                                      struct sidelink_error *error);

// N_ID^X of an SCI that you send. Refuses a chain that carries no SCI.
sidelink_result sidelink_chain_n_id_x(const uint8_t *payload,
                                      size_t payload_len,
                                      const struct sidelink_chain *chain,
                                      uint16_t *n_id_x,
                                      struct sidelink_error *error);

// Decodes soft bits: positive for 0, negative for 1, larger when surer. Give either the sent bits
// or all the coded bits. Returns SIDELINK_BAD_CRC when there is no block to be had.
sidelink_result sidelink_chain_decode(const int8_t *soft,
                                      size_t soft_len,
                                      const struct sidelink_chain *chain,
                                      struct sidelink_chain_workspace *workspace,
                                      struct sidelink_chain_block *block,
                                      struct sidelink_error *error);

// As `sidelink_chain_decode`, for bits packed as `sidelink_chain_encode` writes them.
sidelink_result sidelink_chain_decode_hard(const uint8_t *coded,
                                           size_t coded_len,
                                           const struct sidelink_chain *chain,
                                           struct sidelink_chain_workspace *workspace,
                                           struct sidelink_chain_block *block,
                                           struct sidelink_error *error);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SIDELINK_H */
