#!/bin/sh
# The archive's library for ARM64 Linux, with its NEON kernels, under qemu.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/archive"
flags="-O2 -Wall -Wextra -Werror -Iinclude"
libraries=$(system_libraries linux)

# shellcheck disable=SC2086
run() {
    compiler=$1
    shift
    "aarch64-linux-gnu-$compiler" $flags "$@" "$work/support.o" \
        "$work/archive/lib/aarch64-unknown-linux-gnu/libedmc.a" $libraries -o "$work/program"
    # The default processor has every extension, and those for pointer authentication are slow to emulate.
    qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu "$work/program"
}
aarch64-linux-gnu-gcc -O2 -c tests/c/support.c -o "$work/support.o"
for name in api additions calibration clocks kernels own_math; do
    run gcc tests/c/$name.c
done
run g++ -std=c++17 tests/c/wrapper*.cpp
echo "ARM64: ok"
