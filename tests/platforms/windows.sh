#!/bin/sh
# Under wine: the CMake build for MinGW with both its libraries, and the two libraries of the archive.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
cc=x86_64-w64-mingw32-gcc-posix
cxx=x86_64-w64-mingw32-g++-posix
libraries=$(system_libraries windows)

"$cc" -shared -Wall -Wextra -Werror tests/platforms/bcryptprimitives.c -o "$work/bcryptprimitives.dll"
for name in libgcc_s_seh-1 libstdc++-6 libwinpthread-1; do
    cp "$("$cxx" -print-file-name=$name.dll)" "$work"
done
export WINEPREFIX="$root/target/wine" WINEPATH="$work" WINEDEBUG=-all WINEDLLOVERRIDES="mscoree,mshtml="
wine wineboot --init

for_windows() {
    quiet_cmake -DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=AMD64 -DCMAKE_C_COMPILER=$cc -DCMAKE_CXX_COMPILER=$cxx \
        -DCMAKE_CROSSCOMPILING_EMULATOR=wine "-DEDMC_CARGO=$root/scripts/cross-cargo.sh" "-DEDMC_CARGO_TARGET_DIR=$root/target/cross" "$@"
}
for_windows -S . -B "$work/edmc"
quiet_cmake --build "$work/edmc"
quiet_cmake --install "$work/edmc" --prefix "$work/my prefix"
for_windows -S tests/c -B "$work/tests" -DFROM=installed "-DCMAKE_PREFIX_PATH=$work/my prefix"
quiet_cmake --build "$work/tests" --parallel 2
ctest --test-dir "$work/tests" --no-tests=error --output-on-failure

unpack_archive "$work/archive"
# As the hosts do it, a plugin links with the DLL, and finds it beside itself when a program elsewhere loads it.
mkdir "$work/plugin"
cp "$work/archive/lib/x86_64-pc-windows-gnu/edmc.dll" "$work/plugin"
"$cc" -shared -Wall -Wextra -Werror -Wl,--export-all-symbols -Dmain=plugin -Iinclude tests/c/api.c tests/c/support.c \
    "-L$work/archive/lib/x86_64-pc-windows-gnu" -l:edmc.dll -o "$work/plugin/plugin.dll"
"$cc" -Wall -Wextra -Werror tests/platforms/host.c -o "$work/host.exe"
wine "$work/host.exe" "$(wine winepath -w "$work/plugin/plugin.dll")"
# shellcheck disable=SC2086
zig cc -target x86_64-windows-gnu -Wall -Wextra -Werror -Iinclude tests/c/api.c tests/c/support.c tests/platforms/msvc_runtime.c \
    "$work/archive/lib/x86_64-pc-windows-msvc/edmc.lib" $libraries -o "$work/msvc.exe"
wine "$work/msvc.exe"

for host in EDMC_OCTAVE EDMC_HAVE_UT; do
    # shellcheck disable=SC2046
    "$cc" -std=c11 -Wall -Wextra -Werror -fsyntax-only -D$host -Iinclude $(mkoctfile -p INCFLAGS) matlab/gateway/*.c
done
echo "Windows: ok"
