# make run [CORE=m0|m4|m4f]: builds the example with arm-none-eabi-gcc and runs it under QEMU.
CORE = m4
SOURCES = report.c
IMAGE = build/$(CORE).elf

# The Rust target and the C flags must agree on the core and on the float ABI.
ifeq ($(CORE),m0)
  SIDELINK_TARGET = thumbv6m-none-eabi
  ARCH = -mcpu=cortex-m0
  BOARD = microbit
else ifeq ($(CORE),m4)
  SIDELINK_TARGET = thumbv7em-none-eabi
  ARCH = -mcpu=cortex-m4 -mfloat-abi=soft
  BOARD = mps2-an386
else ifeq ($(CORE),m4f)
  SIDELINK_TARGET = thumbv7em-none-eabihf
  ARCH = -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
  BOARD = mps2-an386
else
  $(error CORE is '$(CORE)', but must be m0, m4 or m4f)
endif

include ../../../capi/sidelink.mk

CC = arm-none-eabi-gcc
AR = arm-none-eabi-ar
CFLAGS = -std=c11 -Os -Wall -Wextra
LDFLAGS = -T link.ld -nostartfiles --specs=nano.specs --specs=rdimon.specs \
    -Wl,--gc-sections,-z,noexecstack

$(IMAGE): $(SOURCES) startup.c link.ld $(SIDELINK_LIB)
	mkdir -p $(@D)
	$(CC) -mthumb $(ARCH) $(CFLAGS) $(SIDELINK_CFLAGS) $(LDFLAGS) $(filter %.c %.a,$^) -o $@

.PHONY: run
run: $(IMAGE)
	timeout 120 qemu-system-arm -machine $(BOARD) -display none -monitor none -serial none \
	    -semihosting-config enable=on,target=native -kernel $<
