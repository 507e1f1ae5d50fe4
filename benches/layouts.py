"""Usage: layouts.py LIBRARY [EDGES]. Times graph layout by shortest paths against s_gd2 with 50 pivots.

EDGES is a file with the two ends of an edge on each line, counted from 1.
"""

import functools
import statistics
import sys
from collections.abc import Callable

import numpy as np
import s_gd2
from library import Library, Points, Problem, timed
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

PIVOTS = 50
# The stress is that of the pairs of this many nodes.
SOURCES = 200
SEEDS = (1, 2, 3)
THREADS = 2


def stress(graph: Problem, points: Points) -> float:
    """The mean of (distance / hops - 1) squared, at the best scale."""
    sources = np.random.default_rng(1).choice(graph.count, SOURCES, replace=False)
    edges = coo_array((graph.d, (graph.i, graph.j)), shape=(graph.count, graph.count))
    hops = shortest_path(edges.tocsr(), directed=False, indices=sources)
    ratios = np.linalg.norm(points[sources, None] - points, axis=2)[hops > 0] / hops[hops > 0]
    return float(1 - ratios.mean() ** 2 / (ratios**2).mean())


def medians(graph: Problem, draw: Callable[[int], Points]) -> tuple[float, float]:
    runs = [timed(functools.partial(draw, seed)) for seed in SEEDS]
    return statistics.median(run[0] for run in runs), statistics.median(stress(graph, run[1]) for run in runs)


def compare(library: Library, name: str, edges: Points) -> None:
    i, j = (np.ascontiguousarray(ends, dtype=np.int32) for ends in edges.T)
    graph = Problem(int(edges.max()) + 1, 2, i, j, np.ones(len(i)))
    ours = medians(graph, lambda seed: library.solve(graph, rank=2, unmeasured="paths", threads=THREADS, seed=seed))
    theirs = medians(graph, lambda seed: s_gd2.layout_sparse(i, j, PIVOTS, random_seed=seed))
    print(f"| {name} | {ours[0]:.3f} | {ours[1]:.4f} | {theirs[0]:.3f} | {theirs[1]:.4f} | {theirs[0] / ours[0]:.1f} |")


def main() -> None:
    library, children = Library(sys.argv[1]), np.arange(1.0, 32_767)
    print("| graph | seconds | stress | s_gd2, seconds | stress | ratio |\n" + "| --- " * 6 + "|")
    compare(library, "a binary tree of 32,767 nodes", np.column_stack([children, (children - 1) // 2]))
    for path in sys.argv[2:]:
        compare(library, "the graph of EDGES", np.loadtxt(path, delimiter=",", usecols=(0, 1)) - 1)


main()
