#!/bin/sh
# Sourced by each route: leaves $root at the checkout and $work at an empty folder outside it.
set -eu
root=$(pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Copies the project's files, without anything built, to a new folder.
copy_sources() {
    mkdir -p "$1"
    tar -C "$root" -cf - --exclude=./target --exclude=./.git --exclude='*.mex' . | tar -C "$1" -xf -
}

octave() {
    octave-cli --quiet --norc --no-history "$@"
}
