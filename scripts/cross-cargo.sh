#!/bin/sh
# Stands in for cargo. Where cargo has no standard library for the --target, as added by
# `rustup target add`, this builds one from the sources in Debian's Rust packages.
set -eu
cargo=${CARGO:-cargo}
root=$(cd "$(dirname "$0")/.." && pwd)
triple=$(printf '%s\n' "$@" | sed -n '/^--target$/{n;p;}')

rustc=$(dirname "$(command -v "$cargo")")/rustc
if [ -z "$triple" ] || [ -d "$("${RUSTC:-$rustc}" --print target-libdir --target "$triple")" ]; then
    exec "$cargo" "$@"
fi

echo "Rust has no standard library for $triple, so one is built from Debian's sources." >&2
sh "$root/scripts/need.sh" rust-sources
export RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1
if [ "$triple" = x86_64-pc-windows-gnu ]; then
    # A DLL begins and ends with two objects that cargo does not build.
    startup=$root/target/startup
    mkdir -p "$startup"
    for name in rsbegin rsend; do
        "$RUSTC" --target "$triple" --emit obj -o "$startup/$name.o" "/usr/lib/rustlib/src/rust/library/rtstartup/$name.rs"
    done
    export CARGO_ENCODED_RUSTFLAGS="-Lnative=$startup"
fi
exec /usr/bin/cargo -Zbuild-std=std,panic_unwind "$@"
