"""Timed runs of pide_mpi. Each is made once, however many figures need it."""

import time
from dataclasses import dataclass, field
from math import nan, prod
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Optional

import solver
from benchmark.problems import Problem

PATIENCE_SECONDS = 2
SCHEMES: dict[str, dict[str, object]] = {"projective": {"ts_projective_k": 3},
                                         "ε = 0": {"kinetic_epsilon": 0}}


@dataclass(frozen=True)
class Timing:
    summary: dict[str, Any]
    error: float  # NaN without a frame.

    @property
    def seconds(self) -> float:
        return self.summary["solve_seconds"]

    @property
    def cells(self) -> int:
        return prod(self.summary["cells"])

    def nanoseconds(self, part: Optional[str] = None) -> float:
        """Per cell and stage: of the time loop, or of one part of it such as "kernel"."""
        seconds = self.summary["profile"][f"{part}_seconds"] if part else self.seconds
        return 1e9 * seconds / (self.cells * self.summary["stages"])


class Entrant(NamedTuple):
    options: solver.Options
    build: Optional[Path] = None
    ranks: int = 1


@dataclass
class Bench:
    folder: Path
    repeats: int
    small: int = 256  # Cells per axis of a grid that fits in cache,
    large: int = 2048  # and of one that does not.
    quick: bool = False  # Whether parts with grids of their own take tiny ones.
    hypar: Optional[Path] = None
    clawpack: Optional[Path] = None
    earlier: Optional[Path] = None  # Another build of pide_mpi.
    timings: dict[str, Timing] = field(default_factory=dict)

    def attempts(self) -> Iterator[None]:
        """Once per repeat, while there is patience: a long run evens out noise by itself."""
        give_up = time.monotonic() + PATIENCE_SECONDS * self.repeats
        for _ in range(self.repeats):
            yield
            if time.monotonic() > give_up:
                return

    def solve(self, problem: Problem, n: int, options: solver.Options, ranks: int = 1) -> Timing:
        """The fastest of the repeats. A run that writes a frame has its error measured."""
        options = {"options_file": problem.options_file, "da_grid_x": n, "da_grid_y": n,
                   "overwrite": True, **options}
        key = " ".join(solver.command(options, ranks))
        if key not in self.timings:
            summaries = []
            for _ in self.attempts():
                result = solver.solve(self.folder / "run", options, ranks, timed=True)
                summaries.append(result.summary)
            best = min(summaries, key=lambda summary: summary["solve_seconds"])
            framed = options.get("output_frames") != 0
            error = problem.error(result.field(), best["time"]) if framed else nan
            self.timings[key] = Timing(best, error)
        return self.timings[key]

    def race(self, *entrants: Entrant) -> list[Timing]:
        """The fastest run of each. They take turns, and so share the noise."""
        def run(entrant: Entrant) -> Timing:
            options: solver.Options = {"output_frames": 0, "overwrite": True, **entrant.options}
            result = solver.solve(self.folder / "run", options, entrant.ranks, timed=True,
                                  build=entrant.build)
            return Timing(result.summary, nan)

        rounds = [[run(entrant) for entrant in entrants] for _ in range(self.repeats)]
        return [min(runs, key=Timing.nanoseconds) for runs in zip(*rounds)]

    def sample(self, problem: Problem, n: int, scheme: str, ranks: int = 1,
               **options: object) -> Timing:
        """Enough steps to time, and no frames."""
        steps = 100 if n == self.small else 8 if scheme == "projective" else 24
        defaults: dict[str, object] = {"ts_projective_type": problem.outer, "ts_max_steps": steps,
                                       "output_frames": 0}
        return self.solve(problem, n, SCHEMES[scheme] | defaults | options, ranks)

    def accepts(self, problem: Problem, **options: object) -> bool:
        options |= {"options_file": problem.options_file, "dry_run": True}
        return solver.solve(self.folder / "run", options, expect=None).code == 0
