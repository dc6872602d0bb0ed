// What the vectors do not reach: filling, sizes, settings, work in place, and messages.
#include "check.h"

static sidelink_error error;
static size_t size;

// The numbers that compiled programs rely on.
_Static_assert(SIDELINK_OK == 0 && SIDELINK_NULL_POINTER == 1 && SIDELINK_OUT_OF_RANGE == 2 &&
                   SIDELINK_INVALID == 3 && SIDELINK_TRUNCATED == 4 && SIDELINK_TOO_LONG == 5 &&
                   SIDELINK_BUFFER_TOO_SMALL == 6 && SIDELINK_REFUSED == 7 &&
                   SIDELINK_BAD_CRC == 8 && SIDELINK_OVERLAP == 9,
               "result codes never change");

static bool says(sidelink_result result, const char *expected) {
    char text[128];
    if (result == SIDELINK_OK || error.code != result) return false;
    return !strcmp(sidelink_error_message(&error, text, sizeof text), expected);
}

static bool ul_fills(const sidelink_lte_ul_subpdu *subpdu, const uint8_t *expected, size_t len) {
    uint8_t *block = uninitialised(len);
    return sidelink_lte_ul_sch_fill(subpdu, 1, block, len, NULL) == SIDELINK_OK &&
           !memcmp(block, expected, len);
}

// The blocks are those of vectors/lte-ul-sch.jsonl and vectors/lte-sl-sch.jsonl.
static void blocks_are_filled(void) {
    sidelink_lte_ul_subpdu bsr = {.lcid = SIDELINK_LTE_LCID_SIDELINK_BSR,
                                  .payload = (const uint8_t *)"\x19\x40", .payload_len = 2};
    CHECK(ul_fills(&bsr, OCTETS("\x17\x19\x40")));
    CHECK(ul_fills(&bsr, OCTETS("\x3f\x17\x19\x40")));
    CHECK(ul_fills(&bsr, OCTETS("\x3f\x3f\x17\x19\x40")));
    bsr.payload = (const uint8_t *)"\x19\x42\xff";
    bsr.payload_len = 3;
    CHECK(ul_fills(&bsr, OCTETS("\x37\x03\x1f\x19\x42\xff\0\0")));

    sidelink_lte_sl_header header = {SIDELINK_LTE_SL_V2X, 0x112233, 0xaabbcc};
    sidelink_lte_sl_subpdu sdu = {.lcid = 1, .payload = (const uint8_t *)"\xde\xad", .payload_len = 2};
    uint8_t *block = uninitialised(13);
    CHECK(sidelink_lte_sl_sch_fill(&header, &sdu, 1, block, 13, NULL) == SIDELINK_OK);
    CHECK(!memcmp(block, "\x30\x11\x22\x33\xaa\xbb\xcc\x21\x02\x1f\xde\xad\0", 13));

    block = marked(13);
    CHECK(sidelink_lte_ul_sch_fill(&bsr, 1, block, 3, &error) == SIDELINK_BUFFER_TOO_SMALL);
    CHECK(error.min == 4);
    CHECK(sidelink_lte_sl_sch_fill(&header, &sdu, 1, block, 9, &error) == SIDELINK_BUFFER_TOO_SMALL);
    CHECK(error.min == 10);
    NULL_IS(sidelink_lte_ul_sch_fill(NULL, 1, block, 13, &error), "subpdus");
    NULL_IS(sidelink_lte_ul_sch_fill(&bsr, 1, NULL, 13, &error), "block");
    NULL_IS(sidelink_lte_sl_sch_fill(NULL, &sdu, 1, block, 13, &error), "header");
    NULL_IS(sidelink_lte_sl_sch_fill(&header, NULL, 1, block, 13, &error), "subpdus");
    NULL_IS(sidelink_lte_sl_sch_fill(&header, &sdu, 1, NULL, 13, &error), "block");
    bsr.payload = sdu.payload = NULL;
    NULL_IS(sidelink_lte_ul_sch_fill(&bsr, 1, block, 13, &error), "payload");
    NULL_IS(sidelink_lte_sl_sch_fill(&header, &sdu, 1, block, 13, &error), "payload");
    bsr.payload = sdu.payload = block + 8;
    CHECK(sidelink_lte_ul_sch_fill(&bsr, 1, block, 13, NULL) == SIDELINK_OVERLAP);
    CHECK(sidelink_lte_sl_sch_fill(&header, &sdu, 1, block, 13, NULL) == SIDELINK_OVERLAP);
    CHECK(still_marked(block, 13));
}

