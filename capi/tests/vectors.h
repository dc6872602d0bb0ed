// The tables that generate.py makes of the golden vectors.
#pragma once

#include "sidelink.h"

typedef struct {
    const uint8_t *at;
    size_t len;
} octets;

// A scalar member of a struct. A PAYLOAD is a pointer with its length right after it.
typedef struct {
    const char *name;
    size_t offset, size;
    enum { NUMBER, FLAG, PAYLOAD } kind;
} member;

#define MEMBER(type, path, kind) {#path, offsetof(type, path), sizeof(((type *)0)->path), kind}

typedef struct {
    size_t size, count;
    const member *members;
} shape;

// A format's value is one struct (its head), an array of items, or both.
typedef struct {
    const char *name;
    uint32_t setting;
    const void *config;
    octets pdu;
    // For a valid PDU. `bit_len` is 0 where the vector gives none.
    octets canonical;
    const void *head, *items;
    size_t count, bit_len;
    // For an invalid one.
    const char *field;
    size_t bit;
} vector;

// The arguments of any decoder or encoder. `count` is a decoder's capacity, and `pdu_len` an
// encoder's. `size` receives the size of the result.
typedef struct {
    uint32_t setting;
    const void *config;
    void *head, *items;
    size_t count;
    uint8_t *pdu;
    size_t pdu_len, *size;
    sidelink_error *error;
} call;

typedef struct {
    sidelink_result (*decode)(call), (*encode)(call), (*bit_len)(call);
} codec;

extern const codec lte_sl_bsr_codec, lte_ul_sch_codec, lte_sl_sch_codec, lte_sci0_codec,
    lte_sci1_codec, lreq_codec, lrsp_codec, ack_codec, data_codec, beacon_codec, nr_sl_bsr_codec,
    nr_sci1a_codec, nr_sci2a_codec, nr_sci2b_codec;

typedef struct {
    const codec *codec;
    shape head, item;
    const vector *vectors;
    size_t count;
} format;

// A row to transmit has `coded`. A row to receive has `soft`, and no payload if its CRC fails.
typedef struct {
    const char *name;
    sidelink_chain chain;
    size_t symbols;
    octets payload, coded, soft;
    uint16_t crc, n_id_x;
    bool has_n_id_x;
} chain_vector;

extern const format formats[];
extern const chain_vector chain_vectors[];
extern const size_t format_count, chain_vector_count;
