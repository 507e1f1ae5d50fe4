#!/bin/sh
# Usage: need.sh GROUP...
# Finds what those groups of tools lack, and installs it through apt or says how to.
set -eu

missing=""

# want PACKAGES COMMAND...: notes the Debian packages if the command fails.
want() {
    packages=$1
    shift
    "$@" >/dev/null 2>&1 || missing="$missing $packages"
}

has_header() {
    echo "#include <$1>" | c++ -E -x c++ -I/usr/include/eigen3 -
}

has_font() {
    [ "$(uname)" != Linux ] || find /usr/share/fonts -name 'FreeSans.*' | grep .
}

for group in "$@"; do
    case $group in
    cargo)
        if ! "${CARGO:-cargo}" --version >/dev/null 2>&1; then
            echo "Rust is missing. Install it with rustup, or set CARGO to the path of cargo." >&2
            exit 1
        fi
        ;;
    octave)
        want octave command -v octave-cli
        want octave-dev mkoctfile --version
        ;;
    plots)
        want gnuplot-nox command -v gnuplot
        want fonts-freefont-otf has_font
        ;;
    desktop)
        if [ "$(uname)" = Linux ]; then
            want xvfb command -v xvfb-run
            want xauth command -v xauth
            want ghostscript command -v gs
        fi
        ;;
    checks)
        if ! { "${CARGO:-cargo}" fmt --version && "${CARGO:-cargo}" clippy --version; } >/dev/null 2>&1; then
            echo "rustfmt or clippy is missing; running: rustup component add rustfmt clippy" >&2
            rustup component add rustfmt clippy
        fi
        want g++ command -v c++
        want binutils command -v readelf
        want python3-venv python3 -c "import ensurepip, venv"
        for tool in cmake git pkg-config shellcheck valgrind; do
            want "$tool" command -v "$tool"
        done
        ;;
    zip)
        want zip command -v zip
        want unzip command -v unzip
        ;;
    rust-sources)
        want "rustc-web cargo-web rust-web-src" test -x /usr/bin/cargo -a -d /usr/lib/rustlib/src/rust/library
        want binutils-mingw-w64-x86-64 command -v x86_64-w64-mingw32-dlltool
        ;;
    mingw)
        want gcc-mingw-w64-x86-64-posix command -v x86_64-w64-mingw32-gcc
        ;;
    platforms)
        want g++-mingw-w64-x86-64-posix command -v x86_64-w64-mingw32-g++-posix
        want "wine wine64" command -v wine
        want g++-aarch64-linux-gnu command -v aarch64-linux-gnu-g++
        want qemu-user command -v qemu-aarch64
        want llvm command -v llvm-objdump
        want mmdebstrap command -v mmdebstrap
        ;;
    vegan)
        want r-cran-vegan Rscript -e "library(vegan)"
        ;;
    ceres)
        want "g++ libceres-dev" has_header ceres/version.h
        ;;
    *)
        echo "need.sh: unknown group $group" >&2
        exit 2
        ;;
    esac
done

[ -n "$missing" ] || exit 0
echo "Missing system packages:$missing" >&2
install="apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends$missing"
if ! command -v apt-get >/dev/null; then
    echo "Those are Debian's names. Install them with your package manager, and run make again." >&2
    exit 1
elif [ "$(id -u)" = 0 ]; then
    sh -c "$install"
elif sudo -n true 2>/dev/null; then
    sudo sh -c "$install"
else
    echo "Run this, and then make again: sudo apt-get update && sudo apt-get install$missing" >&2
    exit 1
fi
