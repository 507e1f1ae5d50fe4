#!/bin/sh
# Runs Octave as a person with a screen does: the desktop's own binary, under each graphics toolkit, on a
# display of its own. It must draw, save pictures and exit cleanly.
set -eu
pictures=target/pictures/desktop
rm -rf "$pictures"
mkdir -p "$pictures"

on_screen() {
    xvfb-run --auto-servernum --server-args='-screen 0 1280x1024x24 -nolisten tcp' \
        timeout 600 octave "$@"
}

for toolkit in qt fltk gnuplot; do
    on_screen --no-gui --quiet --norc --no-history --path matlab --path examples --path tests/octave \
        --eval "on_a_desktop('$toolkit', '$pictures/$toolkit')"
done

# A fault at the exit of a thread shows on most runs, but not on all.
for windows in --gui --no-gui --no-gui --no-gui; do
    on_screen "$windows" --quiet --norc --no-history --path matlab \
        --eval "edmc.solve([3 4 5], 'Replicates', 2); edmc.place([0 0; 3 0; 0 4], [5 4 3]); exit(0)"
done
echo "the Octave desktop: ok"
