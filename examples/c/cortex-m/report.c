// Reports two sidelink buffers in an uplink transport block, and reads the block back.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "sidelink.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))

static sidelink_result build(uint8_t *block, size_t block_len, sidelink_error *error) {
    const sidelink_bsr_entry entries[] = {
        {.destination_index = 1, .lcg = 2, .size_index = sidelink_lte_size_index(200)},
        {.destination_index = 2, .lcg = 3, .size_index = sidelink_lte_size_index(200000)},
    };
    uint8_t bsr[8];
    size_t bsr_len;
    sidelink_result result = sidelink_lte_bsr_encode(
        entries, COUNT(entries), SIDELINK_BSR_STANDARD, bsr, sizeof bsr, &bsr_len, error);
    if (result != SIDELINK_OK) return result;

    const sidelink_lte_ul_subpdu subpdu = {
        .lcid = SIDELINK_LTE_LCID_SIDELINK_BSR, .payload = bsr, .payload_len = bsr_len};
    return sidelink_lte_ul_sch_fill(&subpdu, 1, block, block_len, error);
}

static sidelink_result print_bsr(const sidelink_lte_ul_subpdu *bsr, sidelink_error *error) {
    sidelink_bsr_entry entries[64];
    size_t count;
    sidelink_result result = sidelink_lte_bsr_decode(
        bsr->payload, bsr->payload_len, SIDELINK_BSR_STANDARD, entries, COUNT(entries), &count, error);
    for (size_t i = 0; result == SIDELINK_OK && i < count; i++) {
        sidelink_size_range range;
        result = sidelink_lte_size_range(entries[i].size_index, &range, error);
        if (result != SIDELINK_OK) break;
        printf("destination %d, LCG %d: at least %" PRIu32 " bytes\n", entries[i].destination_index,
               entries[i].lcg, range.min_bytes);
    }
    return result;
}

static sidelink_result print_block(const uint8_t *block, size_t block_len, sidelink_error *error) {
    sidelink_lte_ul_subpdu subpdus[16];
    size_t count;
    sidelink_result result =
        sidelink_lte_ul_sch_decode(block, block_len, 0, subpdus, COUNT(subpdus), &count, error);
    for (size_t i = 0; result == SIDELINK_OK && i < count; i++) {
        if (subpdus[i].lcid == SIDELINK_LTE_LCID_SIDELINK_BSR) result = print_bsr(&subpdus[i], error);
    }
    return result;
}

int main(void) {
    uint8_t block[8];
    sidelink_error error;
    if (build(block, sizeof block, &error) != SIDELINK_OK ||
        print_block(block, sizeof block, &error) != SIDELINK_OK) {
        char text[128];
        puts(sidelink_error_message(&error, text, sizeof text));
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < sizeof block; i++) printf("%02x", block[i]);
    putchar('\n');
    return EXIT_SUCCESS;
}
