#!/bin/sh
# Each library of the archive offers only names that start with edmc_.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/archive"
for library in "$work"/archive/lib/*/*; do
    llvm-nm --quiet --extern-only --defined-only --format=just-symbols "$library" > "$work/offered"
    # Windows libraries also hold the import records of the few system functions that Rust names itself.
    if grep -vE '^_?edmc_|:$|^$|ProcessPrng|WaitOnAddress|WakeByAddress|bcryptprimitives|api.ms.win|NULL_IMPORT' "$work/offered"; then
        echo "$library offers these" >&2
        exit 1
    fi
    grep -q 'edmc_solve$' "$work/offered"
done
echo "symbols: ok"
