#!/bin/sh
# The MATLAB archive, in a folder with a space in its name and with no Rust to be found. It is built
# for Octave, and then as MATLAB would build it, with the stand-ins of tests/routes/matlab.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
make --silent dist
unpack_archive "$work/my tools"
link_programs_but_rust
cd "$work"
unset CARGO CARGO_HOME
export HOME="$work" PATH="$work/bin"
if command -v cargo; then exit 1; fi

octave --eval "
    cd('my tools/matlab');
    edmc_build
    assert(abs(edmc.predict(edmc.solve([3 4 5]), 2, 3) - 5) < 1e-9);
    source('../examples/map_from_table.m');"
if nm -D --defined-only "my tools/matlab/+edmc/+internal/gateway.mex" | grep -w 'sqrt\|edmc_private.*'; then exit 1; fi

cd "my tools"
octave --eval "warning('off', 'Octave:shadowed-function'); addpath('matlab', '$root/tests/octave', '$root/tests/routes/matlab'); check_matlab_build"
echo "MATLAB archive route: ok"
