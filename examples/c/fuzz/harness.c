// Gives each input to the parser under test and to the codec, and stops where they disagree.
#include <stdio.h>
#include <stdlib.h>

#include "parser.h"
#include "sidelink.h"

static void agree(bool same, const char *what) {
    if (same) return;
    fprintf(stderr, "disagreement: %s\n", what);
    abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *pdu, size_t len) {
    struct parsed parsed;
    bool accepted = parse(pdu, len, &parsed);

    // With as much room as the parser has, the codec refuses the same long lists.
    sidelink_lte_sl_header header;
    sidelink_lte_sl_subpdu subpdus[MAX_PARTS];
    size_t count;
    sidelink_error error;
    if (sidelink_lte_sl_sch_decode(pdu, len, &header, subpdus, MAX_PARTS, &count, &error)) {
        char text[128];
        agree(!accepted, sidelink_error_message(&error, text, sizeof text));
        return 0;
    }

    agree(accepted, "the parser refuses a valid PDU");
    agree(parsed.source == header.source, "source");
    agree(parsed.destination == header.destination, "destination");
    agree(parsed.count == count, "number of sub-PDUs");
    for (size_t i = 0; i < count; i++) {
        agree(parsed.parts[i].lcid == subpdus[i].lcid, "LCID");
        agree(parsed.parts[i].len == subpdus[i].payload_len, "length of a payload");
        agree(pdu + parsed.parts[i].offset == subpdus[i].payload, "place of a payload");
    }
    return 0;
}
