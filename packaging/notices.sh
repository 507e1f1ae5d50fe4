#!/bin/sh
# Prints the licences of the crates that the libraries are built from, on any system.
set -eu
cargo=${CARGO:-cargo}
folders=$("$cargo" metadata --quiet --locked --format-version 1 | grep -o '"manifest_path":"[^"]*"' | cut -d '"' -f 4)
crates=$("$cargo" tree --quiet --package edmc --target all --edges normal,no-proc-macro --prefix none --format '{p} {l}')

echo "The edmc libraries hold parts of the Rust standard library (MIT OR Apache-2.0, copyright"
echo "The Rust Project Contributors), and of these crates."
echo "$crates" | sed -e '/^edmc /d' -e 's/ (\*)$//' | sort -u | while read -r name version licence; do
    printf '\n======== %s %s: %s\n' "$name" "$version" "$licence"
    manifest=$(echo "$folders" | grep -F "/$name-${version#v}/Cargo.toml")
    find "$(dirname "$manifest")" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copy*' \) -exec cat {} +
done
