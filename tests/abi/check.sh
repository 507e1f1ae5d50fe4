#!/bin/sh
# Holds the library to what has been released: its symbols, codes, signatures and soname.
# The lists and the header in this folder only ever grow.
set -eu
here=$(dirname "$0")
library=target/release/libedmc.so
work=target/tests

nm -D --defined-only "$library" | awk '{ print $3 }' | LC_ALL=C sort > "$work/symbols.txt"
diff "$here/symbols.txt" "$work/symbols.txt"
readelf -d "$library" | grep -qF 'soname: [libedmc.so.1]'

# Declaring each released function again, after the current header, fails if its type has changed.
{
    echo '#include "edmc.h"'
    sed 's/\(.*\) \(.*\)/_Static_assert(\1 == \2, "\1 must stay \2");/' "$here/codes.txt"
    grep -v '^#include' "$here/edmc.h" | cc -E -P -x c - | tr '\n' ' ' | sed 's/typedef enum[^;]*;//g'
} > "$work/released.c"
cc -std=c11 -Wall -Wextra -Werror -Iinclude -fsyntax-only "$work/released.c"
echo "ABI: ok"
