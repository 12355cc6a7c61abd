"""The time that each method takes to reach the error of Clawpack on `shocks`."""

from typing import Iterator, NamedTuple, Optional

import solver
from benchmark import clawpack
from benchmark.bench import Bench
from benchmark.figure import Figure
from benchmark.problems import SHOCKS
from benchmark.report import text

ERROR_TIMES_CELLS = 0.786  # Of Clawpack; it stands in when that is not given.


class Entrant(NamedTuple):
    name: str
    options: solver.Options
    target: Optional[float] = None
    is_earlier: bool = False


ENTRANTS = [
    Entrant("no options", {}, 1),
    Entrant("`fdm`, `muscl`, `prk2`", {"kinetic_model": "fdm", "scheme_advection": "muscl",
                                       "ts_projective_type": "prk2"}, 6),
    Entrant("pide 0.1, no options", {}, is_earlier=True)]


def solve(bench: Bench, entrant: Entrant, n: int) -> tuple[float, float]:
    """The error, and the seconds of the time loop."""
    options = {"options_file": SHOCKS.options_file, "da_grid_x": n, "da_grid_y": n,
               "overwrite": True, **entrant.options}
    result = solver.solve(bench.folder / "run", options, timed=True,
                          build=bench.earlier if entrant.is_earlier else None)
    return SHOCKS.error(result.field(), SHOCKS.end), result.summary["solve_seconds"]


def shocks(bench: Bench) -> Iterator[Figure]:
    """Time to equal error on shocks (below 1, pide loses)"""
    n, library = bench.small, bench.clawpack
    goal = clawpack.solve(library, n)[0] if library else ERROR_TIMES_CELLS / n
    for entrant in ENTRANTS:
        if entrant.is_earlier and not bench.earlier:
            continue
        # The error goes as h, which gives the grid. The two then take turns, to share the noise.
        cells = round(n * solve(bench, entrant, n)[0] / goal)
        rounds = [(solve(bench, entrant, cells), clawpack.solve(library, n)[1] if library else 0)
                  for _ in bench.attempts()]
        error, seconds = min(ours for ours, _ in rounds)
        peer = min(theirs for _, theirs in rounds)
        yield Figure(f"`shocks`, {entrant.name}", seconds, "s", f"error {error:.2e} on {cells}²")
        if library:
            yield Figure(f"`shocks`, {entrant.name}, speed over Clawpack", peer / seconds, "×",
                         f"error {goal:.2e} on {n}² in {text(peer)} s", at_least=entrant.target)
