# make                  libepinav.a
# make check            the test vectors; elsewhere with CC=aarch64-linux-gnu-gcc RUN=qemu-aarch64
# make posix            epinav-posix, the main loop as a process
# make cortex-m7        firmware.elf, for QEMU's mps2-an500
# make cortex-m4        firmware-m4.elf, for QEMU's mps2-an386
# make check-cortex-m7  the test vectors on that board, and check-cortex-m4 on the other
# make stack            the most stack that the firmware can use; also with CORE=cortex-m4
# make misra            cppcheck's MISRA C:2012 add-on, on the library and the main loop
# make coverage         the share of the library's lines and branches that the vectors run
# make mutants          changes MUTANTS signs, constants and comparisons, for the vectors to catch
# make upsets           flips UPSETS single bits of the navigator, and flies on after each
#
# Run `make clean` after changing CC, CFLAGS or ARM_OPTIMISE.

CFLAGS ?= -O2
ARM_PREFIX ?= arm-none-eabi-
ARM_OPTIMISE ?= -O2
CORE = cortex-m7
STACK_LIMIT ?= 8192
UPSETS ?= 20000
LEAST_COVERAGE ?= 90 75
LEAST_CAUGHT ?= 90
MUTANTS ?= 100
SEED ?= 1
GCOV ?= gcov
PYTHON ?= python3

ifeq ($(CORE),cortex-m4)
ARM_CFLAGS ?= $(ARM_OPTIMISE) -mcpu=cortex-m4 -mthumb -mfpu=fpv4-sp-d16 -mfloat-abi=hard
# Its ticks are longer, so more bytes arrive during one.
BOARD = -DSTORE_ADDRESS=0x21000000u -DRING_BYTES=4096u
MACHINE = mps2-an386
IMAGE = firmware-m4.elf
else
ARM_CFLAGS ?= $(ARM_OPTIMISE) -mcpu=cortex-m7 -mthumb -mfpu=fpv5-d16 -mfloat-abi=hard
MACHINE = mps2-an500
IMAGE = firmware.elf
endif

if_known = $(shell $(1) -Werror $(2) -E -x c /dev/null >/dev/null 2>&1 && echo $(2))

STRICT = -std=c99 -Wall -Wextra -Wpedantic -Werror -fno-math-errno -Iinclude -Ifirmware
# GCC would turn some loops into calls to memmove, which a flight libc may lack.
PLAIN_LOOPS = -fno-tree-loop-distribute-patterns
HOST_LOOPS := $(call if_known,$(CC),$(PLAIN_LOOPS))
# GCC 10 and later write each function's frame and calls beside the object, for `make stack`.
CALL_GRAPH := $(call if_known,$(ARM_PREFIX)gcc,-fstack-usage -fcallgraph-info=su)
ARM_LINK = -nostartfiles --specs=nano.specs -T firmware/cortex_m7/link.ld
EMULATOR = qemu-system-arm -M $(MACHINE) -display none -monitor none -serial none \
	-nic user,restrict=on -semihosting -no-reboot -kernel

