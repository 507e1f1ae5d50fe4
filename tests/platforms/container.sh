#!/bin/sh
# The library stays under a container's memory limit. The limit is a stand-in, which only this test's
# processes see and the kernel does not enforce, so the program measures its own peak.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
libraries=$(system_libraries linux)
# shellcheck disable=SC2086
cc -std=c11 -O2 -Wall -Wextra -Werror -Iinclude tests/c/container.c tests/c/support.c target/release/libedmc.a $libraries -o "$work/program"
limit=200000000
mkdir -p "$work/groups/memory"
echo $limit | tee "$work/groups/memory.max" > "$work/groups/memory/memory.limit_in_bytes"
# shellcheck disable=SC2016
unshare --mount sh -c 'mount --bind "$1/groups" /sys/fs/cgroup && "$1/program" "$2"' sh "$work" $limit
