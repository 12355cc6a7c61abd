"""Finds the fastest way for SciPy's solve_ivp to reach a given accuracy."""

import math
import time
from dataclasses import dataclass
from typing import Callable, Optional, Sequence

from scipy.integrate import solve_ivp

from benchmark.bench import Bench
from benchmark.lines import Fields, System
from solver import Array

METHODS = "LSODA", "BDF", "Radau"
TOLERANCES = [digit * 10.0**-power for power in range(2, 9) for digit in (1, 0.3)]
CLEARLY_SLOWER = 1.5


@dataclass(frozen=True)
class Solution:
    method: str
    tolerance: float
    seconds: float
    frames: list[Fields]  # At the output times.


class OutOfTime(Exception):
    pass


def structure(system: System, method: str) -> dict[str, object]:
    """LSODA takes differences within the band; the others factorise the sparse Jacobian."""
    jacobian = system.jacobian
    if method != "LSODA":
        return {"jac": jacobian}
    entries = (jacobian(0, system.initial) if callable(jacobian) else jacobian).tocoo()
    below = entries.row - entries.col
    return {"lband": below.max(), "uband": -below.min()}


def solve(system: System, method: str, tolerance: float,
          most_seconds: float = math.inf) -> Optional[Solution]:
    """None if the method fails. The time is that inside solve_ivp."""
    settings = structure(system, method) | {"rtol": tolerance, "atol": tolerance * system.scale}
    states, t, y = [], 0.0, system.initial
    start = time.perf_counter()
    for slope, times in system.pieces:
        def watched(t: float, y: Array) -> Array:
            if time.perf_counter() - start > most_seconds:
                raise OutOfTime
            return slope(t, y)

        found = solve_ivp(watched, (t, times[-1]), y, method, times, **settings)
        if not found.success:
            return None
        states += list(found.y.T)
        t, y = times[-1], states[-1]
    seconds = time.perf_counter() - start
    return Solution(method, tolerance, seconds, [system.fields(state) for state in states])


def fastest(bench: Bench, system: System,
            is_accurate: Callable[[Sequence[Fields]], bool]) -> Optional[Solution]:
    """Of the methods, each at the loosest tolerance that makes it accurate."""
    found: list[Solution] = []
    for method in METHODS:
        patience = CLEARLY_SLOWER * min((run.seconds for run in found), default=math.inf)
        try:
            for tolerance in TOLERANCES:
                first = solve(system, method, tolerance, patience)
                if first and is_accurate(first.frames):
                    repeats = [solve(system, method, tolerance) for _ in bench.attempts()]
                    found += filter(None, repeats)
                    break
        except OutOfTime:
            pass  # A tighter tolerance would take longer still.
    return min(found, key=lambda run: run.seconds) if found else None
