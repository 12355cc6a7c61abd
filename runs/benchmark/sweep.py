"""What a solve costs from Python, where only a constant changes from one to the next."""

import json
import sys
import time
from pathlib import Path
from typing import Iterator

import numpy as np

import solver
from benchmark.bench import Bench, launch
from benchmark.figure import Figure, rounded
from benchmark.report import text
from benchmark.trial import trial

CASE = {"domain": "-6,6", "da_grid_x": 100, "diffusion": "k * u^2", "initial": "max(1 - x^2, 0)",
        "bc": "wall", "ts_max_time": 2, "probe_centre": "u at 0"}


def sweep(bench: Bench) -> Iterator[Figure]:
    """A sweep from Python: u_t = (k u²)_xx on 100 cells, with 11 frames and a probe"""
    if not Path(solver.program()).with_name("python").exists():
        return
    count = 5 if bench.quick else 200
    first, mean, loop, steps = min(
        (json.loads(launch(sys.executable, "-m", __name__, count, folder=solver.ROOT / "runs")[0])
         for _ in bench.attempts()), key=lambda figures: figures[1])
    process = trial(bench, CASE | {"define_k": 0.75}).wall_seconds
    yield Figure(f"each solve after the first, for {count} values of k", 1e3 * mean, "ms",
                 f"{text(1e3 * loop)} ms of it for {steps:.0f} steps", at_most=10,
                 page={"the first solve": f"{rounded(1e3 * first)} ms",
                       "each later one": f"{rounded(1e3 * mean)} ms",
                       "a run of `pide_mpi`": f"{rounded(1e3 * process)} ms"})


def measure(count: int) -> list[float]:
    """In a process of its own, so that the first solve is really the first."""
    sys.path.insert(0, str(Path(solver.program()).with_name("python")))
    import pide

    def timed(k: float) -> tuple[float, float, float]:
        start = time.perf_counter()
        summary = pide.solve(**CASE, define_k=k).summary  # type: ignore[arg-type]
        return time.perf_counter() - start, summary["solve_seconds"], summary["steps"]

    first = timed(0.5)[0]
    return [first, *np.mean([timed(k) for k in np.linspace(0.25, 1.25, count)], axis=0)]


if __name__ == "__main__":
    print(json.dumps(measure(int(sys.argv[1]))))
