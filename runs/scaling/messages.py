"""Checks the solver's counts of ghosts against their formula, and that its memory is flat."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import solver
from scaling.ghosts import INNER_STEPS, traffic
from scaling.layout import balanced, tiled
from scaling.ripples import case

Rows = list[dict[str, Any]]

TINY = 16  # Cells per axis of a patch: little more than a whole burst's ghosts.
STEPS = 3


@dataclass
class Counter:
    """Counts need no core of their own, so these runs may have any number of ranks."""

    folder: Path
    patch: int

    def run(self, ranks: int, patch: int, depth: int) -> dict[str, Any]:
        x, y = balanced(ranks, 2)
        options = case("bursts" if depth else "default", (patch * x, patch * y), STEPS)
        options |= tiled((patch, patch), ranks) | {"burst_depth": depth or None}
        summary = solver.solve(self.folder / "run", options, ranks).summary
        profile, stages = summary["profile"], summary["stages"]
        formula = traffic(patch, balanced(ranks, 2), depth)
        sent = {key: profile[key] - profile[f"checks_{key}"] for key in ("messages", "bytes")}
        return {"ranks": ranks, "patch": f"{patch}²", "steps per exchange": depth or "no bursts",
                "messages": sent["messages"], "messages, formula": stages * formula.messages,
                "bytes": sent["bytes"], "bytes, formula": stages * formula.bytes,
                "reductions": profile["reductions"],
                "MB per rank": profile["peak_memory_bytes"] / 1e6}

    def counts(self, ranks: Sequence[int]) -> Rows:
        """Two patch sizes on every rank count, and the other kinds of exchange on the first."""
        cases = [(ranks[0], TINY, depth) for depth in (0, 1, 2)]
        cases += [(count, patch, INNER_STEPS) for count in ranks for patch in (TINY, self.patch)]
        return [self.run(*own) for own in cases]

    def memory(self, counts: Rows) -> Rows:
        """MPI's own memory grows with the ranks; what the grid adds to a tiny run's must not."""
        deep = [row for row in counts if row["steps per exchange"] == INNER_STEPS]
        return [{"ranks": full["ranks"], "cells": f"{full['ranks'] * self.patch**2:,}",
                 f"MB per rank, patch {TINY}²": tiny["MB per rank"],
                 f"MB per rank, patch {self.patch}²": full["MB per rank"],
                 "difference": full["MB per rank"] - tiny["MB per rank"]}
                for tiny, full in zip(deep[::2], deep[1::2])]


def agrees(row: dict[str, Any]) -> bool:
    return all(row[key] == row[f"{key}, formula"] for key in ("messages", "bytes"))


def is_flat(memory: Rows) -> bool:
    """Give or take MPI's buffers; one global field on 64 ranks would add 34 MB."""
    added = [row["difference"] for row in memory]
    return max(added) < 1.2 * added[0] + 4
