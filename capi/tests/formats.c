// Every format's vectors, and the header's rules on each of them.
#include "check.h"
#include "vectors.h"

static const format *f;
static const vector *v;
static sidelink_error error;
static size_t size;

// A call with the vector's configuration and blocks of its own, which `allocate` makes.
static call decoding(const void *pdu, size_t len, size_t capacity, void *(*allocate)(size_t)) {
    return (call){v->setting, v->config, allocate(f->head.size), allocate(capacity * f->item.size),
                  capacity, copy_of(pdu, len), len, &size, &error};
}

static call encoding(size_t capacity, void *(*allocate)(size_t)) {
    return (call){v->setting, v->config, copy_of(v->head, f->head.size),
                  copy_of(v->items, v->count * f->item.size), v->count, allocate(capacity),
                  capacity, &size, &error};
}

// Asks for the count, and then decodes into just that much room.
static sidelink_result decode(const void *pdu, size_t len, call *c) {
    size = 0;
    sidelink_result result = f->codec->decode(*c = decoding(pdu, len, 0, uninitialised));
    if (result != SIDELINK_BUFFER_TOO_SMALL) return result;
    return f->codec->decode(*c = decoding(pdu, len, size, uninitialised));
}

// Asks for the length, and then encodes into just that much room.
static sidelink_result encode(call *c) {
    c->pdu = NULL;
    c->pdu_len = 0;
    sidelink_result result = f->codec->encode(*c);
    if (result != SIDELINK_BUFFER_TOO_SMALL) return result;
    c->pdu = uninitialised(c->pdu_len = size);
    result = f->codec->encode(*c);
    CHECK(result != SIDELINK_OK || size == c->pdu_len);
    return result;
}

static bool wrote(call c, octets expected) {
    return c.pdu_len == expected.len && !memcmp(c.pdu, expected.at, expected.len);
}

static bool outputs_untouched(call c) {
    return still_marked(c.head, f->head.size) && still_marked(c.items, c.count * f->item.size);
}

static bool refused(sidelink_result result, sidelink_result code) {
    return result == code && error.code == code && error.field.len > 0;
}

static uint8_t *item(const void *items, size_t index) {
    return (uint8_t *)items + index * f->item.size;
}

static void compare(shape s, const uint8_t *found, const uint8_t *expected, call c) {
    for (size_t i = 0; i < s.count; i++) {
        const member *m = &s.members[i];
        detail = m->name;
        if (m->kind == PAYLOAD) {
            octets a, b;
            memcpy(&a, found + m->offset, sizeof a);
            memcpy(&b, expected + m->offset, sizeof b);
            CHECK(a.at >= c.pdu && a.at + a.len <= c.pdu + c.pdu_len);
            CHECK(a.len == b.len && !memcmp(a.at, b.at, a.len));
        } else {
            CHECK(!memcmp(found + m->offset, expected + m->offset, m->size));
        }
    }
    detail = "";
}

static void decodes_to_its_record(void) {
    call c;
    if (!CHECK(decode(v->pdu.at, v->pdu.len, &c) == SIDELINK_OK && c.count == v->count)) return;
    CHECK(size == v->count);
    compare(f->head, c.head, v->head, c);
    for (size_t i = 0; i < v->count; i++) compare(f->item, item(c.items, i), item(v->items, i), c);
    if (f->codec->bit_len) {
        CHECK(f->codec->bit_len(c) == SIDELINK_OK && (size + 7) / 8 == v->pdu.len);
        CHECK(v->bit_len == 0 || size == v->bit_len);
        c.size = NULL;
        CHECK(refused(f->codec->bit_len(c), SIDELINK_NULL_POINTER));
    }
}

static void encodes_from_its_record(void) {
    call c = encoding(0, marked);
    CHECK(encode(&c) == SIDELINK_OK && wrote(c, v->canonical));
    c = encoding(v->canonical.len + 8, marked);
    c.error = NULL;
    CHECK(f->codec->encode(c) == SIDELINK_OK && size == v->canonical.len);
    CHECK(!memcmp(c.pdu, v->canonical.at, size) && still_marked(c.pdu + size, 8));
}

static void short_outputs_are_refused(void) {
    size_t len = v->canonical.len;
    call c = encoding(len - 1, marked);
    CHECK(refused(f->codec->encode(c), SIDELINK_BUFFER_TOO_SMALL) && still_marked(c.pdu, len - 1));
    CHECK(size == len && error.min == len && error.found == len - 1);
    if (v->count == 0) return;
    c = decoding(v->pdu.at, v->pdu.len, v->count - 1, marked);
    CHECK(refused(f->codec->decode(c), SIDELINK_BUFFER_TOO_SMALL) && outputs_untouched(c));
    CHECK(size == v->count && error.min == v->count && error.found == v->count - 1);
}

#define CHECK_REFUSED(function, good, argument, bad, code)                                         \
    do {                                                                                           \
        call c = good;                                                                             \
        c.argument = bad;                                                                          \
        CHECK(refused(function(c), code) && error.bit_count == 0 && error.index == -1);            \
        c.error = NULL;                                                                            \
        CHECK(function(c) == code);                                                                \
    } while (0)

