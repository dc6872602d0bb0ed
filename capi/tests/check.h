// The test program's frame. It runs on the host and on Cortex-M.
#pragma once

#include <string.h>

#include "sidelink.h"

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define COUNT(array) (sizeof(array) / sizeof *(array))
// The pointer and length of a string's octets.
#define OCTETS(string) (const uint8_t *)(string), sizeof(string) - 1
// Checks that a call, which was given `&error`, refuses the NULL in the argument `name`.
#define NULL_IS(call, name) CHECK((call) == SIDELINK_NULL_POINTER && text_is(error.field, name))

// What a failure is reported under.
extern const char *subject, *detail;

bool check(bool holds, const char *condition, const char *file, int line);
bool text_is(sidelink_text text, const char *expected);

// Heap blocks of an exact size, so that Valgrind sees any access beyond them. NULL for size 0.
// `release` frees those made since `mark`.
void *uninitialised(size_t size);
void *copy_of(const void *source, size_t size);
void *marked(size_t size);
bool still_marked(const void *block, size_t size);
size_t mark(void);
void release(size_t mark);

// The first two return the number of vectors that they ran.
size_t test_formats(void);
size_t test_chain(void);
void test_calls(void);
