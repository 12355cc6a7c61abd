"""Error against time: each solver takes finer and finer grids, until it reaches a given error."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Callable, Iterator, NamedTuple, Optional

import numpy as np

import solver
from benchmark import baseline, clawpack, hypar, modflow, scripted
from benchmark.bench import Answer, Bench
from benchmark.problems import (AQUIFER, BURGERS, COOLING, POROUS, ROCK, SHOCKS, SPOTS, WAVE,
                                Problem)

GRIDS = [16, 24, 32, 48, 64, 96, 128, 160, 192, 256, 384, 512, 768]
METHOD_OPTIONS = ("-scheme_", "-ts_projective_")


def pide(bench: Bench, problem: Problem, n: int) -> Answer:
    """With no option for the method: those in the file serve the timings of single stages."""
    case, data = bench.folder / "case.opts", bench.folder / "given.npy"
    lines = problem.options_file.read_text().splitlines(keepends=True)
    case.write_text("".join(line for line in lines if not line.startswith(METHOD_OPTIONS)))
    options: solver.Options = {"options_file": case, "da_grid_x": n, "da_grid_y": n,
                               "overwrite": True}
    if problem is ROCK:
        np.save(data, problem.given(n))
        options = {**options, "data_K": data, "output_frames": None}
    start = time.monotonic()
    result = solver.solve(bench.folder / "run", options, timed=True)
    wall = time.monotonic() - start
    return Answer(result.field(), result.summary["solve_seconds"], wall)


@dataclass(frozen=True)
class Solver:
    name: str
    solve: Callable[[Bench, Problem, int], Answer]
    setting: Optional[str] = None  # That of the bench which says where it is, if it is optional.

    def is_given(self, bench: Bench) -> bool:
        return not self.setting or getattr(bench, self.setting) is not None


PIDE = Solver("pide", pide)
PETSC = Solver("plain PETSc", baseline.solve)
HYPAR = Solver("HyPar", hypar.solve, "hypar")
CLAWPACK = Solver("Clawpack", clawpack.solve, "clawpack")
FIPY = Solver("FiPy", scripted.fipy, "fipy")
PYPDE = Solver("py-pde", partial(scripted.pypde, "numba"), "pypde")
PYPDE_NUMPY = Solver("py-pde, NumPy", partial(scripted.pypde, "numpy"), "pypde")
MODFLOW = Solver("MODFLOW 6", modflow.solve, "modflow")


@dataclass(frozen=True)
class Contest:
    problem: Problem
    goal: float
    first_grids: dict[Solver, int]  # Each too coarse for the goal. pide comes first.


CONTESTS = [
    Contest(WAVE, 1e-8, {PIDE: 32, PETSC: 32, HYPAR: 32}),
    Contest(BURGERS, 1e-6, {PIDE: 32, PETSC: 32, HYPAR: 32}),
    Contest(SHOCKS, 3e-3, {PIDE: 48, CLAWPACK: 48}),
    Contest(POROUS, 2e-5, {PIDE: 48, PETSC: 48, FIPY: 64}),
    # py-pde compiles anew for each grid, which takes longer than all the rest.
    Contest(COOLING, 1e-5, {PIDE: 16, PYPDE: 128, PYPDE_NUMPY: 64}),
    Contest(SPOTS, 1e-4, {PIDE: 96, PYPDE: 128}),
    Contest(ROCK, 2e-5, {PIDE: 64, FIPY: 64, MODFLOW: 64}),
    Contest(AQUIFER, 3e-4, {PIDE: 24, MODFLOW: 24})]


class Point(NamedTuple):
    cells: int  # Per axis.
    error: float
    seconds: float
    wall_seconds: float


def measure(bench: Bench, entrant: Solver, problem: Problem, n: int) -> Point:
    n += problem is AQUIFER  # So that the well stands in the middle of a cell.
    answers = [entrant.solve(bench, problem, n) for _ in bench.attempts()]
    return Point(n, problem.error(answers[0].u), min(answer.seconds for answer in answers),
                 min(answer.wall_seconds for answer in answers))


def curve(bench: Bench, entrant: Solver, contest: Contest) -> list[Point]:
    """The goal lies between the last two points, unless the bench is a quick one."""
    measured = partial(measure, bench, entrant, contest.problem)
    if bench.quick:
        return [measured(24), measured(48)]
    points = []
    for n in GRIDS[GRIDS.index(contest.first_grids[entrant]):]:
        points.append(measured(n))
        if not points[-1].error > contest.goal:
            break
    if len(points) < 2 or not points[-1].error <= contest.goal:
        raise RuntimeError(f"{entrant.name} does not cross the error {contest.goal:.0e} on "
                           f"{contest.problem.name}: {points}")
    return points


def at_error(points: list[Point], goal: float) -> Point:
    """On the power law between the last two points, and never beyond them."""
    coarse, fine = points[-2:]
    share = math.log(goal / coarse.error) / math.log(fine.error / coarse.error)
    share = min(max(share, 0), 1)
    cells, error, seconds, wall_seconds = (a * (b / a)**share for a, b in zip(coarse, fine))
    return Point(round(cells), error, seconds, wall_seconds)


Curves = dict[str, list[Point]]  # By the solver's name.


def contests(bench: Bench) -> Iterator[tuple[Contest, Curves]]:
    """Those in which pide has a peer."""
    for contest in CONTESTS:
        entrants = [entrant for entrant in contest.first_grids if entrant.is_given(bench)]
        if len(entrants) > 1:
            yield contest, {entrant.name: curve(bench, entrant, contest) for entrant in entrants}