// A DATA segment of 11 octets, whose payload of 2 stands just outside or inside the output.
static void overlap_is_refused_to_the_octet(void) {
    uint8_t *memory = marked(15), *out = memory + 2;
    for (size_t place = 0; place <= 13; place++) {
        sidelink_data data = {.priority = 1, .payload = memory + place, .payload_len = 2};
        bool apart = place == 0 || place == 13;
        CHECK(sidelink_data_encode(&data, out, 11, &size, NULL) ==
              (apart ? SIDELINK_OK : SIDELINK_OVERLAP));
    }
}

typedef sidelink_result range_of(uint32_t, sidelink_size_range *, sidelink_error *);

// The ranges join up from 0 to UINT32_MAX, and `sample` is a row of the specification's table.
static void check_sizes(uint8_t (*index_of)(uint32_t), range_of *range_of, uint32_t last,
                        uint32_t sample, sidelink_size_range expected) {
    sidelink_size_range range = {0, UINT32_MAX};
    for (uint32_t index = 0; index <= last; index++) {
        uint32_t next = range.max_bytes + 1;
        CHECK(range_of(index, &range, NULL) == SIDELINK_OK && range.min_bytes == next);
        CHECK(index_of(range.min_bytes) == index && index_of(range.max_bytes) == index);
        CHECK(index != sample || !memcmp(&range, &expected, sizeof range));
    }
    CHECK(range.max_bytes == UINT32_MAX);
    CHECK(range_of(last + 1, &range, NULL) == SIDELINK_OUT_OF_RANGE);
    CHECK(range_of(256, &range, NULL) == SIDELINK_OUT_OF_RANGE);
    NULL_IS(range_of(0, NULL, &error), "range");
}

static void settings_are_checked(void) {
    sidelink_bsr_entry entry = {0};
    sidelink_lte_ul_subpdu subpdu;
    sidelink_lte_sci1 sci1;
    sidelink_lreq lreq;
    sidelink_lrsp lrsp = {.reject = true};
    uint8_t out[16];
    CHECK(says(sidelink_lte_bsr_decode(OCTETS("ab"), 3, &entry, 1, &size, &error),
               "layout: 3 is outside 0 to 2"));
    CHECK(says(sidelink_lte_bsr_encode(&entry, 1, (uint32_t)-1, out, 16, &size, &error),
               "layout: 4294967295 is outside 0 to 2"));
    CHECK(says(sidelink_lte_ul_sch_decode(OCTETS("\x1f"), 4, &subpdu, 1, &size, &error),
               "flags: 4 is outside 0 to 3"));
    CHECK(says(sidelink_lte_sci0_bit_len(256 + 50, &size, &error),
               "prb: found 306, expected 6, 15, 25, 50, 75 or 100"));
    CHECK(says(sidelink_lte_sci1_decode(OCTETS("abcd"), 256 + 5, &sci1, &error),
               "subchannels: 261 is outside 1 to 20"));
    CHECK(says(sidelink_lreq_decode(OCTETS("a"), 0, &lreq, &error),
               "channels: 0 is outside 1 to 64"));
    CHECK(says(sidelink_lrsp_encode(&lrsp, 65, out, 16, &size, &error),
               "channels: 65 is outside 1 to 64"));
    CHECK(says(sidelink_nr_sci2a_bit_len(&(sidelink_nr_sci2a_config){true, 4}, &size, &error),
               "numerology: 4 is outside 0 to 3"));

    // Every number of an interlaced pool applies, and none may be 255.
    for (size_t place = 0; place < sizeof(sidelink_nr_pool); place++) {
        sidelink_nr_pool pool = {5, 2, 1, 2, .spectrum = SIDELINK_NR_SPECTRUM_INTERLACED, .rb_sets = 1};
        bool flag = place == offsetof(sidelink_nr_pool, psfch_overhead) ||
                    place == offsetof(sidelink_nr_pool, conflict_indication);
        ((uint8_t *)&pool)[place] = 255;
        CHECK(sidelink_nr_sci1a_bit_len(&pool, &size, NULL) ==
              (flag ? SIDELINK_OK : SIDELINK_OUT_OF_RANGE));
    }
    CHECK(sidelink_lte_bsr_encode(NULL, 0, 0, out, 16, &size, NULL) == SIDELINK_REFUSED);
    CHECK(sidelink_nr_bsr_encode(NULL, 0, out, 16, &size, NULL) == SIDELINK_REFUSED);
    CHECK(sidelink_lte_ul_sch_encode(NULL, 0, out, 16, &size, NULL) == SIDELINK_REFUSED);
}

