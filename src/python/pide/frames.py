"""Reads frames: only the cells that a picture can show, so that the grid may be of any size."""

from __future__ import annotations

import re
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Iterable, Iterator, Mapping, Sequence

import numpy as np

from .errors import Error
from .turns import TURNS

FORMAT_VERSION = 1
AXES = "xyz"
FRACTION = "volume_fraction"
MOST_PIXELS = 2048
MOST_POINTS = 200_000


@dataclass(frozen=True)
class Axis:
    name: str
    lower: float
    upper: float
    cells: int
    label: str
    graded_faces: Any = None

    @classmethod
    def of(cls, name: str, faces: Any, is_radial: bool) -> Axis:
        """`faces` is an array, or a dataset of which a sample is read unless it is graded."""
        cells, lower, upper = len(faces) - 1, faces[0], faces[-1]
        some = np.unique(np.linspace(0, cells, min(cells + 1, 1000)).round().astype(int))
        even = lower + some * (upper - lower) / cells
        is_graded = abs(faces[some] - even).max() > 1e-6 * (upper - lower)
        label = "$r$" if name == "x" and is_radial else f"${name}$"
        return cls(name, lower, upper, cells, label, faces[...] if is_graded else None)

    def face(self, index: Any) -> Any:
        if self.graded_faces is not None:
            return self.graded_faces[index]
        return self.lower + index * (self.upper - self.lower) / self.cells

    def centre(self, index: Any) -> Any:
        return (self.face(index) + self.face(index + 1)) / 2

    def cell_at(self, position: float) -> int:
        return int(np.searchsorted(self.face(np.arange(1, self.cells)), position, side="right"))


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
    fractions: dict[str, list[Any]]  # likewise, the volume fractions of a shape; none for a box

    @classmethod
    def of(cls, time: float, arrays: Mapping[str, Any], fields: Sequence[str],
           fractions: Sequence[str], views: Sequence[View]) -> Snapshot:
        def seen(names: Sequence[str]) -> dict[str, list[Any]]:
            return {name: [arrays[name][view.selection()] for view in views] for name in names}

        return cls(time, seen(fields), seen(fractions))


def fractions_among(names: Iterable[str]) -> list[str]:
    return [name for name in names if name == FRACTION or name.startswith(f"{FRACTION}_")]


def frames_in(folder: Path) -> dict[int, Path]:
    matches = ((re.fullmatch(r"frame_(\d{4,})\.h5", path.name), path) for path in folder.iterdir())
    return dict(sorted((int(match[1]), path) for match, path in matches if match))


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    try:
        h5py = TURNS.import_h5py()  # Only here: it takes longer to load than many a run to solve.
    except ImportError as error:
        raise Error(f"reading {path} needs the package h5py; install it", 1) from error
    try:
        with h5py.File(path, "r") as file:
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise Error(f"{path} has a newer format; use the pide that wrote it")
            yield file
    except Error:
        raise
    except (OSError, KeyError, ValueError, IndexError, RuntimeError) as error:
        if path.suffix != ".h5":
            raise Error(f"{path} is not a frame; name a run's output folder, such as out/"
                        f"{path.stem}") from error
        raise Error(f"{path} is damaged, or not a frame of this run: {error}") from error


def read_axis(file: Any, name: str, lower: float, upper: float) -> Axis:
    faces = file.get(f"{name}_faces")
    if faces is None:  # Format 1 does not require them.
        return Axis(name, lower, upper, len(file[name]), f"${name}$")
    return Axis.of(name, faces, "geometry" in file)


def grid_and_fields(path: Path) -> tuple[tuple[Axis, ...], list[str], list[str]]:
    """The axes; the fields, with the derived ones last; and the volume fractions."""
    with opened(path) as file:
        ends = file.attrs["domain"].reshape(-1, 2)
        grid = tuple(read_axis(file, name, *pair) for name, pair in zip(AXES, ends))
        return grid, [*file["fields"], *file.get("derived", ())], fractions_among(file)


def views_of(grid: tuple[Axis, ...], slices: Sequence[tuple[str, float]]) -> list[View]:
    """The whole grid in 1D and 2D. In 3D, the given slices, or three through the middle."""
    if len(grid) < 3:
        if slices:
            raise Error(f"a slice needs a 3D run, and this one is {len(grid)}D")
        return [View(grid)]
    views = []
    for name, at in slices or [(axis.name, (axis.lower + axis.upper) / 2) for axis in grid[::-1]]:
        if name not in tuple(AXES):
            raise Error(f"a slice lies across x, y or z, not {name}")
        cut = grid[AXES.index(name)]
        if not cut.lower <= at <= cut.upper:
            raise Error(f"the slice {name}={at:g} is outside {cut.lower:g} to {cut.upper:g}")
        views.append(View(tuple(axis for axis in grid if axis is not cut), (cut, cut.cell_at(at))))
    return views


def arrays_in(file: Any) -> dict[str, Any]:
    fractions = {name: file[name] for name in fractions_among(file)}
    return {**fractions, **file.get("derived", {}), **file["fields"]}


def read_snapshot(path: Path, fields: Sequence[str], views: Sequence[View]) -> Snapshot:
    with opened(path) as file:
        return Snapshot.of(float(file.attrs["time"]), arrays_in(file), fields,
                           fractions_among(file), views)
