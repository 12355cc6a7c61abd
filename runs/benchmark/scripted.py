"""Times the peers that are Python packages, each by a script in scripts/ under its own Python."""

from pathlib import Path
from typing import Optional

import numpy as np

from benchmark.bench import Answer, Bench, launch
from benchmark.problems import FOLDER, Problem


def solve(python: Optional[Path], script: str, bench: Bench, problem: Problem, n: int,
          *words: str) -> Answer:
    np.save(bench.folder / "given.npy", problem.given(n))
    log, wall = launch(python, FOLDER / "scripts" / script, problem.name, *words,
                       folder=bench.folder)
    return Answer(np.load(bench.folder / "found.npy"), float(log.split()[-1]), wall)


def fipy(bench: Bench, problem: Problem, n: int) -> Answer:
    return solve(bench.fipy, "with_fipy.py", bench, problem, n)


def pypde(backend: str, bench: Bench, problem: Problem, n: int) -> Answer:
    return solve(bench.pypde, "with_pypde.py", bench, problem, n, backend)
