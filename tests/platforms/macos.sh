#!/bin/sh
# Links programs for macOS with zig; nothing can run them here. Both libraries of the archive are
# linked, and must ask for no newer macOS than the docs say. Then comes the CMake build's shared library, which a program must be able to find.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/archive"
libraries=$(system_libraries darwin)
for oldest in x86_64:10.12 aarch64:11.0; do
    processor=${oldest%:*}
    llvm-objdump --macho --private-headers "$work/archive/lib/$processor-apple-darwin/libedmc.a" |
        awk '$1 == "minos" || (last == "cmdsize" && $1 == "version") { print $2 } { last = $1 }' | sort -V | tail -n 1 | grep -Fx "${oldest#*:}"
    # shellcheck disable=SC2086
    zig cc -target $processor-macos -Wall -Wextra -Werror -Iinclude tests/c/api.c tests/c/support.c \
        "$work/archive/lib/$processor-apple-darwin/libedmc.a" $libraries -o "$work/program"
done

# Rust asks for iconv, which it does not use and zig does not have. cargo rebuilds if this file moves.
cat > target/macos-cc <<'SH'
#!/bin/sh
for argument; do
    shift
    case $argument in
    -liconv | -Wl,-exported_symbols_list | -Wl,*/list) ;;
    *) set -- "$@" "$argument" ;;
    esac
done
exec zig cc -target aarch64-macos "$@"
SH
# CMake uses no rpath until it is told the version of macOS, and Debian's Rust lacks its own objcopy.
printf '#!/bin/sh\necho 14.0\n' > "$work/sw_vers"
chmod +x target/macos-cc "$work/sw_vers"
ln -s "$(command -v llvm-objcopy)" "$work/rust-objcopy"
PATH=$PATH:$work
for_macos() {
    quiet_cmake -DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_SYSTEM_VERSION=23 -DCMAKE_SYSTEM_PROCESSOR=arm64 \
        "-DCMAKE_C_COMPILER=$root/target/macos-cc" -DCMAKE_INSTALL_NAME_TOOL=/bin/false "$@"
}
for_macos -S . -B "$work/edmc" "-DEDMC_CARGO=$root/scripts/cross-cargo.sh" "-DEDMC_CARGO_TARGET_DIR=$root/target/cross"
quiet_cmake --build "$work/edmc"
quiet_cmake --install "$work/edmc" --prefix "$work/prefix"

cat > "$work/CMakeLists.txt" <<CMAKE
cmake_minimum_required(VERSION 3.16)
project(user C)
find_package(edmc REQUIRED)
add_executable(program "$root/examples/sensor_network.c")
target_link_libraries(program edmc::edmc)
CMAKE
for_macos -S "$work" -B "$work/build" "-DCMAKE_PREFIX_PATH=$work/prefix"
quiet_cmake --build "$work/build"
# shellcheck disable=SC2046
target/macos-cc examples/sensor_network.c $(PKG_CONFIG_PATH="$work/prefix/lib/pkgconfig" pkg-config --cflags --libs edmc) -o "$work/program"
for program in "$work/build/program" "$work/program"; do
    commands=$(llvm-objdump --macho --private-headers "$program")
    folder=$(echo "$commands" | awk '$1 == "path" { print $2 }')
    name=$(echo "$commands" | sed -n 's|.* name @rpath/\([^ ]*\).*|\1|p')
    [ -f "$folder/$name" ]
done
echo "macOS: ok"
