"""Gives HyPar (github.com/debog/hypar) the same problems with like schemes, and times it."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from benchmark.bench import Answer, Bench, launch
from benchmark.problems import BURGERS, WAVE, Problem
from solver import Options


@dataclass(frozen=True)
class Method:
    stable_step: Callable[[int], float]  # Of the cells per axis.
    solver: Options
    physics: Options


METHODS = {
    WAVE: Method(lambda n: 1 / (n + 0.05 * n**2),
                 {"model": "linear-advection-diffusion-reaction", "time_scheme_type": 44,
                  "hyp_space_scheme": "upw5", "par_space_type": "nonconservative-1stage",
                  "par_space_scheme": 4},
                 {"advection": "1 0.5", "diffusion": "0.01 0.01"}),
    BURGERS: Method(lambda n: 0.3 / n,
                    {"model": "burgers", "time_scheme_type": "ssprk3",
                     "hyp_space_scheme": "weno5"}, {}),
}


def write_input(folder: Path, problem: Problem, n: int, steps: int, dt: float) -> None:
    method = METHODS[problem]
    rarely = steps + 1  # No diagnostics or output inside the time loop.
    files: dict[str, Options] = {
        "solver": {"ndims": 2, "nvars": 1, "size": f"{n} {n}", "iproc": "1 1", "ghost": 3,
                   "n_iter": steps, "dt": dt, "time_scheme": "rk",
                   "screen_op_iter": rarely, "file_op_iter": rarely, "ip_file_type": "binary",
                   "op_file_format": "binary", "op_overwrite": "yes", **method.solver},
        "physics": method.physics,
        "weno": {"borges": 1}}  # WENO-Z, as ours.
    folder.mkdir(exist_ok=True)
    for name, entries in files.items():
        lines = [f"  {key} {value}\n" for key, value in entries.items()]
        (folder / f"{name}.inp").write_text("".join(["begin\n", *lines, "end\n"]))
    # A side is its kind, axis and direction, then its extent along x and along y.
    sides = [f"periodic {axis} {direction} {extent}\n"
             for axis, extent in enumerate(["0 0 0 1", "0 1 0 0"]) for direction in (1, -1)]
    (folder / "boundary.inp").write_text("".join(["4\n", *sides]))
    x = problem.centres(n)
    np.concatenate([x, x, problem.given(n).ravel()]).tofile(folder / "initial.inp")


def solve(bench: Bench, problem: Problem, n: int) -> Answer:
    """The seconds are by HyPar's own clock around its steps."""
    folder, steps = bench.folder / "hypar", math.ceil(problem.end / METHODS[problem].stable_step(n))
    write_input(folder, problem, n, steps, problem.end / steps)
    log, wall = launch(bench.hypar, folder=folder)
    u = np.frombuffer((folder / "op.bin").read_bytes()[-8 * n * n:]).reshape(n, n)
    return Answer(u, float(re.findall(r"total wctime: (\S+)", log)[0]), wall)
