"""Times Clawpack's classic solver (github.com/clawpack/pyclaw and riemann) on `shocks`."""

import ctypes
import math
import time

import numpy as np

from benchmark.bench import Answer, Bench
from benchmark.problems import Problem

GHOSTS = 2
COURANT = 0.9
MC_LIMITER = 4
METHOD = [1, 2, -1, 0, 0, 0, 0]  # Second order, split by axis, with no auxiliary arrays.


def solve(bench: Bench, problem: Problem, n: int) -> Answer:
    """The seconds are those inside `step2ds`, which the library holds with `rpn2_burgers`. It has
    no process of its own."""
    fortran = ctypes.CDLL(str(bench.clawpack))
    width, h = n + 2 * GHOSTS, 1 / n
    scratch = [np.zeros(8 * width) for _ in range(11)]
    courant = np.zeros(1)

    def by_reference(value: object) -> object:
        array = np.asarray(value)
        return (array.astype(np.intc) if array.dtype.kind == "i" else array).ctypes

    def sweep(q: object, dt: float, axis: int) -> float:
        arguments = [by_reference(value) for value in (
            n, 1, 1, 0, GHOSTS, n, n, q, q, scratch[0], h, h, dt, METHOD, MC_LIMITER, courant,
            *scratch[1:], 8 * width, axis, 0)]
        start = time.perf_counter()
        fortran.step2ds_(*arguments, fortran.rpn2_, fortran.rpn2_)
        return time.perf_counter() - start

    u, left, seconds = problem.given(n), problem.end, 0.0
    while left > 0:
        dt = min(COURANT * h / np.abs(u).max(), left)
        q = np.pad(u, GHOSTS, "wrap")
        seconds += sweep(q, dt, 1) + sweep(q, dt, 2)
        u, left = q[GHOSTS:-GHOSTS, GHOSTS:-GHOSTS], left - dt
    return Answer(u, seconds, math.nan)
