// The parser under test: a stand-in for yours. It splits an LTE SL-SCH PDU (TS 36.321 6.1.6).
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_PARTS = 32 };

struct parsed {
    uint32_t source, destination;
    size_t count;
    struct part {
        uint8_t lcid;
        size_t offset, len;
    } parts[MAX_PARTS];
};

// Refuses a malformed PDU, and one of more than MAX_PARTS sub-PDUs.
bool parse(const uint8_t *pdu, size_t len, struct parsed *out);