static void faults_are_put_into_words(void) {
    sidelink_bsr_entry entries[] = {{0}, {.lcg = 4}};
    sidelink_ack ack = {0};
    uint8_t out[4] = {0};
    CHECK(says(sidelink_ack_decode(NULL, 5, &ack, &error), "pdu: is NULL"));
    CHECK(says(sidelink_ack_decode(OCTETS("\0\0\0\0"), &ack, &error),
               "source at octet 2, bit 0: needs a length of 5, but has 4"));
    CHECK(says(sidelink_ack_decode(OCTETS("\0\0\0\0\0\0"), &ack, &error),
               "ACK at octet 5, bit 0: ends at a length of 5, but has 6"));
    CHECK(says(sidelink_ack_encode(&ack, out, 4, &size, &error), "ACK: needs room for 5, but has 4"));
    CHECK(says(sidelink_lte_bsr_encode(entries, 2, 0, out, 4, &size, &error),
               "lcg of item 1: 4 is outside 0 to 3"));
    CHECK(says(sidelink_lte_bsr_encode(entries, 0, 0, out, 4, &size, &error),
               "Sidelink BSR: a report needs at least one entry"));
    CHECK(says(sidelink_lte_bsr_encode(entries, 1, 0, &entries[0].lcg, 2, &size, &error),
               "entries: overlaps the output"));
    CHECK(text_is(error.rule, "") && *error.rule.chars == 0);

    sidelink_data data;
    const char whole[] = "priority at octet 0, bit 3: 0 is outside 1 to 30";
    CHECK(says(sidelink_data_decode(OCTETS("\0\0\0\0\0\0\0\0\0"), &data, &error), whole));
    for (size_t capacity = 1; capacity <= sizeof whole; capacity++, release(0)) {
        const char *text = sidelink_error_message(&error, uninitialised(capacity), capacity);
        CHECK(strlen(text) == capacity - 1 && !strncmp(text, whole, capacity - 1));
    }
    char *text = marked(8);
    CHECK(!*sidelink_error_message(&error, NULL, 8) && !*sidelink_error_message(NULL, text, 8));
    CHECK(!*sidelink_error_message(&error, text, 0) && still_marked(text, 8));

    for (sidelink_result code = 0; code <= SIDELINK_OVERLAP; code++) {
        for (sidelink_result other = code + 1; other <= SIDELINK_OVERLAP + 1; other++) {
            CHECK(strcmp(sidelink_result_name(code), sidelink_result_name(other)) != 0);
        }
    }
}

void test_calls(void) {
    subject = "calls";
    CHECK(sidelink_version() == SIDELINK_VERSION);
    check_sizes(sidelink_lte_size_index, sidelink_lte_size_range, 63, 20, (sidelink_size_range){172, 200});
    check_sizes(sidelink_nr_size_index, sidelink_nr_size_range, 254, 128, (sidelink_size_range){29432, 31342});
    blocks_are_filled();
    overlap_is_refused_to_the_octet();
    settings_are_checked();
    faults_are_put_into_words();
    release(0);
}
