#include <stdio.h>
#include <stdlib.h>

#include "check.h"

enum { MARK = 0xa5, FAILURES_SHOWN = 40 };

const char *subject = "", *detail = "";
static unsigned long checks, failures;
static void *blocks[32];
static size_t block_count;

bool check(bool holds, const char *condition, const char *file, int line) {
    checks++;
    if (!holds && failures++ < FAILURES_SHOWN) {
        printf("%s:%d: %s %s: %s\n", file, line, subject, detail, condition);
    }
    return holds;
}

bool text_is(sidelink_text text, const char *expected) {
    return (size_t)text.len == strlen(expected) && !memcmp(text.chars, expected, strlen(expected));
}

void *uninitialised(size_t size) {
    if (size == 0) return NULL;
    void *block = malloc(size);
    if (!CHECK(block && block_count < COUNT(blocks))) exit(EXIT_FAILURE);
    return blocks[block_count++] = block;
}

void *copy_of(const void *source, size_t size) {
    return size ? memcpy(uninitialised(size), source, size) : NULL;
}

void *marked(size_t size) { return size ? memset(uninitialised(size), MARK, size) : NULL; }

bool still_marked(const void *block, size_t size) {
    const uint8_t *octet = block;
    while (size && octet[size - 1] == MARK) size--;
    return size == 0;
}

size_t mark(void) { return block_count; }

void release(size_t mark) {
    while (block_count > mark) free(blocks[--block_count]);
}

int main(void) {
    unsigned long of_formats = test_formats(), of_chain = test_chain();
    test_calls();
    printf("%lu vectors of formats, %lu of the chain: %lu checks, %lu failed\n", of_formats,
           of_chain, checks, failures);
    return failures || !of_formats || !of_chain ? EXIT_FAILURE : EXIT_SUCCESS;
}
