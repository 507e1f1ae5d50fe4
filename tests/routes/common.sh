#!/bin/sh
# Sourced by the routes and platforms: leaves $root at the checkout and $work at an empty folder outside it.
set -eu
root=$(pwd)
work=$(mktemp -d)
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
trap 'rm -rf "$work"' EXIT

# Copies the project's files, without anything built, to a new folder.
copy_sources() {
    mkdir -p "$1"
    tar -C "$root" -cf - --exclude=./target --exclude=./.git --exclude='*.mex' . | tar -C "$1" -xf -
}

# Gives a folder the compiled dependencies, to save minutes.
reuse_dependencies() {
    mkdir "$1/target"
    cp -a "$root/target/release" "$1/target"
}

octave() {
    octave-cli --quiet --norc --no-history --no-window-system "$@"
}

# Prints the linker's flags for what the static library needs on the system $1.
system_libraries() {
    sed -n "/^$1:/{s/^$1://;s/ / -l/gp;}" "$root/packaging/system-libraries.txt"
}

# Unpacks the MATLAB archive, as the folder $1.
unpack_archive() {
    unzip -q "$root/target/edmc-$version-matlab.zip" -d "$work/unpacked"
    mv "$work/unpacked/edmc-$version" "$1"
}

# Fills $work/bin with the system's programs, but none of Rust's.
link_programs_but_rust() {
    mkdir "$work/bin"
    ln -s /usr/bin/* "$work/bin"
    rm -f "$work/bin"/cargo* "$work/bin"/rust*
}

# Runs CMake, and shows what it said only if it fails.
quiet_cmake() {
    cmake "$@" > "$work/cmake.log" 2>&1 || { cat "$work/cmake.log"; return 1; }
}
