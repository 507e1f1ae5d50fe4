#!/bin/sh
# Holds the library to what has been released: its symbols, codes, signatures, layouts and soname.
# The lists in this folder only ever grow, and the released headers never change.
set -eu
here=$(dirname "$0")
library=target/release/libedmc.so
work=target/tests

nm -D --defined-only "$library" | awk '{ print $3 }' | LC_ALL=C sort > "$work/symbols.txt"
diff "$here/symbols.txt" "$work/symbols.txt"
readelf -d "$library" | grep -qF 'soname: [libedmc.so.1]'

nm -g --defined-only target/release/libedmc.a 2>/dev/null | awk 'NF == 3 && $3 !~ /^edmc_private_/ { print $3 }' |
    LC_ALL=C sort | diff "$here/symbols.txt" -

# Declaring each released function again, after the current header, fails if its type has changed.
for header in "$here"/*/edmc.h; do
    {
        echo '#include "edmc.h"'
        sed 's/\(.*\) \(.*\)/_Static_assert(\1 == \2, "\1 must stay \2");/' "$here/codes.txt" "$here/layouts.txt"
        grep -v '^#include' "$header" | cc -E -P -x c - | tr '\n' ' ' | sed -E 's/typedef (enum|struct) [a-z_]+ [{][^}]*[}][^;]*;//g'
    } > "$work/released.c"
    cc -std=c11 -Wall -Wextra -Werror -Iinclude -fsyntax-only "$work/released.c"
done
echo "ABI: ok"
