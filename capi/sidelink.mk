# Builds the C library for your Makefile. Include it before your rules, compile with
# $(SIDELINK_CFLAGS), and link with $(SIDELINK_LIB) and -Wl,--gc-sections.
#
# SIDELINK_TARGET, set before the include, is a Rust target such as thumbv7em-none-eabihf. Without
# it the library is for the host.

SIDELINK_DIR := $(realpath $(dir $(lastword $(MAKEFILE_LIST))))
CARGO ?= cargo
CARGO_TARGET_DIR ?= $(SIDELINK_DIR)/target

SIDELINK_CFLAGS := -I$(SIDELINK_DIR)/include
SIDELINK_LIB := $(abspath $(CARGO_TARGET_DIR)/$(SIDELINK_TARGET)/release/libsidelink.a)

sidelink_default_goal := $(.DEFAULT_GOAL)

# Only Cargo knows whether the library is up to date.
$(SIDELINK_LIB): sidelink-always
	$(CARGO) build --quiet --locked --release --manifest-path $(SIDELINK_DIR)/Cargo.toml \
	    --target-dir $(CARGO_TARGET_DIR) $(SIDELINK_TARGET:%=--target=%)

.PHONY: sidelink-always
.DEFAULT_GOAL := $(sidelink_default_goal)
