"""Checks the model against the solver's own counts, then projects it to many ranks."""

from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from typing import Any, Sequence

import solver
from benchmark.bench import Bench
from benchmark.problems import WAVE
from scaling.layout import balanced, tiled
from scaling.model import INNER_STEPS, Network, traffic

Rows = list[dict[str, Any]]

TINY = 16  # Cells per axis of a patch: little more than a whole burst's ghosts.
STEPS = 3
PROJECTED_RANKS = (16, 64, 256, 1024, 4096, 10_000)


@dataclass
class Counter:
    """Counts need no core of their own, so these runs may have any number of ranks."""

    folder: Path
    patch: int

    def run(self, ranks: int, patch: int, depth: int) -> dict[str, Any]:
        scheme = {"burst_depth": depth, "ts_projective_k": INNER_STEPS - 1}
        options = {"options_file": WAVE.options_file, "ts_max_steps": STEPS, "overwrite": True,
                   **tiled((patch, patch), ranks), **(scheme if depth else {"kinetic_epsilon": 0})}
        summary = solver.solve(self.folder / "run", options, ranks).summary
        profile, stages = summary["profile"], summary["stages"]
        model = traffic(patch, balanced(ranks, 2), depth)
        sent = {key: profile[key] - profile[f"checks_{key}"] for key in ("messages", "bytes")}
        return {"ranks": ranks, "patch": f"{patch}²", "steps per exchange": depth or "ε = 0",
                "messages": sent["messages"], "messages, model": stages * model.messages,
                "bytes": sent["bytes"], "bytes, model": stages * model.bytes,
                "reductions": profile["reductions"],
                "MB per rank": profile["peak_memory_bytes"] / 1e6}

    def counts(self, ranks: Sequence[int]) -> Rows:
        """Two patch sizes on every rank count, and the other kinds of exchange on the first."""
        cases = [(ranks[0], TINY, depth) for depth in (0, 1, 2)]
        cases += [(count, patch, INNER_STEPS) for count in ranks for patch in (TINY, self.patch)]
        return [self.run(*case) for case in cases]

    def memory(self, counts: Rows) -> Rows:
        """MPI's own memory grows with the ranks; what the grid adds to a tiny run's must not."""
        deep = [row for row in counts if row["steps per exchange"] == INNER_STEPS]
        return [{"ranks": full["ranks"], "cells": f"{full['ranks'] * self.patch**2:,}",
                 f"MB per rank, patch {TINY}²": tiny["MB per rank"],
                 f"MB per rank, patch {self.patch}²": full["MB per rank"],
                 "difference": full["MB per rank"] - tiny["MB per rank"]}
                for tiny, full in zip(deep[::2], deep[1::2])]


def agrees(row: dict[str, Any]) -> bool:
    return all(row[key] == row[f"{key}, model"] for key in ("messages", "bytes"))


def is_flat(memory: Rows) -> bool:
    """Give or take MPI's buffers; one global field on 64 ranks would add 34 MB."""
    added = [row["difference"] for row in memory]
    return max(added) < 1.2 * added[0] + 4


def projection(bench: Bench, network: Network, grid: int) -> Rows:
    """Efficiencies. A rank computes what one rank does on a periodic grid the size of its patch,
    redundant margins included: that time is measured, and the network's is added to it."""

    if grid // isqrt(PROJECTED_RANKS[-1]) < TINY:
        raise SystemExit(f"--grid must leave {TINY}² cells to each of {PROJECTED_RANKS[-1]} ranks")

    def alone(patch: int) -> float:
        steps = min(200, max(4, 4_000_000 // patch**2))
        run = bench.sample(WAVE, patch, "projective", ts_max_steps=steps)
        return run.seconds / run.summary["stages"]

    def stage(patch: int, ranks: int) -> float:
        return alone(patch) + network.seconds(patch, balanced(ranks, 2))

    def core_seconds(ranks: int) -> float:
        return ranks * stage(grid // isqrt(ranks), ranks)

    return [{"ranks": ranks,
             **{f"weak, {n}² per rank": alone(n) / stage(n, ranks) for n in (256, 64)},
             f"strong, {grid}²": core_seconds(PROJECTED_RANKS[0]) / core_seconds(ranks)}
            for ranks in PROJECTED_RANKS]
