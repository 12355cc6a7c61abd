"""Curves, colour maps and slices of a solution, still or moving."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator, Sequence

import numpy as np
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from ..dates import Calendar, caption
from ..frames import Snapshot, View
from .outline import add_outline, fractions_of
from .style import COLOURS, GREY, as_chart, charts, literal, tiled


def scales_of(snapshots: Iterable[Snapshot]) -> dict[str, tuple[float, float]]:
    """The range of each field's finite values, widened if it is a single value."""
    extremes: dict[str, list[float]] = {}
    for snapshot in snapshots:
        for field, arrays in snapshot.values.items():
            finite = np.concatenate([array[np.isfinite(array)] for array in arrays])
            ends = [finite.min(), finite.max()] if finite.size else []
            extremes.setdefault(field, []).extend(ends)
    scales = {}
    for field, values in extremes.items():
        low, high = min(values, default=0.0), max(values, default=0.0)
        size = max(abs(low), abs(high))
        margin = 0.0 if high - low > 1e-12 * size else 0.05 * size or 1.0
        scales[field] = (low - margin, high + margin)
    return scales


class Picture:
    """A figure with fixed scales, into which one snapshot after another is drawn."""

    def __init__(self, views: Sequence[View], scales: dict[str, tuple[float, float]],
                 start: Snapshot | None, calendar: Calendar | None) -> None:
        """In 1D, `start` is drawn behind the curves."""
        self._calendar = calendar
        self._setters: dict[str, list[Callable[[Any], None]]] = {}
        self._unoutlined: dict[str, list[tuple[Any, View]]] = {}
        if len(views[0].axes) == 1:
            self._add_curves(views[0], scales, start)
        else:
            self._add_maps(views, scales)

    def show(self, snapshot: Snapshot) -> None:
        self.figure.suptitle(caption(snapshot.time, self._calendar))
        for field, setters in self._setters.items():
            for set_values, values in zip(setters, snapshot.values[field]):
                set_values(values)
        while snapshot.fractions and self._unoutlined:  # Once, since a shape does not move.
            field, maps = self._unoutlined.popitem()
            for (axes, view), fraction in zip(maps, fractions_of(field, snapshot)):
                add_outline(axes, view, fraction, blanks=field not in snapshot.fractions)

    def _add_curves(self, view: View, scales: dict[str, tuple[float, float]],
                    start: Snapshot | None) -> None:
        (axis,) = view.axes
        x = axis.centre(np.arange(0, axis.cells, view.stride(axis)))
        self.figure, tiles = charts(len(scales))
        for number, (axes, (field, (low, high))) in enumerate(zip(tiles, scales.items())):
            as_chart(axes, axis.label, literal(field))
            margin = 0.06 * (high - low)
            axes.set(xlim=(axis.lower, axis.upper), ylim=(low - margin, high + margin))
            if start:
                axes.plot(x, start.values[field][0], color=GREY, linewidth=1.1, linestyle="--",
                          label=caption(start.time, self._calendar))
                if number == 0:
                    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0)
            (curve,) = axes.plot(x, np.zeros_like(x), color=COLOURS[number % len(COLOURS)],
                                 linewidth=2, marker="." if len(x) <= 64 else None)
            self._setters[field] = [curve.set_ydata]

    def _add_maps(self, views: Sequence[View], scales: dict[str, tuple[float, float]]) -> None:
        count = len(views)
        shape = max(box_shape(view) for view in views)
        width = min((4.4 if count == 1 else 3.2) / shape, 7 if count == 1 else 4)
        columns = count if count > 1 else min(len(scales), 2 if shape > 0.3 else 1)
        self.figure, tiles = tiled(len(scales) * count, columns, width + 0.8 + 1 / count,
                                   width * shape + 0.6)
        for number, (field, (low, high)) in enumerate(scales.items()):
            # Values of both signs, in like measure, get a scale that is white at zero.
            signed = min(-low, high) > 0.25 * max(-low, high)
            norm = Normalize(min(low, -high), max(high, -low)) if signed else Normalize(low, high)
            row = tiles[number * count:(number + 1) * count]
            images = [add_map(axes, view, norm, "RdBu_r" if signed else "viridis")
                      for axes, view in zip(row, views)]
            bar = self.figure.colorbar(images[-1], cax=row[-1].inset_axes(
                [1 + 0.14 / width, 0, 0.17 / width, 1]))
            bar.set_label(literal(field), rotation=0 if len(field) < 3 else 90, labelpad=8)
            bar.outline.set_visible(False)
            self._setters[field] = [image.set_array for image in images]
            self._unoutlined[field] = list(zip(row, views))


def still_figure(views: Sequence[View], snapshot: Snapshot, start: Snapshot | None,
                 is_steady: bool, calendar: Calendar | None) -> Figure:
    picture = Picture(views, scales_of([snapshot, start] if start else [snapshot]), start, calendar)
    picture.show(snapshot)
    if is_steady:  # Its time is only how far the search went.
        picture.figure.suptitle("steady state")
    return picture.figure


def box_shape(view: View) -> float:
    """Height over width: true to scale, unless that would leave a sliver."""
    across, up = (axis.upper - axis.lower for axis in view.axes)
    return min(max(up / across, 0.2), 3.0)


def add_map(axes: Any, view: View, norm: Normalize, colours: str) -> Any:
    across, up = view.axes
    axes.set(xlabel=across.label, ylabel=up.label)
    axes.set_box_aspect(box_shape(view))
    for name, axis in zip("xy", view.axes):
        if abs(axis.lower) > 100 * (axis.upper - axis.lower):  # As on a map.
            unit = 10**np.ceil(np.log10(axis.upper - axis.lower))
            axes.ticklabel_format(axis=name, useOffset=unit * np.floor(axis.lower / unit))
    if view.cut:
        cut, index = view.cut
        # Rounding first spares the reader a position such as 1.1e-16.
        position = round(cut.centre(index) / (cut.upper - cut.lower), 12) * (cut.upper - cut.lower)
        axes.set_title(f"${cut.name}$ = {position + 0.0:.4g}")
    if any(axis.graded_faces is not None for axis in view.axes):
        x, y = (axis.face(np.r_[0:axis.cells:view.stride(axis), axis.cells]) for axis in view.axes)
        return axes.pcolormesh(x, y, np.zeros((len(y) - 1, len(x) - 1)), norm=norm, cmap=colours,
                               rasterized=True)
    return axes.imshow([[np.nan]], origin="lower", aspect="auto", norm=norm, cmap=colours,
                       extent=(across.lower, across.upper, up.lower, up.upper))


def save_gif(picture: Picture, snapshots: Iterable[Snapshot], count: int, path: Path) -> None:
    def images() -> Iterator[Any]:
        for snapshot in snapshots:
            picture.show(snapshot)
            png = io.BytesIO()
            picture.figure.savefig(png, format="png", dpi=100, pil_kwargs={"compress_level": 0})
            for axes in picture.figure.axes:
                axes.set_position(axes.get_position(original=True))  # or the layout would drift
            yield Image.open(png).convert("RGB").quantize()

    series = images()
    milliseconds = min(max(4000 // count, 40), 300)
    next(series).save(path, format="GIF", save_all=True, append_images=series, loop=0,
                      duration=milliseconds)
