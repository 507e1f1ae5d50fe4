#!/bin/sh
# Runs every C and C++ example, and every such block of the docs. tests/octave/run_examples.m runs the
# MATLAB ones, `cargo test` the Rust block, and tests/routes the install commands.
set -eu
work=target/snippets
rm -rf "$work"
mkdir -p "$work"
cp examples/*.c examples/*.cpp "$work"

awk -v folder="$work" '
    /^```$/ { file = "" }
    file { print > file }
    /^```(c|cpp)$/ { file = folder "/block" ++count "." substr($0, 4) }
    END { exit count < 3 }
' README.md docs/*.md

for source in "$work"/*.c "$work"/*.cpp; do
    case $source in
    *.c) compiler="cc -std=c11" ;;
    *) compiler="c++ -std=c++17" ;;
    esac
    # shellcheck disable=SC2086
    $compiler -Wall -Wextra -Werror -Iinclude "$source" target/release/libedmc.a $SYSTEM_LIBS -o "$work/program"
    "$work/program"
done
echo "C and C++ examples: ok"
