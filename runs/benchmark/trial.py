"""Timed runs of pide_mpi, by integrators that may be too slow to wait for, or may fail."""

import time
from dataclasses import dataclass
from math import prod
from typing import Any, Optional

import solver
from benchmark.bench import Bench
from benchmark.report import text

EXAMPLES = solver.ROOT / "examples"
FAILURES = {2: "is refused", 3: "breaks down"}  # By exit code.


@dataclass(frozen=True)
class Trial:
    summary: dict[str, Any]
    wall_seconds: float  # With start-up, compiling and output, as -wall_limit counts.

    @property
    def seconds(self) -> float:
        return self.summary["solve_seconds"]

    @property
    def is_complete(self) -> bool:
        return self.summary["status"] == "completed"

    @property
    def time(self) -> str:
        return f"{'' if self.is_complete else '> '}{text(self.seconds)} s"

    @property
    def methods(self) -> str:
        counts = (f"{steps:,} steps of {name}" for name, steps in self.summary["methods"].items())
        return ", ".join(counts)

    def nanoseconds(self, part: Optional[str] = None) -> float:
        """Per cell and stage: of the time loop, or of one part of it such as "kernel"."""
        seconds = self.summary["profile"][f"{part}_seconds"] if part else self.seconds
        return 1e9 * seconds / (prod(self.summary["cells"]) * self.summary["stages"])


class Failure(RuntimeError):
    """pide refused the run, or its solution broke down."""

    def __init__(self, result: solver.Result) -> None:
        super().__init__(result.stderr)
        self.reason = FAILURES[result.code]


def trial(bench: Bench, options: solver.Options, wall_limit: Optional[float] = None) -> Trial:
    """The fastest of the repeats, with the case's own output times. The frames stay in run/."""
    options = {"output_frames": None, "overwrite": True, "wall_limit": wall_limit, **options}
    runs = []
    for _ in bench.attempts():
        start = time.monotonic()
        result = solver.solve(bench.folder / "run", options, expect=None, timed=True)
        if result.code in FAILURES:
            raise Failure(result)
        if result.code != 0:
            raise RuntimeError(f"exit code {result.code} from {' '.join(solver.command(options))}\n"
                               f"{result.stdout}{result.stderr}")
        runs.append(Trial(result.summary, time.monotonic() - start))
        if wall_limit and not runs[-1].is_complete:
            break
    return min(runs, key=lambda run: (not run.is_complete, run.seconds))


def race(bench: Bench, *entrants: solver.Options) -> list[Trial]:
    """The fastest run of each, with no frames. They take turns, and so share the noise.
    The key "ranks" is for the launcher."""
    def run(entrant: solver.Options) -> Trial:
        options: dict[str, object] = {"output_frames": 0, "overwrite": True, **entrant}
        ranks, start = int(str(options.pop("ranks", 1))), time.monotonic()
        result = solver.solve(bench.folder / "run", options, ranks, timed=True)
        return Trial(result.summary, time.monotonic() - start)

    rounds = [[run(entrant) for entrant in entrants] for _ in range(bench.repeats)]
    return [min(runs, key=Trial.nanoseconds) for runs in zip(*rounds)]
