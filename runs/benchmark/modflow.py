"""Gives MODFLOW 6 the problems of groundwater, as one confined layer of unit thickness."""

import re
import struct
from pathlib import Path

import numpy as np

from benchmark.bench import Answer, Bench, launch
from benchmark.problems import ROCK, Problem
from solver import Array

Blocks = dict[str, list[str]]


def write_array(path: Path, values: Array) -> str:
    """In binary, as MODFLOW writes heads. Returns the line that reads it."""
    header = struct.pack("iidd16siii", 1, 1, 1, 1, b"HEAD".rjust(16), *values.shape, 1)
    path.write_bytes(header + values.tobytes())
    return f"OPEN/CLOSE {path.name} FACTOR 1 (BINARY)"


def side(cells: list[tuple[int, int]], head: float, transmissivity: Array) -> list[str]:
    """A head on the cells' outer faces. Holding the cells themselves would be of first order."""
    return [f"1 {row + 1} {column + 1} {head} {2 * transmissivity[row, column]}"
            for row, column in cells]


def stresses(entries: list[str]) -> Blocks:
    return {"DIMENSIONS": [f"MAXBOUND {len(entries)}"], "PERIOD 1": entries}


def model(folder: Path, problem: Problem, n: int) -> dict[str, Blocks]:
    """The packages. Rows ascend in y here, which only mirrors the map."""
    left, right = ([(row, column) for row in range(n)] for column in (0, n - 1))
    packages: dict[str, Blocks] = {}
    if problem is ROCK:
        k, start = problem.given(n), 1 - problem.grid(n)[0]
        sides = side(left, 1, k) + side(right, 0, k)
    else:
        k, start = np.full((n, n), 200.0), np.zeros((n, n))
        sides = side(left + right + [cell[::-1] for cell in left + right], 0, k)
        packages = {"wel": stresses([f"1 {n // 2 + 1} {n // 2 + 1} -1500"]),
                    "sto": {"GRIDDATA": ["ICONVERT", "CONSTANT 0", "SS", "CONSTANT 1e-3"],
                            "PERIOD 1": ["TRANSIENT"]}}
    h = (problem.side[1] - problem.side[0]) / n
    return packages | {
        "dis": {"OPTIONS": ["NOGRB"], "DIMENSIONS": ["NLAY 1", f"NROW {n}", f"NCOL {n}"],
                "GRIDDATA": ["DELR", f"CONSTANT {h}", "DELC", f"CONSTANT {h}",
                             "TOP", "CONSTANT 1", "BOTM", "CONSTANT 0"]},
        "npf": {"GRIDDATA": ["ICELLTYPE", "CONSTANT 0", "K", write_array(folder / "k.bin", k)]},
        "ic": {"GRIDDATA": ["STRT", write_array(folder / "start.bin", start)]},
        "ghb": stresses(sides),
        "oc": {"OPTIONS": ["HEAD FILEOUT head.bin"], "PERIOD 1": ["SAVE HEAD LAST"]}}


def write_input(folder: Path, problem: Problem, n: int) -> None:
    packages = model(folder, problem, n)
    # Implicit Euler costs least where it errs about as much as the grid does.
    steps = 1 if problem is ROCK else n * n // 12
    files: dict[str, Blocks] = {
        **{f"flow.{name}": blocks for name, blocks in packages.items()},
        "flow.nam": {"PACKAGES": [f"{name}6 flow.{name}" for name in packages]},
        "flow.tdis": {"DIMENSIONS": ["NPER 1"], "PERIODDATA": [f"1 {steps} 1"]},
        # The problems are linear, so one outer iteration will do. The inner ones stop on the change
        # of the heads alone, where that adds about 1% to the error.
        "flow.ims": {"NONLINEAR": ["OUTER_MAXIMUM 2", "OUTER_DVCLOSE 1e9"],
                     "LINEAR": ["INNER_MAXIMUM 10000", f"INNER_DVCLOSE {0.1 / n**2}",
                                "INNER_RCLOSE 1e9", "LINEAR_ACCELERATION CG",
                                "RELAXATION_FACTOR 0.97"]},
        "mfsim.nam": {"OPTIONS": ["PROFILE_OPTION SUMMARY", "NOCHECK"],
                      "TIMING": ["TDIS6 flow.tdis"], "MODELS": ["GWF6 flow.nam flow"],
                      "EXCHANGES": [], "SOLUTIONGROUP 1": ["IMS6 flow.ims flow"]}}
    for name, blocks in files.items():
        (folder / name).write_text("".join(
            "\n".join([f"BEGIN {title}", *lines, f"END {title}\n"])
            for title, lines in blocks.items()))


def solve(bench: Bench, problem: Problem, n: int) -> Answer:
    """The seconds are those in which MODFLOW forms and solves its equations, without budgets."""
    folder = bench.folder / "modflow"
    folder.mkdir(exist_ok=True)
    write_input(folder, problem, n)
    _, wall = launch(bench.modflow, folder=folder)
    u = np.frombuffer((folder / "head.bin").read_bytes()[-8 * n * n:]).reshape(n, n)
    profile = re.findall(r"\] (?:Formulate|Linear solve) *: *(\S+)s",
                         (folder / "mfsim.lst").read_text())
    formulate, linear_solve = map(float, profile)
    return Answer(u, formulate + linear_solve, wall)
