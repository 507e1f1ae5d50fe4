#!/bin/sh
# Presses Ctrl-C in an interactive Octave while solves are in each of several stages. The prompt must
# come back, and the host must then solve, survive `clear all` and exit cleanly.
# It prints how long each took; tests/rust/stopping.rs cancels in every stage.
set -eu
work=$(mktemp -d)
mkfifo "$work/input"
octave-cli --quiet --norc --no-history --no-window-system --no-line-editing --interactive --path matlab --path tests/octave \
    < "$work/input" > "$work/output" 2>&1 &
octave=$!
trap 'kill "$octave" 2>/dev/null || true; rm -rf "$work"' EXIT
exec 3> "$work/input"

# Waits for new output that matches, for two minutes at most.
await() {
    tries=0
    until tail -c "+$((seen + 1))" "$work/output" | grep -q "$1"; do
        tries=$((tries + 1))
        if [ "$tries" -gt 12000 ] || ! kill -0 "$octave"; then
            tail -n 20 "$work/output" >&2
            echo "Octave never printed: $1" >&2
            exit 1
        fi
        sleep 0.01
    done
}

# interrupt PATTERN COMMAND
interrupt() {
    seen=$(wc -c < "$work/output")
    echo "$2; disp('ran to the end')" >&3
    await "$1"
    pressed=$(date +%s%N)
    kill -INT "$octave"
    echo "disp(sprintf('rank %d again', size(edmc.solve([3 4 5]), 2)))" >&3
    await "rank 2 again"
    if tail -c "+$((seen + 1))" "$work/output" | grep -q "ran to the end"; then
        echo "Ctrl-C did not end: $2" >&2
        exit 1
    fi
    echo "Ctrl-C at '$1': usable after $((($(date +%s%N) - pressed) / 1000000)) ms"
}

cat >&3 <<'OCTAVE'
rng(1); n = 100000; X = randn(n, 3); I = repmat((1:n)', 8, 1); J = randi(n, 8 * n, 1);
d = edmc.predict(X, I, J) .* (1 + 0.01 * randn(size(I)));
[~, A, B, e] = sample_problem(4000, 3, 0.01);
OCTAVE
interrupt '0003. cost' "gd_dist_completion(I, J, d.^2, randn(n, 2), struct('vtol', 0));"
interrupt '0003. cost' "lowrank_dist_completion(@tr_dist_completion, I, J, d.^2, randn(n, 1));"
interrupt 'spectral' "edmc.solve(I, J, d, 'Verbose', true);"
interrupt 'repair' "edmc.solve(I, J, d, 'Verbose', true);"
interrupt 'uncertainty' "edmc.solve(A, B, e, 'Verbose', true, 'Uncertainty', true);"

echo "clear all; disp(sprintf('rank %d cleared', size(edmc.solve([3 4 5]), 2))); exit(0)" >&3
wait "$octave"
grep -q "rank 2 cleared" "$work/output"
