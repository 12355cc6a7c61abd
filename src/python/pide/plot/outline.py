"""The edge of a shape, from the volume fractions of its cells."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..frames import FRACTION, Snapshot, View
from .style import INK


def fractions_of(field: str, snapshot: Snapshot) -> list[Any]:
    """For each view. A derived field has the shape of a field that is blank in the same cells."""
    fractions = snapshot.fractions
    for name in (field, f"{FRACTION}_{field}"):
        if name in fractions:
            return fractions[name]
    for shape in fractions.values():
        if all(np.array_equal(fraction == 0, np.isnan(values))
               for fraction, values in zip(shape, snapshot.values[field])):
            return shape
    return fractions[FRACTION]


def relative_to_neighbours(fraction: Any) -> Any:
    """Over the largest one around, so that a part that is thinner than a cell still shows."""
    around = np.pad(fraction, 1)
    around = np.maximum.reduce([around[:-2], around[1:-1], around[2:]])
    around = np.maximum.reduce([around[:, :-2], around[:, 1:-1], around[:, 2:]])
    return fraction / np.where(around > 0, around, 1)


def add_outline(axes: Any, view: View, fraction: Any, blanks: bool) -> None:
    """If it `blanks`, the parts of cut cells that lie outside are painted over."""
    level = np.pad(relative_to_neighbours(fraction), 1, mode="edge")  # to the sides of the box
    if not level.min() < 0.5 < level.max():
        return
    x, y = (np.r_[axis.lower, axis.centre(np.arange(0, axis.cells, view.stride(axis))), axis.upper]
            for axis in view.axes)
    if blanks:
        axes.contourf(x, y, level, [-1, 0.5], colors=[axes.get_facecolor()])
    axes.contour(x, y, level, [0.5], colors=INK, linewidths=1)
