"""Many ranks, by a patch's measured time and its counted messages on an assumed network."""

import re
from dataclasses import dataclass
from math import log2
from pathlib import Path
from typing import Any, Sequence

import numpy as np

import solver
from scaling.layout import balanced, tiled
from scaling.ripples import RIPPLE, SCHEMES, case

# One rank would factor a patch of 64², and so tell nothing of multigrid.
PATCHES = {"default": (256, 64), "bursts": (256, 64), "implicit": (256,)}
PROJECTED_RANKS = (16, 64, 256, 1024, 4096, 10_000)
TIMED_STEPS = {"default": 1000, "bursts": 200, "implicit": 20}


@dataclass(frozen=True)
class Network:
    latency: float    # Seconds per message.
    bandwidth: float  # Bytes per second for each rank.


def monitored(report: Path) -> solver.Array:
    """Open MPI's lines for a rank are: E, from, to, so many bytes, so many messages."""
    lines = re.findall(r"^E\t.*\t(\d+) bytes\t(\d+) msgs", report.read_text(), re.MULTILINE)
    return np.array(lines, float).sum(axis=0)[::-1]


def sent(folder: Path, scheme: str, ranks: int, steps: int) -> solver.Array:
    """The messages and bytes of each rank in a whole run, with one ripple on each.

    Open MPI's monitor counts those of reductions and of multigrid. It misses persistent requests,
    which are PETSc's, and in its log.
    """
    x, y = balanced(ranks, 2)
    options = case(scheme, (RIPPLE * x, RIPPLE * y), steps) | tiled((RIPPLE, RIPPLE), ranks)
    options |= {"output": folder / "run", "log_view": True}
    monitor = {"OMPI_MCA_pml": "ob1,monitoring", "OMPI_MCA_pml_monitoring_enable": "1",
               "OMPI_MCA_pml_monitoring_enable_output": "3",
               "OMPI_MCA_pml_monitoring_filename": str(folder / "sent")}
    folder.mkdir(parents=True, exist_ok=True)
    done = solver.launch(solver.command(options, ranks), solver.environment() | monitor, None)
    if done.returncode != 0:
        raise RuntimeError(done.stdout + done.stderr)
    messages, size = map(float, re.findall(r"^MPI Msg .*: +(\S+)", done.stdout, re.MULTILINE))
    reports = [folder / f"sent.{rank}.prof" for rank in range(ranks)]
    return np.array([monitored(report) + (messages, size) for report in reports])


def counts(folder: Path, ranks: Sequence[int], steps: int) -> list[dict[str, Any]]:
    """Of the busiest rank in a step. Two runs' difference leaves out the start and the output."""
    def row(scheme: str, count: int) -> dict[str, Any]:
        short, long = (sent(folder, scheme, count, length) for length in (steps, 2 * steps))
        messages, size = (long - short).max(axis=0) / steps
        return {"steps": scheme, "ranks": count, "messages": messages, "bytes": size}

    return [row(scheme, count) for scheme in SCHEMES for count in ranks]


def network_seconds(counted: Sequence[dict[str, Any]], network: Network, patch: int,
                    ranks: int) -> float:
    """Per step, with no overlap. Bytes grow with a patch's edge. Each doubling of the ranks adds
    as much as it did in the counts: a round to each reduction, and coarse grids to multigrid."""
    seconds = [row["messages"] * network.latency + row["bytes"] * patch / RIPPLE / network.bandwidth
               for row in counted]
    line = np.polyfit([log2(row["ranks"]) for row in counted], seconds, 1)
    return float(np.polyval(line, log2(ranks)))


def patch_seconds(folder: Path, scheme: str, patch: int, repeats: int) -> float:
    """Per step. One rank on a periodic grid computes what any does, redundant margins included."""
    options = case(scheme, (patch, patch), TIMED_STEPS[scheme])
    runs = [solver.solve(folder / "run", options, timed=True).summary for _ in range(repeats)]
    return min(run["solve_seconds"] / run["steps"] for run in runs)


def projection(folder: Path, counted: Sequence[dict[str, Any]], network: Network,
               repeats: int) -> list[dict[str, Any]]:
    """Weak efficiencies, against one rank."""
    rows: list[dict[str, Any]] = [{"ranks": ranks} for ranks in PROJECTED_RANKS]
    for scheme in SCHEMES:
        own = [row for row in counted if row["steps"] == scheme]
        for patch in PATCHES[scheme]:
            alone = patch_seconds(folder, scheme, patch, repeats)
            for row in rows:
                waiting = network_seconds(own, network, patch, row["ranks"])
                row[f"{scheme}, {patch}² per rank"] = alone / (alone + waiting)
    return rows
