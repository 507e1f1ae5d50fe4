"""Usage: ordinal.py LIBRARY. Times non-metric scaling of the digits against vegan's monoMDS, in turns."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from library import Library, Points, Problem, among, timed
from scipy.optimize import isotonic_regression
from sklearn.datasets import load_digits

RUNS = 3
THREADS = 2
# monoMDS gets its start, classical scaling, for free.
VEGAN = """
distances <- dist(read.csv(commandArgs(trailingOnly = TRUE)[1], header = FALSE))
start <- cmdscale(distances, k = 2)
seconds <- system.time(fit <- vegan::monoMDS(distances, start, k = 2))[["elapsed"]]
cat(seconds, fit$stress, as.character(packageVersion("vegan")))
"""


def kruskal_stress(problem: Problem, points: Points) -> float:
    """Stress-1, where ties need not stay tied."""
    fitted = np.linalg.norm(points[problem.i] - points[problem.j], axis=1)
    fitted = fitted[np.lexsort((fitted, problem.d))]
    return float(np.linalg.norm(fitted - isotonic_regression(fitted).x) / np.linalg.norm(fitted))


def run_vegan(points: Points) -> tuple[float, float, str]:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "points.csv"
        np.savetxt(table, points, delimiter=",")
        command = ["Rscript", "-e", VEGAN.strip().replace("\n", "; "), str(table)]
        seconds, stress, version = subprocess.check_output(command, text=True).split()
    return float(seconds), float(stress), version


def main() -> None:
    library, digits = Library(sys.argv[1]), load_digits().data
    problem = among(digits, 2)
    ours, theirs = [], []
    for _ in range(RUNS):
        seconds, points = timed(lambda: library.solve(problem, rank=2, threads=THREADS, scale="ordinal"))
        peer_seconds, peer_stress, version = run_vegan(digits)
        ours.append(seconds)
        theirs.append(peer_seconds)
    seconds, peer_seconds = statistics.median(ours), statistics.median(theirs)
    print("| problem | seconds | stress | peer | seconds | stress | ratio |\n" + "| --- " * 7 + "|")
    print(
        f"| 1,797 digits, by order, into 2-D | {seconds:.3f} | {kruskal_stress(problem, points):.5f} | vegan {version} "
        f"| {peer_seconds:.2f} | {peer_stress:.5f} | {peer_seconds / seconds:.1f} |"
    )


main()
