"""The time that pide takes to reach the error of Clawpack on `shocks`."""

import math
from pathlib import Path
from typing import Iterator, Optional

import solver
from benchmark import clawpack
from benchmark.bench import Bench
from benchmark.figure import Figure
from benchmark.problems import SHOCKS
from benchmark.report import text

ERROR_TIMES_CELLS = 0.786  # Of Clawpack; it stands in when that is not given.


def solve(bench: Bench, build: Optional[Path], n: int) -> tuple[float, float]:
    """The error, and the seconds of the time loop."""
    options = {"options_file": SHOCKS.options_file, "da_grid_x": n, "da_grid_y": n,
               "overwrite": True}
    result = solver.solve(bench.folder / "run", options, timed=True, build=build)
    return SHOCKS.error(result.field(), SHOCKS.end), result.summary["solve_seconds"]


def shocks(bench: Bench) -> Iterator[Figure]:
    """Time to equal error on shocks (below 1, pide loses)"""
    n, library = bench.small, bench.clawpack
    goal = clawpack.solve(library, n)[0] if library else ERROR_TIMES_CELLS / n
    for build in [None, bench.earlier] if bench.earlier else [None]:
        cells = n
        while (error := solve(bench, build, cells)[0]) > goal:
            cells = math.ceil(cells * error / goal)  # The error goes as h.
        # The two take turns, to share the noise.
        rounds = [(solve(bench, build, cells)[1], clawpack.solve(library, n)[1] if library else 0)
                  for _ in bench.attempts()]
        seconds = min(ours for ours, _ in rounds)
        peer = min(theirs for _, theirs in rounds)
        name = "`shocks`, the earlier build" if build else "`shocks`"
        yield Figure(name, seconds, "s", f"error {error:.2e} on {cells}²")
        if library:
            yield Figure(f"{name}, speed over Clawpack", peer / seconds, "×",
                         f"error {goal:.2e} on {n}² in {text(peer)} s",
                         at_least=None if build else 3)
