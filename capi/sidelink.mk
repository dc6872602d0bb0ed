# Builds the C library for your Makefile. Include it before your rules, compile with
# $(SIDELINK_CFLAGS), and link with $(SIDELINK_LIB) and -Wl,--gc-sections.
#
# SIDELINK_TARGET, set before the include, is a Rust target such as thumbv7em-none-eabihf. Without
# it the library is for the host.

sidelink_dir := $(dir $(lastword $(MAKEFILE_LIST)))
sidelink_default_goal := $(.DEFAULT_GOAL)

SIDELINK_CFLAGS := -I$(sidelink_dir)include
SIDELINK_LIB ?= $(sidelink_dir)target/c/$(or $(SIDELINK_TARGET),host)/libsidelink.a

# Only Cargo knows whether the library is up to date.
$(SIDELINK_LIB): sidelink-always
	AR='$(AR)' $(sidelink_dir)build.sh $@ $(SIDELINK_TARGET)

.PHONY: sidelink-always
.DEFAULT_GOAL := $(sidelink_default_goal)
