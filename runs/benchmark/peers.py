"""The time that pide and its peers take to reach the same error, as a table and a plot."""

import math
from pathlib import Path
from typing import Iterator

import matplotlib.figure
import numpy as np
from matplotlib.lines import Line2D

from benchmark.bench import Bench
from benchmark.curves import Contest, Curves, at_error, contests
from benchmark.figure import Figure, quotient
from benchmark.report import text, write_csv

PLOT = "benchmark.png"
LEGEND_INCHES = 0.6
STYLES = {"pide": ("black", "o"), "plain PETSc": ("#0072b2", "s"), "HyPar": ("#e69f00", "^"),
          "Clawpack": ("#56b4e9", "v"), "FiPy": ("#009e73", "D"), "py-pde": ("#d55e00", "P"),
          "py-pde, NumPy": ("#999933", "X"), "MODFLOW 6": ("#cc79a7", "p")}


def draw(path: Path, results: list[tuple[Contest, Curves]]) -> None:
    rows = math.ceil(len(results) / 4)
    height = 3 * rows + LEGEND_INCHES
    sheet = matplotlib.figure.Figure(figsize=(12, height), layout="constrained")
    sheet.get_layout_engine().set(rect=(0, LEGEND_INCHES / height, 1, 1 - LEGEND_INCHES / height))
    legend = {}
    for index, (contest, curves) in enumerate(results):
        axes = sheet.add_subplot(rows, 4, index + 1, title=contest.problem.name, xscale="log",
                                 yscale="log", xlabel="seconds",
                                 ylabel="" if index % 4 else "mean error")
        goal = axes.axhline(contest.goal, color="0.8", linewidth=1)
        for name, points in curves.items():
            _, errors, seconds, wall_seconds = zip(*points)
            colour, marker = STYLES[name]
            (legend[name],) = axes.plot(seconds, errors, color=colour, marker=marker, markersize=4)
            axes.plot(wall_seconds, errors, ":", color=colour)
        axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10.0**np.floor(low), 10.0**np.ceil(high))
    legend |= {"the whole process": Line2D([], [], color="0.4", linestyle=":"),
               "the error in the table": goal}
    sheet.legend(legend.values(), legend, loc="lower center", ncols=5, frameon=False)
    sheet.savefig(path, dpi=90)


def duels(contest: Contest, curves: Curves) -> Iterator[Figure]:
    ends = {name: at_error(points, contest.goal) for name, points in curves.items()}
    ours, problem = ends.pop("pide"), f"`{contest.problem.name}`"
    for name, theirs in ends.items():
        solve = quotient(theirs.seconds, ours.seconds)
        whole = ("" if math.isnan(theirs.wall_seconds)
                 else quotient(theirs.wall_seconds, ours.wall_seconds))
        yield Figure(f"{problem}, over {name}", theirs.seconds / ours.seconds, "×",
                     f"{text(theirs.seconds)} s on {theirs.cells}²; pide {text(ours.seconds)} s on "
                     f"{ours.cells}²; whole processes {whole or 'do not compare'}", at_least=1,
                     page={"problem": problem, "error": f"{contest.goal:.0e}", "peer": name,
                           "the solve": solve, "the whole process": whole})


def peers(bench: Bench) -> Iterator[Figure]:
    """Speed to equal error, with no option for the method (below 1, pide loses)"""
    results = list(contests(bench))
    write_csv(bench.folder / "curves.csv",
              [{"problem": contest.problem.name, "solver": name, **point._asdict()}
               for contest, curves in results for name, points in curves.items()
               for point in points])
    draw(bench.folder / PLOT, results)
    for contest, curves in results:
        yield from duels(contest, curves)
