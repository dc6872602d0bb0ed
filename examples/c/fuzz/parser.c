#include "parser.h"

enum { PADDING = 31 };

// The planted bug drops the top bit of a 15-bit L. It reads no memory that it should not, so no
// sanitizer can see it.
#ifdef PLANTED_BUG
enum { L_MASK = 0x3fff };
#else
enum { L_MASK = 0x7fff };
#endif

static uint32_t big_endian(const uint8_t *octets, size_t len) {
    uint32_t value = 0;
    while (len--) value = value << 8 | *octets++;
    return value;
}

bool parse(const uint8_t *pdu, size_t len, struct parsed *out) {
    unsigned version = len ? pdu[0] >> 4 : 0;
    size_t at = version == 3 ? 7 : 6;
    if (version < 1 || version > 3 || len < at) return false;
    out->source = big_endian(pdu + 1, 3);
    out->destination = big_endian(pdu + 4, at - 4);

    out->count = 0;
    for (bool more = true; more;) {
        if (at == len || out->count == MAX_PARTS) return false;
        struct part *part = &out->parts[out->count++];
        more = pdu[at] & 0x20;
        *part = (struct part){.lcid = pdu[at++] & 0x1f};
        if (!more || part->lcid == PADDING) continue;
        size_t width = at < len && pdu[at] & 0x80 ? 2 : 1;
        if (width > len - at) return false;
        part->len = big_endian(pdu + at, width) & L_MASK;
        at += width;
    }

    for (size_t i = 0; i < out->count; i++) {
        struct part *part = &out->parts[i];
        if (i == out->count - 1) part->len = len - at;
        if (part->len > len - at) return false;
        part->offset = at;
        at += part->len;
    }
    return true;
}
