"""The pictures of a study and of the model."""

from pathlib import Path
from typing import Any, Mapping, Sequence

from matplotlib.figure import Figure

from scaling.study import PARTS

Rows = Sequence[Mapping[str, Any]]


def efficiency_axes(axes: Any, ranks: Sequence[int]) -> None:
    axes.axhline(1, color="grey", linestyle=":")
    axes.set(xscale="log", xlabel="ranks", ylabel="parallel efficiency")
    axes.set_xticks(ranks, [f"{count:,}" for count in ranks])
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.minorticks_off()


def draw_study(path: Path, title: str, rows: Rows) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    figure.suptitle(title)
    left, right = figure.subplots(1, 2)
    ranks = [row["ranks"] for row in rows]
    left.plot(ranks, [row["efficiency"] for row in rows], "o-")
    efficiency_axes(left, ranks)

    below = [0.0] * len(rows)
    for part in PARTS:
        seconds = [row[f"{part} s"] for row in rows]
        right.bar([str(count) for count in ranks], seconds, 0.6, below, label=part)
        below = [a + b for a, b in zip(below, seconds)]
    right.set(xlabel="ranks", ylabel="seconds on rank 0", ylim=(0, 1.05 * max(below)))
    handles, labels = right.get_legend_handles_labels()
    right.legend(handles[::-1], labels[::-1], loc="center left", bbox_to_anchor=(1, 0.5),
                 frameon=False)
    figure.savefig(path, dpi=100)


def draw_projection(path: Path, title: str, rows: Rows) -> None:
    """One curve for each column after the ranks, in pairs of one colour."""
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    figure.suptitle(title)
    axes = figure.subplots()
    ranks = [row["ranks"] for row in rows]
    for i, name in enumerate(list(rows[0])[1:]):
        axes.plot(ranks, [row[name] for row in rows], ("--", ":")[i % 2], color=f"C{i // 2}",
                  label=name)
    efficiency_axes(axes, ranks)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(path, dpi=100)
