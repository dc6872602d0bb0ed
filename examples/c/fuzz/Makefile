# make run:      fuzzes parser.c against the codec, and finds nothing.
# make planted:  does the same with a bug planted in parser.c, and fails when it finds it.
BUILD = build
SIDELINK = sidelink
FUZZ_FLAGS = -runs=500000

include ../../../capi/sidelink.mk

CC = clang
CFLAGS = -std=c11 -g -O1 -Wall -Wextra -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all

.PHONY: run planted
run planted: %: $(BUILD)/fuzz-% $(BUILD)/seeds
	mkdir -p $(BUILD)/corpus-$@
	$< $(FUZZ_FLAGS) -artifact_prefix=$(BUILD)/ $(BUILD)/corpus-$@ $(BUILD)/seeds

$(BUILD)/seeds:
	$(SIDELINK) generate --as lte-sl-sch --count 100 --near-misses 100 --corpus $@

$(BUILD)/fuzz-planted: CPPFLAGS += -DPLANTED_BUG
$(BUILD)/fuzz-run $(BUILD)/fuzz-planted: harness.c parser.c parser.h $(SIDELINK_LIB)
	mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CPPFLAGS) $(SIDELINK_CFLAGS) $(filter %.c %.a,$^) -o $@
