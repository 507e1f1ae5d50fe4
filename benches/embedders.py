"""Usage: embedders.py LIBRARY. Times edmc against s_gd2, scikit-learn and PyMDE, on 2 threads.

A peer runs to its own end, and is charged only for the iterations that take it within 0.2% of its
final stress, and not for building its problem. edmc is charged for the whole call, median of 5 seeds.
"""

import bisect
import functools
import statistics
import sys
from collections.abc import Callable
from importlib.metadata import version

import numpy as np
import pymde
import s_gd2
import torch
from library import Library, Points, Problem, among, gaussian, timed
from scipy.spatial.distance import squareform
from sklearn.datasets import load_digits
from sklearn.manifold import MDS

NEAR = 1.002
THREADS = 2

# Seconds, and the final stress.
Timing = tuple[float, float]


def shortest_run(problem: Problem, iterations: int, run: Callable[[int], Points]) -> Timing:
    """For a peer that can only be told how many iterations to take."""

    @functools.cache
    def attempt(count: int) -> Timing:
        seconds, points = timed(lambda: run(count))
        return seconds, problem.stress(points)

    final = attempt(iterations)[1]
    enough = bisect.bisect_left(range(iterations), True, 1, key=lambda count: attempt(count)[1] <= NEAR * final)
    return attempt(enough)[0], final


def run_s_gd2(problem: Problem) -> Timing:
    """Its default schedule. It has one thread."""
    steps = s_gd2.default_schedule(np.ones(1))
    return shortest_run(
        problem, len(steps), lambda count: s_gd2.mds_direct(problem.count, problem.d, etas=steps[:count], random_seed=1)
    )


def run_scikit_learn(problem: Problem) -> Timing:
    """SMACOF from classical scaling."""
    table = squareform(problem.d)

    def model(count: int) -> MDS:
        return MDS(problem.rank, metric="precomputed", init="classical_mds", n_init=1, max_iter=count)

    return shortest_run(problem, model(300).fit(table).n_iter_, lambda count: model(count).fit_transform(table))


def run_pymde(problem: Problem) -> Timing:
    """The quadratic loss, which is stress, with the defaults of `embed`."""
    torch.manual_seed(1)
    edges = torch.tensor(np.column_stack([problem.j, problem.i]), dtype=torch.int64)
    loss = pymde.losses.Quadratic(torch.tensor(problem.d, dtype=torch.float32))
    model = pymde.MDE(problem.count, problem.rank, edges, loss, pymde.Centered())
    final = problem.stress(model.embed().double().numpy())
    # Each cost is the one from which an iteration began, and each time the one at which it ended.
    costs, times = model.solve_stats.average_distortions, [0.0, *model.solve_stats.times]
    return next(seconds for cost, seconds in zip(costs, times) if cost <= NEAR**2 * costs[-1]), final


def run_edmc(library: Library, problem: Problem, **settings: float) -> Timing:
    """The median time, and the worst stress."""
    solve = functools.partial(library.solve, problem, threads=THREADS, **settings)
    runs = [timed(functools.partial(solve, seed=seed)) for seed in range(1, 6)]
    if any(points.shape[1] != problem.rank for _, points in runs):
        raise RuntimeError("edmc chose the wrong rank")
    return statistics.median(seconds for seconds, _ in runs), max(problem.stress(points) for _, points in runs)


def report(name: str, own: Timing, peer_name: str, peer: Timing) -> None:
    times = f"{own[0]:.3f} | {own[1]:.5f} | {peer_name} | {peer[0]:.2f} | {peer[1]:.5f} | {peer[0] / own[0]:.0f}"
    print(f"| {name} | {times} |", flush=True)


def main() -> None:
    library = Library(sys.argv[1])
    torch.set_num_threads(THREADS)
    print(", ".join(f"{name} {version(name)}" for name in ("s_gd2", "scikit-learn", "pymde", "torch")))
    print("\n| problem | seconds | stress | peer | seconds | stress | ratio |" + "\n" + "| --- " * 7 + "|")

    digits = among(load_digits().data, 2)
    own = run_edmc(library, digits, rank=2)
    for name, peer in [("s_gd2", run_s_gd2), ("scikit-learn", run_scikit_learn), ("PyMDE", run_pymde)]:
        report("1,797 digits, all pairs, into 2-D", own, name, peer(digits))

    dense = gaussian(10_000, 4, 0.1, 0.01)
    given, unknown = run_edmc(library, dense, rank=4), run_edmc(library, dense)
    theirs = run_pymde(dense)
    report("10,000 points, 5 million pairs, 1% noise, rank 4", given, "PyMDE", theirs)
    report("the same, rank unknown", unknown, "PyMDE, told the rank", theirs)

    high = gaussian(2000, 20, 0.15, 0.01)
    report("2,000 points, 300,000 pairs, 1% noise, rank 20", run_edmc(library, high, rank=20), "PyMDE", run_pymde(high))


main()
