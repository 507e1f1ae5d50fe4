"""Problems as NumPy arrays, and `edmc_solve` on them through the C ABI."""

import ctypes
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]


@dataclass
class Problem:
    count: int
    rank: int
    i: NDArray[np.int32]
    j: NDArray[np.int32]
    d: NDArray[np.float64]

    def stress(self, points: Points) -> float:
        """Kruskal's: the norm of the residuals over that of the distances."""
        fitted = np.linalg.norm(points[self.i] - points[self.j], axis=1)
        return float(np.linalg.norm(fitted - self.d) / np.linalg.norm(self.d))


def among(points: Points, rank: int, share: float = 1, noise: float = 0) -> Problem:
    """A random share of the distances, in the order of pdist, each times 1 plus Gaussian noise."""
    random, count = np.random.default_rng(1), len(points)
    later = [j + 1 + np.flatnonzero(random.random(count - j - 1) < share) for j in range(count)]
    i = np.concatenate(later).astype(np.int32)
    j = np.repeat(np.arange(count, dtype=np.int32), [len(own) for own in later])
    d = np.concatenate([np.linalg.norm(points[own] - points[k], axis=1) for k, own in enumerate(later)])
    return Problem(count, rank, i, j, np.abs(d * (1 + noise * random.standard_normal(len(d)))))


def gaussian(count: int, rank: int, share: float, noise: float) -> Problem:
    return among(np.random.default_rng(2).standard_normal((count, rank)), rank, share, noise)


def timed(work: Callable[[], Points]) -> tuple[float, Points]:
    started = time.perf_counter()
    points = work()
    return time.perf_counter() - started, points


class Library:
    def __init__(self, path: str) -> None:
        self.calls = ctypes.CDLL(path)
        self.calls.edmc_last_error.restype = ctypes.c_char_p
        self.calls.edmc_result_rank.restype = ctypes.c_size_t
        self.calls.edmc_result_points.restype = ctypes.POINTER(ctypes.c_double)

    def check(self, status: int) -> None:
        if status:
            raise RuntimeError(self.calls.edmc_last_error().decode())

    def create(self, name: str, *arguments: Any) -> ctypes.c_void_p:
        handle = ctypes.c_void_p()
        self.check(getattr(self.calls, name)(*arguments, ctypes.byref(handle)))
        return handle

    def solve(self, problem: Problem, **settings: float | str) -> Points:
        """The whole call: from copying and checking the arrays to freeing everything."""
        arrays = [own.ctypes.data_as(ctypes.c_void_p) for own in (problem.i, problem.j, problem.d)]
        sizes = [ctypes.c_size_t(size) for size in (problem.count, len(problem.d))]
        made = self.create("edmc_problem_new", *sizes, *arrays, False)
        options = self.create("edmc_options_new")
        for name, value in settings.items():
            if isinstance(value, str):
                self.check(self.calls.edmc_options_set_text(options, name.encode(), value.encode()))
            else:
                self.check(self.calls.edmc_options_set(options, name.encode(), ctypes.c_double(value)))
        result = self.create("edmc_solve", made, options)
        shape = (problem.count, self.calls.edmc_result_rank(result))
        points: Points = np.ctypeslib.as_array(self.calls.edmc_result_points(result), shape).copy()
        self.calls.edmc_result_free(result)
        self.calls.edmc_options_free(options)
        self.calls.edmc_problem_free(made)
        return points
