"""Builds and runs baseline.cpp and probe.cpp."""

import json
import subprocess
from functools import cache
from pathlib import Path

import numpy as np

import solver
from benchmark.bench import Bench
from benchmark.problems import FOLDER, Problem


def output_of(*words: object, folder: Path = Path()) -> str:
    command = [str(word) for word in words]
    done = subprocess.run(command, cwd=folder, env=solver.environment(timed=True),
                          stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"exit code {done.returncode} from {' '.join(command)}\n"
                           f"{done.stdout}{done.stderr}")
    return done.stdout


@cache
def built(folder: Path, target: str) -> Path:
    output_of("cmake", "-S", FOLDER, "-B", folder / "build")
    output_of("cmake", "--build", folder / "build", "--target", target)
    return folder / "build" / target


def roofs(bench: Bench) -> tuple[float, float]:
    """Flops per second and bytes per second of one core."""
    found = json.loads(output_of(built(bench.folder, "probe")))
    return found["flop_rate"], found["bandwidth"]


def baseline(bench: Bench, problem: Problem, n: int) -> tuple[float, float]:
    """The error and the least time of a whole run."""
    options = {"problem": problem.name, "da_grid_x": n, "da_grid_y": n,
               "solution": "binary:baseline.bin"}
    command = [built(bench.folder, "baseline"), *solver.arguments(options)]
    seconds = min(json.loads(output_of(*command, folder=bench.folder))["solve_seconds"]
                  for _ in bench.attempts())
    # PETSc writes a header, then big-endian values.
    u = np.fromfile(bench.folder / "baseline.bin", ">f8")[-n * n:].reshape(n, n)
    return problem.error(u, problem.end), seconds
