"""Probes, integrals and the mass budget over time."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from ..dates import Calendar
from ..errors import Error
from ..series import read_columns
from .style import BLUE, as_chart, charts, literal


def read_probes(folder: Path) -> dict[str, Any]:
    path = folder / "probes.csv"
    if not path.exists():
        raise Error(f"{folder} holds no probes.csv; run with a -probe_NAME or -integral_NAME")
    return read_columns(path)


def probes_figure(columns: dict[str, Any], calendar: Calendar | None) -> Figure:
    """A chart for each probe and integral, and one for each field that gains or loses mass."""
    fields = [name.removesuffix("_in_left") for name in columns if name.endswith("_in_left")]
    budgets = {field: [name for name in columns
                       if re.fullmatch(re.escape(field) + "_(in_[a-z]+|source)", name)]
               for field in fields}
    others = set(columns) - {"time"}.union(*budgets.values())
    shown = [name for name in columns if name in others]
    moving = {field: parts for field, names in budgets.items()
              if (parts := [name for name in names if columns[name].any()])}
    drawn = moving if moving or shown else budgets
    figure, tiles = charts(len(shown) + len(drawn))
    times = calendar.dates(columns["time"]) if calendar else columns["time"]
    label = "$t$" if calendar is None else "UTC" if calendar.is_utc else ""
    for axes, name in zip(tiles, shown):
        as_chart(axes, label, literal(name))
        axes.plot(times, columns[name], color=BLUE, linewidth=2)
    for axes, (field, names) in zip(tiles[len(shown):], drawn.items()):
        as_chart(axes, label, literal(f"{field} that has entered"))
        for name in names:
            axes.plot(times, columns[name], linewidth=2,
                      label=name.removeprefix(f"{field}_").removeprefix("in_"))
        axes.legend()
    for axes in tiles if calendar else ():
        axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    return figure
