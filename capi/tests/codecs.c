// Gives every format's functions one signature.
#include "vectors.h"

#define PDU c.pdu, c.pdu_len
#define ITEMS c.items, c.count
#define SIZE c.size, c.error
#define CODEC(name, decoding, encoding, measuring)                                                 \
    static sidelink_result name##_decode(call c) { return decoding; }                              \
    static sidelink_result name##_encode(call c) { return encoding; }                              \
    const codec name##_codec = {name##_decode, name##_encode, measuring}

static sidelink_result sci0_bits(call c) { return sidelink_lte_sci0_bit_len(c.setting, SIZE); }
static sidelink_result sci1a_bits(call c) { return sidelink_nr_sci1a_bit_len(c.config, SIZE); }
static sidelink_result sci2a_bits(call c) { return sidelink_nr_sci2a_bit_len(c.config, SIZE); }

CODEC(lte_sl_bsr, sidelink_lte_bsr_decode(PDU, c.setting, ITEMS, SIZE),
      sidelink_lte_bsr_encode(ITEMS, c.setting, PDU, SIZE), NULL);
CODEC(lte_ul_sch, sidelink_lte_ul_sch_decode(PDU, c.setting, ITEMS, SIZE),
      sidelink_lte_ul_sch_encode(ITEMS, PDU, SIZE), NULL);
CODEC(lte_sl_sch, sidelink_lte_sl_sch_decode(PDU, c.head, ITEMS, SIZE),
      sidelink_lte_sl_sch_encode(c.head, ITEMS, PDU, SIZE), NULL);
CODEC(lte_sci0, sidelink_lte_sci0_decode(PDU, c.setting, c.head, c.error),
      sidelink_lte_sci0_encode(c.head, c.setting, PDU, SIZE), sci0_bits);
CODEC(lte_sci1, sidelink_lte_sci1_decode(PDU, c.setting, c.head, c.error),
      sidelink_lte_sci1_encode(c.head, c.setting, PDU, SIZE), NULL);
CODEC(lreq, sidelink_lreq_decode(PDU, c.setting, c.head, c.error),
      sidelink_lreq_encode(c.head, c.setting, PDU, SIZE), NULL);
CODEC(lrsp, sidelink_lrsp_decode(PDU, c.setting, c.head, c.error),
      sidelink_lrsp_encode(c.head, c.setting, PDU, SIZE), NULL);
CODEC(ack, sidelink_ack_decode(PDU, c.head, c.error), sidelink_ack_encode(c.head, PDU, SIZE), NULL);
CODEC(data, sidelink_data_decode(PDU, c.head, c.error),
      sidelink_data_encode(c.head, PDU, SIZE), NULL);
CODEC(beacon, sidelink_beacon_decode(PDU, c.head, c.error),
      sidelink_beacon_encode(c.head, PDU, SIZE), NULL);
CODEC(nr_sl_bsr, sidelink_nr_bsr_decode(PDU, ITEMS, SIZE),
      sidelink_nr_bsr_encode(ITEMS, PDU, SIZE), NULL);
CODEC(nr_sci1a, sidelink_nr_sci1a_decode(PDU, c.config, c.head, c.error),
      sidelink_nr_sci1a_encode(c.head, c.config, PDU, SIZE), sci1a_bits);
CODEC(nr_sci2a, sidelink_nr_sci2a_decode(PDU, c.config, c.head, c.error),
      sidelink_nr_sci2a_encode(c.head, c.config, PDU, SIZE), sci2a_bits);
CODEC(nr_sci2b, sidelink_nr_sci2b_decode(PDU, c.head, c.error),
      sidelink_nr_sci2b_encode(c.head, PDU, SIZE), NULL);
