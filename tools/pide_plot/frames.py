"""Reads frames: only the cells that a picture can show, so that the grid may be of any size."""

from __future__ import annotations

import re
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterator, Sequence

import h5py

from . import PlotError

FORMAT_VERSION = 1
AXES = "xyz"
MOST_PIXELS = 2048
MOST_POINTS = 200_000


@dataclass(frozen=True)
class Axis:
    name: str
    lower: float
    upper: float
    cells: int

    def centre(self, index: Any) -> Any:
        return self.lower + (index + 0.5) * (self.upper - self.lower) / self.cells


@dataclass(frozen=True)
class View:
    """A line or a plane of cells. In 3D, `cut` is the third axis and the index along it."""

    axes: tuple[Axis, ...]
    cut: tuple[Axis, int] | None = None

    def stride(self, axis: Axis) -> int:
        return -(-axis.cells // (MOST_POINTS if len(self.axes) == 1 else MOST_PIXELS))

    def selection(self) -> tuple[slice | int, ...]:
        """Indexes an array shaped [nz,][ny,]nx."""
        chosen: dict[str, slice | int] = {
            axis.name: slice(None, None, self.stride(axis)) for axis in self.axes}
        if self.cut:
            chosen[self.cut[0].name] = self.cut[1]
        return tuple(chosen[name] for name in sorted(chosen, reverse=True))


@dataclass(frozen=True)
class Snapshot:
    time: float
    values: dict[str, list[Any]]  # per field, one array per view


def frames_in(folder: Path) -> dict[int, Path]:
    matches = ((re.fullmatch(r"frame_(\d{4,})\.h5", path.name), path) for path in folder.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in matches if match))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    try:
        with h5py.File(path, "r") as file:
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise PlotError(f"{path} has a newer format; use the pide-plot that came with it")
            yield file
    except (OSError, KeyError, ValueError, IndexError, RuntimeError) as error:
        raise PlotError(f"{path} is damaged, or not a frame of this run: {error}") from error


def grid_and_fields(path: Path) -> tuple[tuple[Axis, ...], list[str]]:
    with opened(path) as file:
        ends = file.attrs["domain"].reshape(-1, 2)
        grid = tuple(Axis(name, lower, upper, len(file[name]))
                     for name, (lower, upper) in zip(AXES, ends))
        return grid, list(file["fields"])


def views_of(grid: tuple[Axis, ...], slices: Sequence[tuple[str, float]]) -> list[View]:
    """The whole grid in 1D and 2D. In 3D, the given slices, or three through the middle."""
    if len(grid) < 3:
        if slices:
            raise PlotError(f"--slice needs a 3D run, and this one is {len(grid)}D")
        return [View(grid)]
    views = []
    for name, at in slices or [(axis.name, (axis.lower + axis.upper) / 2) for axis in grid[::-1]]:
        cut = grid[AXES.index(name)]
        if not cut.lower <= at <= cut.upper:
            raise PlotError(f"--slice {name}={at:g} is outside {cut.lower:g} to {cut.upper:g}")
        index = min(int((at - cut.lower) / (cut.upper - cut.lower) * cut.cells), cut.cells - 1)
        views.append(View(tuple(axis for axis in grid if axis != cut), (cut, index)))
    return views


def read_snapshot(path: Path, fields: Sequence[str], views: Sequence[View]) -> Snapshot:
    with opened(path) as file:
        values = {field: [file["fields"][field][view.selection()] for view in views]
                  for field in fields}
        return Snapshot(float(file.attrs["time"]), values)
