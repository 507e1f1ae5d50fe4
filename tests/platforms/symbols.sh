#!/bin/sh
# Each library of the archive offers only names that start with edmc_, and the DLL needs only Windows' own.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/archive"
dll=$work/archive/lib/x86_64-pc-windows-gnu/edmc.dll
llvm-readobj --coff-exports "$dll" | sed -n 's/^ *Name: //p' | LC_ALL=C sort | diff tests/abi/symbols.txt -
llvm-readobj --coff-imports "$dll" | sed -n 's/^ *Name: //p' > "$work/needed"
grep -qi kernel32 "$work/needed"
if grep -viE '^(kernel32|ntdll|msvcrt|advapi32|userenv|ws2_32|bcryptprimitives|api-ms-win-.*)\.dll$' "$work/needed"; then
    echo "$dll needs these" >&2
    exit 1
fi

for library in "$work"/archive/lib/*/*.a "$work"/archive/lib/*/*.lib; do
    llvm-nm --quiet --extern-only --defined-only --format=just-symbols "$library" > "$work/offered"
    # Windows libraries also hold the import records of the few system functions that Rust names itself.
    if grep -vE '^_?edmc_|:$|^$|ProcessPrng|WaitOnAddress|WakeByAddress|bcryptprimitives|api.ms.win|NULL_IMPORT' "$work/offered"; then
        echo "$library offers these" >&2
        exit 1
    fi
    grep -q 'edmc_solve$' "$work/offered"
done
echo "symbols: ok"
