"""The time that pide, with no option for its method, takes to reach the error of a peer."""

import math
from typing import Iterator

import solver
from benchmark import hypar, native
from benchmark.bench import Bench
from benchmark.figure import Figure
from benchmark.problems import BURGERS, POROUS, WAVE, Problem
from benchmark.report import text
from benchmark.trial import trial

METHOD_OPTIONS = ("-scheme_", "-ts_projective_")


def to_error(bench: Bench, problem: Problem, n: int, goal: float) -> tuple[float, str]:
    """The seconds on about the coarsest grid that is as accurate, and a note on that run."""
    case = bench.folder / "defaults.opts"
    lines = problem.options_file.read_text().splitlines(keepends=True)
    case.write_text("".join(line for line in lines if not line.startswith(METHOD_OPTIONS)))
    order = 2 if problem is POROUS else 4
    for attempt in range(8):
        run = trial(bench, {"options_file": case, "da_grid_x": n, "da_grid_y": n,
                            "output_frames": 1})
        error = problem.error(solver.Result(bench.folder / "run").field(), problem.end)
        if error <= goal and (attempt > 1 or error > 0.9 * goal):
            return run.seconds, (f"{text(error)} on {n}² in {run.time}, and "
                                 f"{text(run.wall_seconds)} s for the whole process")
        n = math.ceil(n * (error / goal)**(1 / order))
    raise RuntimeError(f"{problem.name} does not reach the error {goal:.2e}")


def defaults(bench: Bench) -> Iterator[Figure]:
    """Speed to equal error with no options, on smooth flows and a front (below 1, pide loses)"""
    peers = [("HyPar", hypar.solve, problem) for problem in (WAVE, BURGERS) if bench.hypar]
    peers += [("the plain PETSc program", native.baseline, problem)
              for problem in (WAVE, BURGERS, POROUS)]
    for name, solve, problem in peers:
        n = bench.small // 2 if name == "HyPar" else bench.small
        goal, theirs = solve(bench, problem, n)
        ours, note = to_error(bench, problem, n, goal)
        yield Figure(f"`{problem.name}`, over {name}", theirs / ours, "×",
                     f"error {text(goal)} on {n}² in {text(theirs)} s; pide {note}",
                     at_least=1.3)
