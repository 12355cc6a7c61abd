"""A run's series in time: its frames, in memory or in files, and the columns of its tables."""

from __future__ import annotations

import csv
import json
import re
from pathlib import Path
from typing import Any, Sequence

import numpy as np

from .errors import Error
from .frames import Axis, Snapshot, View, arrays_in, grid_and_fields, opened, read_snapshot


class MemoryFrames:
    """The frames that the solver handed over."""

    def __init__(self, grid: tuple[Axis, ...], centres: list[np.ndarray], faces: list[np.ndarray],
                 frames: list[tuple[float, dict[str, np.ndarray]]], fractions: list[str]) -> None:
        """`frames` has times and arrays. It is emptied, so that they are not held twice.

        `fractions` names those of the arrays that are volume fractions, which never change.
        """
        self.grid, self.centres, self.faces = grid, centres, faces
        self.times = np.array([time for time, _ in frames])
        last = frames[-1][1] if frames else {}
        self.names = [name for name in last if name not in fractions]
        self.fractions = fractions
        shape = [axis.cells for axis in reversed(grid)]
        self._stacks = {name: np.empty([len(frames), *shape]) for name in self.names}
        for name in fractions:
            self._stacks[name] = np.broadcast_to(last[name].reshape(shape), [len(frames), *shape])
        while frames:
            arrays = frames.pop()[1]
            for name in self.names:
                self._stacks[name][len(frames)] = arrays[name].reshape(shape)

    def stack(self, name: str) -> np.ndarray:
        return self._stacks[name]

    def snapshot(self, frame: int, names: Sequence[str], views: Sequence[View]) -> Snapshot:
        arrays = {name: stack[frame] for name, stack in self._stacks.items()}
        return Snapshot.of(self.times[frame], arrays, names, self.fractions, views)


class StoredFrames:
    """Frames in files. Those may be replaced by a later run, which must not go unnoticed."""

    def __init__(self, paths: list[Path], fields: Sequence[str] = ()) -> None:
        """`fields` gives the order of the names, which the files do not keep."""
        self._paths = paths
        self._stacks: dict[str, np.ndarray] = {}
        self._stamps = [stamp_of(path) for path in paths]
        self.times = np.empty(len(paths))
        for frame, path in enumerate(paths):
            with opened(path) as file:
                self.times[frame] = file.attrs["time"]
        self.grid, names, self.fractions = grid_and_fields(paths[-1]) if paths else ((), [], [])
        self.names = [name for name in dict.fromkeys([*fields, *names]) if name in names]
        self.centres: list[np.ndarray] = []
        self.faces: list[np.ndarray] = []
        for axis in self.grid:
            with opened(paths[-1]) as file:
                self.centres.append(file[axis.name][...])
                faces = file.get(f"{axis.name}_faces", axis.face(np.arange(axis.cells + 1)))
                self.faces.append(faces[...])

    def stack(self, name: str) -> np.ndarray:
        if name not in self._stacks:
            shape = [len(self.times), *(axis.cells for axis in reversed(self.grid))]
            is_constant = name in self.fractions
            stack = np.empty([1, *shape[1:]] if is_constant else shape)
            for frame, values in enumerate(stack):
                with opened(self._path(frame)) as file:
                    values[...] = arrays_in(file)[name]
            self._stacks[name] = np.broadcast_to(stack, shape) if is_constant else stack
        return self._stacks[name]

    def snapshot(self, frame: int, names: Sequence[str], views: Sequence[View]) -> Snapshot:
        return read_snapshot(self._path(frame), names, views)

    def _path(self, frame: int) -> Path:
        path = self._paths[frame]
        if stamp_of(path) != self._stamps[frame]:
            raise Error(f"{path} has changed since it was opened; a later run moves earlier "
                        "results to previous_N in its folder, so open that")
        return path


def stamp_of(path: Path) -> Any:
    return (path.stat().st_ino, path.stat().st_mtime_ns) if path.exists() else None


def read_summary(folder: Path) -> dict[str, Any]:
    """Empty if the run has written none."""
    path = folder / "summary.json"
    try:
        return json.loads(path.read_bytes()) if path.exists() else {}
    except (OSError, ValueError) as error:
        raise Error(f"{path} is damaged: {error}") from error


def is_steady_at(time: float, summary: dict[str, Any]) -> bool:
    """Whether the run found a steady state, and that is its frame at this time."""
    return (summary.get("status") == "completed" and time == summary.get("time")
            and bool(re.search(r"^-steady( +true)?$", summary.get("options", ""), re.M)))


def read_columns(path: Path) -> dict[str, np.ndarray]:
    """history.csv or probes.csv."""
    try:
        names, *rows = csv.reader(path.read_text(encoding="utf-8").splitlines())
        if "time" not in names:
            raise ValueError("it has no column time")
        return dict(zip(names, np.array(rows, dtype=float).reshape(len(rows), len(names)).T))
    except ValueError as error:
        raise Error(f"{path} is damaged: {error}") from error
