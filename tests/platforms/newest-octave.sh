#!/bin/sh
# Builds the archive and runs the tests in the Octave of Debian unstable, in a chroot that is then
# thrown away. --no-undefined makes the linker as strict as that of Windows.
# shellcheck source=tests/routes/common.sh
. tests/routes/common.sh
unpack_archive "$work/edmc"
mkdir "$work/edmc/tests" "$work/edmc/benches"
cp -R tests/octave "$work/edmc/tests"
cat > "$work/edmc/run.sh" <<'SH'
set -eu
cd /edmc
LDFLAGS="$(mkoctfile -p LDFLAGS) -Wl,--no-undefined"
export LDFLAGS
octave-cli --version | head -n 1
for command in edmc_build run_tests run_tests_strictly memory_stays_flat; do
    octave-cli --quiet --norc --no-history --path matlab --path tests/octave --eval $command
done
sh tests/octave/interrupt.sh
SH
chmod a+rx "$work"
# A machine whose mirror is a snapshot takes old package lists, and then so must the chroot.
apt-config dump Acquire::Check-Valid-Until > "$work/apt.conf"
# shellcheck disable=SC2016
mmdebstrap --variant=apt --format=null --aptopt="$work/apt.conf" --include=octave,octave-dev,gnuplot-nox,fonts-freefont-otf \
    --customize-hook="copy-in $work/edmc /" --customize-hook='chroot "$1" sh /edmc/run.sh' unstable
echo "newest Octave: ok"
