#!/bin/sh
# The archive's libraries for Linux link against the oldest glibc that the docs name, which zig can stand in for.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/archive"
libraries=$(system_libraries linux)
for processor in x86_64 aarch64; do
    # shellcheck disable=SC2086
    zig cc -target $processor-linux-gnu.2.17 -Wall -Wextra -Werror -Iinclude tests/c/api.c tests/c/support.c \
        "$work/archive/lib/$processor-unknown-linux-gnu/libedmc.a" $libraries -lunwind -o "$work/program"
done
echo "oldest glibc: ok"
