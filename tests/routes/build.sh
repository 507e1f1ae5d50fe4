#!/bin/sh
# edmc_build in a path with spaces, from a host whose PATH lacks cargo; and its advice for a missing target.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
copy_sources "$work/my tools/edmc"
reuse_dependencies "$work/my tools/edmc"
cd "$work"
unset CARGO CARGO_TARGET_DIR
link_programs_but_rust
PATH=$work/bin octave --eval "
    addpath('$work/my tools/edmc/matlab');
    try, edmc.solve(3); catch problem, end
    assert(problem.identifier, 'edmc:notBuilt');
    before = getenv('PATH');
    edmc_build
    assert({pwd(), getenv('PATH')}, {'$work', before});
    assert(size(edmc.solve([3 4 5]), 2) == 2);
    cd('my tools/edmc');
    addpath('$root/tests/octave');
    host = struct('octave', true, 'platform', 'i686-w64-mingw32', 'compiler', '');
    assert_refused('build', 'rustup target add i686-pc-windows-gnu', @edmc.internal.build.compile_library, ...
                   host, edmc.internal.build.target_of(host));"
echo "edmc_build route: ok"