LIBRARY = $(sort $(wildcard src/*.c))
HEADERS = $(wildcard include/*.h src/*.h firmware/*.h firmware/*/*.h check/*.h)
LOOP = firmware/loop.c firmware/store.c
VECTORS = check/self_test.c check/vectors.c
FUNCTION_VECTORS = check/function_test.c check/functions.c
STARTUP = firmware/cortex_m7/startup.c
FIRMWARE = $(LIBRARY) $(LOOP) $(STARTUP) firmware/cortex_m7/board.c
MISRA_SOURCES = $(LIBRARY) $(LOOP)

host = $(patsubst %.c,build/host/%.o,$(1))
counted = $(patsubst %.c,build/coverage/%.o,$(1))
arm = $(patsubst %.c,build/$(CORE)/%.o,$(1))

.PHONY: all check posix image check-image stack misra coverage mutants upsets clean
.PHONY: cortex-m7 cortex-m4 check-cortex-m7 check-cortex-m4
all: libepinav.a
posix: epinav-posix
image: $(IMAGE)

cortex-m7 cortex-m4:
	@$(MAKE) --no-print-directory CORE=$@ image

check-cortex-m7 check-cortex-m4: check-%:
	@$(MAKE) --no-print-directory CORE=$* check-image

libepinav.a: $(call host,$(LIBRARY))
	rm -f $@
	$(AR) rcs $@ $^

epinav-posix: $(call host,$(LOOP) firmware/posix/board.c firmware/posix/line.c) libepinav.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

build/check: $(call host,$(VECTORS) check/hosted.c) libepinav.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

build/check-functions: $(call host,$(FUNCTION_VECTORS) check/hosted.c) libepinav.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

check: build/check-functions build/check
	$(RUN) build/check-functions
	$(RUN) build/check

build/coverage/check: $(call host,$(VECTORS) check/hosted.c) $(call counted,$(LIBRARY))
	$(CC) --coverage $(LDFLAGS) $^ -lm -o $@

# The counts would otherwise go to where the folder was when it was compiled.
coverage: build/coverage/check
	@rm -f build/coverage/src/*.gcda
	GCOV_PREFIX=build/coverage/src GCOV_PREFIX_STRIP=999 $<
	@$(PYTHON) check/coverage.py --gcov "$(GCOV)" --least $(LEAST_COVERAGE) \
		--missed build/coverage/missed.txt $(call counted,$(LIBRARY))

# Each mutant is one object, which is linked in place of its original.
mutants: check coverage
	@$(PYTHON) check/mutants.py --count $(MUTANTS) --seed $(SEED) --least $(LEAST_CAUGHT) \
		--missed build/coverage/missed.txt --compiler "$(CC) -std=c99 -Iinclude -Isrc $(LDFLAGS)" \
		--check "$(call host,$(FUNCTION_VECTORS) check/hosted.c) libepinav.a" \
		--check "$(call host,$(VECTORS) check/hosted.c) libepinav.a"

build/upsets: $(call host,check/upsets.c) libepinav.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

upsets: build/upsets
	$< $(UPSETS)

$(IMAGE): $(call arm,$(FIRMWARE))
	$(ARM_PREFIX)gcc $(ARM_CFLAGS) $(ARM_LINK) -Wl,--gc-sections $^ -lm -o $@
	$(ARM_PREFIX)size $@

build/$(CORE)/check.elf: $(call arm,$(VECTORS))
build/$(CORE)/functions.elf: $(call arm,$(FUNCTION_VECTORS))
build/$(CORE)/check.elf build/$(CORE)/functions.elf: $(call arm,$(LIBRARY) $(STARTUP) check/semihosted.c)
	$(ARM_PREFIX)gcc $(ARM_CFLAGS) $(ARM_LINK) -Wl,--gc-sections $^ -lm -o $@

check-image: build/$(CORE)/functions.elf build/$(CORE)/check.elf
	$(EMULATOR) build/$(CORE)/functions.elf
	$(EMULATOR) build/$(CORE)/check.elf

# This image keeps the functions of epinav.h that the main loop does not call.
build/$(CORE)/whole.elf: $(call arm,$(FIRMWARE))
	$(ARM_PREFIX)gcc $(ARM_CFLAGS) $(ARM_LINK) $^ -lm -o $@

stack: build/$(CORE)/whole.elf
	@$(PYTHON) check/stack.py --objdump $(ARM_PREFIX)objdump --limit $(STACK_LIMIT) \
		include/epinav.h $< $(patsubst %.o,%.ci,$(call arm,$(FIRMWARE)))

# A finding of the add-on does not always reach cppcheck's exit status, so any output is a failure.
misra:
	@mkdir -p build
	@cppcheck --quiet --addon=misra --std=c99 --platform=unix32 --enable=style -D__GNUC__ \
		--suppressions-list=check/misra-advisory.txt --template='{file}:{line}: {id}' \
		-Iinclude -Ifirmware $(MISRA_SOURCES) >build/misra.txt 2>&1 || echo failed >>build/misra.txt
	@! grep . build/misra.txt
	@echo "passed: no finding, but for the advisory rules in check/misra-advisory.txt"

# An operating system buffers far more than a board, and may leave a process waiting for a while.
build/host/firmware/loop.o: STRICT += -DINPUT_WAIT_NS=250000000

# Otherwise the loop's helpers are inlined, and their frames lie under every tick.
build/$(CORE)/firmware/loop.o: STRICT += -fconserve-stack

build/host/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(STRICT) $(HOST_LOOPS) $(CFLAGS) -c $< -o $@

build/coverage/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(STRICT) -O0 --coverage -c $< -o $@

build/$(CORE)/%.o: %.c $(HEADERS)
	@mkdir -p $(@D)
	$(ARM_PREFIX)gcc $(STRICT) $(PLAIN_LOOPS) $(CALL_GRAPH) $(BOARD) $(ARM_CFLAGS) \
		-ffunction-sections -fdata-sections -c $< -o $@

clean:
	rm -rf build libepinav.a epinav-posix firmware.elf firmware-m4.elf
