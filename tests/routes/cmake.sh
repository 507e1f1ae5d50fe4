#!/bin/sh
# The CMake build: as a subdirectory, through FetchContent, and installed under a prefix with a space.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
reuse="-DEDMC_CARGO_TARGET_DIR=$root/target"

quiet_cmake -S . -B "$work/edmc" "$reuse"
quiet_cmake --build "$work/edmc"
quiet_cmake --install "$work/edmc" --prefix "$work/my prefix"

quiet_cmake -S tests/c -B "$work/subdirectory" "$reuse"
quiet_cmake --build "$work/subdirectory" --parallel 2
ctest --test-dir "$work/subdirectory" --parallel 2 --no-tests=error --output-on-failure
for from in fetched installed; do
    quiet_cmake -S tests/c -B "$work/$from" "$reuse" -DFROM=$from "-DCMAKE_PREFIX_PATH=$work/my prefix"
    quiet_cmake --build "$work/$from" --target own_math-edmc own_math-static
    "$work/$from/own_math-edmc"
    "$work/$from/own_math-static"
done

flags=$(PKG_CONFIG_PATH="$work/my prefix/lib/pkgconfig" pkg-config --cflags --libs edmc)
eval "cc examples/sensor_network.c $flags -lm -o \"\$work/program\""
LD_LIBRARY_PATH="$work/my prefix/lib" "$work/program"
echo "CMake route: ok"