static void check_bad_arguments(sidelink_result (*function)(call), call good, bool has_size) {
    CHECK_REFUSED(function, good, pdu, NULL, SIDELINK_NULL_POINTER);
    CHECK_REFUSED(function, good, pdu_len, (size_t)-1, SIDELINK_OUT_OF_RANGE);
    if (has_size) CHECK_REFUSED(function, good, size, NULL, SIDELINK_NULL_POINTER);
    if (good.head) CHECK_REFUSED(function, good, head, NULL, SIDELINK_NULL_POINTER);
    if (good.config) CHECK_REFUSED(function, good, config, NULL, SIDELINK_NULL_POINTER);
    if (!good.items) return;
    CHECK_REFUSED(function, good, items, NULL, SIDELINK_NULL_POINTER);
    CHECK_REFUSED(function, good, count, SIZE_MAX / f->item.size + 1, SIDELINK_OUT_OF_RANGE);
    CHECK_REFUSED(function, good, pdu, good.items, SIDELINK_OVERLAP);
}

static void bad_arguments_are_refused(void) {
    call c = decoding(v->pdu.at, v->pdu.len, v->count, marked);
    check_bad_arguments(f->codec->decode, c, v->count != 0);
    CHECK(outputs_untouched(c));
    c = encoding(v->canonical.len, marked);
    check_bad_arguments(f->codec->encode, c, true);
    CHECK(still_marked(c.pdu, c.pdu_len));
}

static uint8_t *locate(call c, ptrdiff_t index, const member *m) {
    return (index < 0 ? (uint8_t *)c.head : item(c.items, (size_t)index)) + m->offset;
}

// With any one bit changed, a number is refused, or reads back as it was given, or does not apply.
static void check_number(ptrdiff_t index, const member *m) {
    // These two read back in another form, or only with a flag. Their vectors cover them.
    bool reads_back = strcmp(m->name, "length_bits") && strcmp(m->name, "omitted") &&
                      !(f->codec == &lte_ul_sch_codec && v->setting);
    for (size_t bit = 0, start = mark(); bit < 8 * m->size; bit++, release(start)) {
        call c = encoding(v->canonical.len + 8, marked), back;
        uint8_t *number = locate(c, index, m);
        bool was_zero = !memcmp(number, &(uint64_t){0}, m->size);
        number[bit / 8] ^= (uint8_t)(1 << bit % 8);
        if (f->codec->encode(c) != SIDELINK_OK) {
            CHECK(still_marked(c.pdu, c.pdu_len) && error.code != SIDELINK_BUFFER_TOO_SMALL);
            // Rules of order, and an L that cannot hold its length, are faults of the whole PDU.
            bool of_pdu = error.code == SIDELINK_REFUSED || text_is(error.field, "L");
            CHECK(error.index == index || (error.index == -1 && of_pdu));
            continue;
        }
        c.pdu_len = size;
        if (!reads_back || (was_zero && wrote(c, v->canonical))) continue;
        CHECK(decode(c.pdu, c.pdu_len, &back) == SIDELINK_OK && back.count == c.count &&
              !memcmp(locate(back, index, m), number, m->size));
    }
}

// Memory that was never a proper `bool` must count as true, whichever of its bits are set.
static void check_flag(ptrdiff_t index, const member *m) {
    call proper = encoding(0, marked), odd = encoding(0, marked);
    *locate(proper, index, m) = 1;
    *locate(odd, index, m) = 0xfe;
    CHECK(encode(&proper) == encode(&odd));
    CHECK(!proper.pdu || wrote(odd, (octets){proper.pdu, proper.pdu_len}));
}

static void nothing_is_cut_to_fit(void) {
    for (ptrdiff_t index = -1; index < (ptrdiff_t)v->count && index < 3; index++) {
        shape s = index < 0 ? f->head : f->item;
        for (size_t i = 0, start = mark(); i < s.count; i++, release(start)) {
            detail = s.members[i].name;
            if (s.members[i].kind == NUMBER) check_number(index, &s.members[i]);
            if (s.members[i].kind == FLAG) check_flag(index, &s.members[i]);
        }
    }
    detail = "";
}

// Whatever decodes encodes again, so no value of the library lacks its number in C.
static void check_damaged(const uint8_t *pdu, size_t len) {
    size_t start = mark();
    call c;
    if (decode(pdu, len, &c) == SIDELINK_OK) {
        CHECK(encode(&c) == SIDELINK_OK && c.pdu_len == len);
    } else {
        CHECK(error.bit_count > 0 && error.bit <= 8 * len);
    }
    release(start);
}

static void damage_is_survived(void) {
    uint8_t *pdu = copy_of(v->pdu.at, v->pdu.len);
    for (size_t len = 0; len < v->pdu.len; len++) check_damaged(pdu, len);
    for (size_t bit = 0; bit < 8 * v->pdu.len && bit < 128; bit++) {
        pdu[bit / 8] ^= (uint8_t)(1 << bit % 8);
        check_damaged(pdu, v->pdu.len);
        pdu[bit / 8] = v->pdu.at[bit / 8];
    }
}

static void is_refused_at_its_field(void) {
    call c = decoding(v->pdu.at, v->pdu.len, 8, marked);
    sidelink_result result = f->codec->decode(c);
    if (!CHECK(result != SIDELINK_OK && outputs_untouched(c))) return;
    CHECK(error.code == result && text_is(error.field, v->field));
    CHECK(error.bit == v->bit && error.bit_count > 0 && error.index == -1);
}

size_t test_formats(void) {
    static void (*const if_valid[])(void) = {
        decodes_to_its_record,     encodes_from_its_record, short_outputs_are_refused,
        bad_arguments_are_refused, nothing_is_cut_to_fit,   damage_is_survived,
    };
    size_t count = 0;
    for (f = formats; f != formats + format_count; f++) {
        for (v = f->vectors; v != f->vectors + f->count; v++, count++, release(0)) {
            subject = v->name;
            if (v->field) {
                is_refused_at_its_field();
                continue;
            }
            for (size_t i = 0; i < COUNT(if_valid); i++, release(0)) if_valid[i]();
        }
    }
    return count;
}
