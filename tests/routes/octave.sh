#!/bin/sh
# pkg install, load and uninstall, in a home of its own.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
make --silent octave-package
cp "target/edmc-$version.tar.gz" "$work"
cd "$work"
export HOME="$work/home" XDG_DATA_HOME="$work/home/data" XDG_CONFIG_HOME="$work/home/config"
mkdir "$HOME"
octave --eval "pkg install -local edmc-$version.tar.gz"
octave --eval "
    pkg load edmc
    assert(abs(edmc.predict(edmc.solve([3 4 5]), 2, 3) - 5) < 1e-9);
    Y = lowrank_dist_completion(@tr_dist_completion, [1 1 2], [2 3 3], [9 16 25], [0; 1; 2], struct('verb', 0));
    assert(size(Y, 2) == 2);"
octave --eval "pkg uninstall -local edmc"
[ -z "$(find "$HOME" -path '*edmc*')" ]
echo "Octave package route: ok"
