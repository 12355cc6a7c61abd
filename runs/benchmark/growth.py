"""How the time of a steady solve, and of a front with no method options, grows with the grid."""

from typing import Iterator

import numpy as np

from benchmark.bench import Bench
from benchmark.cases import EXAMPLES
from benchmark.figure import Figure
from benchmark.problems import FOLDER
from benchmark.report import text
from benchmark.trial import Trial, trial


def error(run: Trial, norm: str) -> str:
    return text(run.summary["fields"]["u"][f"error_{norm}"])


def steady(bench: Bench) -> Iterator[Figure]:
    grids = [16, 32] if bench.quick else [128, 256, 512, 1024]
    seconds = []
    for n in grids:
        run = trial(bench, {"options_file": EXAMPLES / "stiff" / "laplace.opts",
                            "da_grid_x": n, "da_grid_y": n})
        seconds.append(run.seconds)
        yield Figure(f"`laplace` {n}², time per cell", 1e6 * run.seconds / n**2, "µs",
                     f"largest error {error(run, 'linf')} in {run.time}, by {run.methods}")
    exponent = np.polyfit(2 * np.log(grids), np.log(seconds), 1)[0]
    yield Figure("`laplace`, exponent of time against cells", float(exponent), "",
                 f"least squares, from {grids[0]}² to {grids[-1]}²", at_most=1.15)


def front(bench: Bench) -> Figure:
    """Ten times the cells take a thousand times as long by steps that go as h²."""
    grids = [20, 200] if bench.quick else [400, 4000]
    coarse, fine = runs = [trial(bench, {"options_file": FOLDER / "front.opts", "da_grid_x": n})
                           for n in grids]
    notes = (f"mean error {error(run, 'l1')} in {run.time}, by {run.methods}" for run in runs)
    return Figure(f"`front`, time on {grids[1]} cells over {grids[0]}",
                  fine.seconds / coarse.seconds, "×", "; ".join(notes), at_most=100)


def growth(bench: Bench) -> Iterator[Figure]:
    """Growth of the time with the grid"""
    yield from steady(bench)
    yield front(bench)
