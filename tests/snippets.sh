#!/bin/sh
# Runs every example, every C, C++ and MATLAB block of the docs, and the example in each help text.
# `cargo test` runs the Rust block, and tests/routes the install commands.
set -eu
work=target/snippets
rm -rf "$work"
mkdir -p "$work"
cp examples/*.c examples/*.cpp "$work"

awk -v folder="$work" '
    /^```$/ { file = "" }
    file { print > file }
    /^```(c|cpp|matlab)$/ { type = substr($0, 4); file = folder "/block" ++count "." (type == "matlab" ? "m" : type) }
' README.md docs/*.md
awk -v folder="$work" '
    !/^%     / { file = "" }
    file { print substr($0, 7) > file }
    /^%   Example:/ { file = folder "/help" ++count ".m" }
' matlab/*.m matlab/+edmc/*.m

for source in "$work"/*.c "$work"/*.cpp; do
    case $source in
    *.c) compiler="cc -std=c11" ;;
    *) compiler="c++ -std=c++17" ;;
    esac
    # shellcheck disable=SC2086
    $compiler -Wall -Wextra -Werror -Iinclude "$source" target/release/libedmc.a $SYSTEM_LIBS -o "$work/program"
    "$work/program"
done
for script in examples/map_from_table.m examples/uwb_tags.m examples/scaling_from_ratings.m "$work"/*.m; do
    echo "$script"
    octave-cli --quiet --norc --no-history --path matlab --eval \
        "set(0, 'DefaultFigureVisible', 'off'); rng(1); source('$script')"
done
echo "examples and snippets: ok"
