"""A strong or a weak study: its runs, and the table made from their summaries."""

import json
import shutil
from dataclasses import asdict, dataclass
from math import prod
from pathlib import Path
from typing import Any

import solver
from scaling.layout import tiled

PARTS = ("kernel", "exchange", "jacobian", "vector", "checks", "output")


@dataclass
class Study:
    kind: str  # "strong" keeps the case's grid; "weak" gives that grid to every rank.
    case: str
    ranks: list[int]
    steps: int
    extra: list[str]  # Further words for pide_mpi.
    folder: Path

    def save(self) -> None:
        """Starts afresh, so that no earlier run is collected for one that is still queued."""
        for ranks in self.ranks:
            shutil.rmtree(self.place(ranks), ignore_errors=True)
        self.folder.mkdir(parents=True, exist_ok=True)
        entries = {key: value for key, value in asdict(self).items() if key != "folder"}
        (self.folder / "study.json").write_text(json.dumps(entries, indent=1) + "\n")

    @staticmethod
    def load(folder: Path) -> "Study":
        return Study(**json.loads((folder / "study.json").read_text()), folder=folder)

    def place(self, ranks: int) -> Path:
        return self.folder / f"ranks_{ranks}"

    def words(self, options: solver.Options) -> list[str]:
        """Our options come last, so that they win over the user's grid."""
        return [*solver.ONE_METHOD, "-options_file", self.case, *self.extra,
                *solver.arguments(options)]

    def patch(self) -> tuple[int, ...]:
        """The case's grid, as the solver reads it."""
        words = self.words({"ts_max_steps": 1})
        result = solver.solve(self.folder / "patch", {"output_frames": 0, "overwrite": True},
                              extra=words)
        return tuple(result.summary["cells"])

    def runs(self) -> dict[int, list[str]]:
        """The words of each run, but for its output."""
        patch = self.patch() if self.kind == "weak" else ()
        return {ranks: self.words({"ts_max_steps": self.steps,
                                   **(tiled(patch, ranks) if patch else {})})
                for ranks in self.ranks}

    def table(self) -> list[dict[str, Any]]:
        """Efficiency compares core time with that on the fewest ranks: per step on one grid, and
        else per cell and stage, since a finer grid may take more of those in a step."""
        rows, costs = [], []
        for ranks in self.ranks:
            if not (self.place(ranks) / "summary.json").exists():
                continue
            summary = solver.Result(self.place(ranks)).summary
            if summary["status"] == "failed":
                continue
            profile, seconds = summary["profile"], summary["solve_seconds"]
            work = summary["steps" if self.kind == "strong" else "stages"]
            costs.append(ranks * seconds / (prod(summary["cells"]) * work))
            rows.append({"ranks": ranks, "grid": "×".join(map(str, summary["cells"])),
                         "stages": summary["stages"], "solve s": seconds,
                         "efficiency": costs[0] / costs[-1],
                         **{f"{part} s": float(profile[f"{part}_seconds"]) for part in PARTS},
                         "MB per rank": profile["peak_memory_bytes"] / 1e6})
        return rows
