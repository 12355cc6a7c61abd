"""Builds and times baseline.cpp, the plain PETSc program."""

import json
from functools import cache
from pathlib import Path

import numpy as np

import solver
from benchmark.bench import Answer, Bench, launch
from benchmark.problems import FOLDER, Problem


@cache
def built(folder: Path) -> Path:
    launch("cmake", "-S", FOLDER, "-B", folder)
    launch("cmake", "--build", folder)
    return folder / "baseline"


def solve(bench: Bench, problem: Problem, n: int) -> Answer:
    options = {"problem": problem.name, "da_grid_x": n, "da_grid_y": n,
               "solution": "binary:baseline.bin"}
    log, wall = launch(built(bench.folder / "build"), *solver.arguments(options),
                       folder=bench.folder)
    # PETSc writes a header, then big-endian values.
    u = np.fromfile(bench.folder / "baseline.bin", ">f8")[-n * n:].reshape(n, n)
    return Answer(u, json.loads(log)["solve_seconds"], wall)
