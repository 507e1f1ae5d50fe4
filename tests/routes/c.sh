#!/bin/sh
# make install, then C through pkg-config and C++ through CMake, shared and static; then uninstall.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
prefix="$work/my prefix"
make --silent install PREFIX="$prefix"
make --silent install PREFIX=/opt/edmc DESTDIR="$work/staged here"
cd "$work"
cp "$root/examples/sensor_network.c" "$root/examples/molecule.cpp" .

export PKG_CONFIG_PATH="$prefix/lib/pkgconfig"
eval "cc -Wall -Wextra -Werror sensor_network.c $(pkg-config --cflags --libs edmc) -lm -o shared"
LD_LIBRARY_PATH="$prefix/lib" ./shared
eval "cc -static sensor_network.c $(pkg-config --cflags --libs --static edmc) -o static" 2> static.log
./static

cat > CMakeLists.txt <<'CMAKE'
cmake_minimum_required(VERSION 3.16)
project(user CXX)
set(CMAKE_CXX_STANDARD 17)
find_package(edmc 1.0 REQUIRED)
add_executable(shared molecule.cpp)
target_link_libraries(shared edmc::edmc)
add_executable(static molecule.cpp)
target_link_libraries(static edmc::static)
CMAKE
quiet_cmake -S . -B build -DCMAKE_PREFIX_PATH="$work/staged here/opt/edmc"
quiet_cmake --build build
build/shared
build/static

make --silent -C "$root" uninstall PREFIX="$prefix"
make --silent -C "$root" uninstall PREFIX=/opt/edmc DESTDIR="$work/staged here"
[ -z "$(find "$prefix" "$work/staged here" ! -type d)" ]
echo "C and C++ route: ok"
