// The bit chain's vectors and refusals.
#include "check.h"
#include "vectors.h"

static sidelink_error error;

static void check_block(const chain_vector *v, const sidelink_chain_block *block) {
    CHECK(block->payload_len == v->payload.len);
    CHECK(!memcmp(block->payload, v->payload.at, v->payload.len));
    CHECK(block->crc == v->crc && block->n_id_x == v->n_id_x);
}

static size_t sent_bits(const chain_vector *v) {
    size_t unsent = v->chain.kind == SIDELINK_CHAIN_D2D ? 0 : v->chain.coded_bits / v->symbols;
    return v->chain.coded_bits - unsent;
}

static void has_its_sizes(const chain_vector *v) {
    sidelink_chain chain = v->chain;
    sidelink_chain_sizes sizes;
    CHECK(sidelink_chain_get_sizes(&chain, &sizes, NULL) == SIDELINK_OK);
    CHECK(sizes.payload_bits == chain.payload_bits && sizes.coded_bits == chain.coded_bits);
    CHECK(sizes.sent_bits == sent_bits(v));
    chain.last_symbol_sent = true;
    CHECK(sidelink_chain_get_sizes(&chain, &sizes, NULL) == SIDELINK_OK);
    CHECK(sizes.sent_bits == chain.coded_bits);
}

static void transmits(const chain_vector *v, sidelink_chain_workspace *workspace) {
    size_t len = v->payload.len, coded_len = v->coded.len, size;
    uint8_t *payload = copy_of(v->payload.at, len), *coded = uninitialised(coded_len);
    CHECK(sidelink_chain_encode(payload, len, &v->chain, coded, coded_len, &size, NULL) == SIDELINK_OK);
    CHECK(size == coded_len && !memcmp(coded, v->coded.at, coded_len));

    uint8_t *small = marked(coded_len - 1);
    size = 0;
    CHECK(sidelink_chain_encode(payload, len, &v->chain, small, coded_len - 1, &size, NULL) ==
          SIDELINK_BUFFER_TOO_SMALL);
    CHECK(size == coded_len && still_marked(small, coded_len - 1));

    uint16_t n_id_x = 0;
    CHECK(sidelink_chain_n_id_x(payload, len, &v->chain, &n_id_x, NULL) ==
          (v->has_n_id_x ? SIDELINK_OK : SIDELINK_OUT_OF_RANGE));
    CHECK(n_id_x == v->n_id_x);

    sidelink_chain_block block;
    sidelink_result result =
        sidelink_chain_decode_hard(coded, coded_len, &v->chain, workspace, &block, NULL);
    if (CHECK(result == SIDELINK_OK)) check_block(v, &block);
}

static void receives(const chain_vector *v, size_t len, sidelink_chain_workspace *workspace) {
    sidelink_chain_block *block = marked(sizeof *block);
    sidelink_result result =
        sidelink_chain_decode(copy_of(v->soft.at, len), len, &v->chain, workspace, block, &error);
    if (v->payload.len == 0) {
        CHECK(result == SIDELINK_BAD_CRC && error.code == result);
        char text[80];
        CHECK(strstr(sidelink_error_message(&error, text, sizeof text), "fails its check"));
        CHECK(still_marked(block, sizeof *block));
    } else if (CHECK(result == SIDELINK_OK)) {
        check_block(v, block);
    }
}

static void refuses(sidelink_chain_workspace *workspace) {
    const sidelink_chain sci1 = {.kind = SIDELINK_CHAIN_SCI1};
    uint8_t *coded = marked(60);
    const int8_t *soft = marked(480);
    sidelink_chain_block block;
    sidelink_chain_sizes sizes;
    uint16_t id;
    size_t len;
    subject = "chain";

    NULL_IS(sidelink_chain_get_sizes(NULL, &sizes, &error), "chain");
    NULL_IS(sidelink_chain_get_sizes(&sci1, NULL, &error), "sizes");
    NULL_IS(sidelink_chain_encode(NULL, 4, &sci1, coded, 60, &len, &error), "payload");
    NULL_IS(sidelink_chain_encode(OCTETS("abcd"), NULL, coded, 60, &len, &error), "chain");
    NULL_IS(sidelink_chain_encode(OCTETS("abcd"), &sci1, NULL, 60, &len, &error), "out");
    NULL_IS(sidelink_chain_encode(OCTETS("abcd"), &sci1, coded, 60, NULL, &error), "len");
    NULL_IS(sidelink_chain_n_id_x(NULL, 4, &sci1, &id, &error), "payload");
    NULL_IS(sidelink_chain_n_id_x(coded, 4, NULL, &id, &error), "chain");
    NULL_IS(sidelink_chain_n_id_x(coded, 4, &sci1, NULL, &error), "n_id_x");
    NULL_IS(sidelink_chain_decode(NULL, 480, &sci1, workspace, &block, &error), "soft");
    NULL_IS(sidelink_chain_decode(soft, 480, NULL, workspace, &block, &error), "chain");
    NULL_IS(sidelink_chain_decode(soft, 480, &sci1, NULL, &block, &error), "workspace");
    NULL_IS(sidelink_chain_decode(soft, 480, &sci1, workspace, NULL, &error), "block");
    NULL_IS(sidelink_chain_decode_hard(NULL, 60, &sci1, workspace, &block, &error), "coded");

    CHECK(sidelink_chain_encode(coded, 4, &sci1, coded, 60, &len, NULL) == SIDELINK_OVERLAP);
    CHECK(sidelink_chain_decode(soft, 431, &sci1, workspace, &block, NULL) == SIDELINK_TRUNCATED);
    CHECK(sidelink_chain_n_id_x(coded, 5, &sci1, &id, NULL) == SIDELINK_TOO_LONG);
    CHECK(still_marked(coded, 60));

    static const sidelink_chain impossible[] = {
        {.kind = SIDELINK_CHAIN_D2D + 1},
        {.kind = SIDELINK_CHAIN_SCI0, .payload_bits = 256 + 43},
        {.kind = SIDELINK_CHAIN_MIB_SL, .slss_id = 336},
        {.kind = SIDELINK_CHAIN_MIB_SL_V2X, .slss_id = 336},
        {.kind = SIDELINK_CHAIN_D2D, .payload_bits = 40, .coded_bits = 65536 + 192},
    };
    for (size_t i = 0; i < COUNT(impossible); i++) {
        CHECK(sidelink_chain_get_sizes(&impossible[i], &sizes, NULL) == SIDELINK_OUT_OF_RANGE);
    }
}

size_t test_chain(void) {
    sidelink_chain_workspace *workspace = uninitialised(sizeof *workspace);
    for (size_t i = 0, start = mark(); i < chain_vector_count; i++, release(start)) {
        const chain_vector *v = &chain_vectors[i];
        subject = v->name;
        has_its_sizes(v);
        if (v->coded.len) {
            transmits(v, workspace);
        } else {
            receives(v, v->soft.len, workspace);
            receives(v, sent_bits(v), workspace);
        }
    }
    refuses(workspace);
    release(0);
    return chain_vector_count;
}
