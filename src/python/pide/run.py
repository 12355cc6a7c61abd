"""The results of a run, whether they are in memory or in a folder."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Iterator, Mapping

import numpy as np

from .dates import Calendar
from .errors import Error
from .frames import AXES, frames_in, views_of
from .series import MemoryFrames, StoredFrames, is_steady_at, read_columns, read_summary

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


class Run:
    """What solve() and open() return.

    run["u"]  a field or a derived field, shaped [frame, [z,] [y,] x]: its values at the centres of
              the cells, and not their averages. Outside a shape they are NaN, and
              run["volume_fraction"] is the share of each cell that lies inside.
    t         the times of the frames
    dates     the same as NumPy's dates, or None if the run has none
    x, y, z   the centres of the cells; faces["x"] has the faces between and around them
    probes    the columns of probes.csv, from "time" on, with the budget
    history   the columns of history.csv: each field's range and mass, step by step
    summary   summary.json: how the run ended, its errors and its cost
    report    what pide_mpi would have printed, with the method that was chosen; empty after open()
    folder    that of `output`, or None
    """

    def __init__(self, frames: MemoryFrames | StoredFrames, summary: dict[str, Any],
                 history: dict[str, np.ndarray], probes: dict[str, np.ndarray],
                 folder: Path | None, report: str = "") -> None:
        self._frames = frames
        self.t: np.ndarray = frames.times
        self._calendar = Calendar.of(summary)
        self.dates = self._calendar.dates(self.t) if self._calendar else None
        self.faces: dict[str, np.ndarray] = dict(zip(AXES, frames.faces))
        self.summary = summary
        self.history = history
        self.probes = probes
        self.folder = folder
        self.report = report

    @property
    def x(self) -> np.ndarray:
        """The centres of the cells along x, or along the radius."""
        return self._centres("x")

    @property
    def y(self) -> np.ndarray:
        """The centres of the cells along y."""
        return self._centres("y")

    @property
    def z(self) -> np.ndarray:
        """The centres of the cells along z."""
        return self._centres("z")

    @property
    def completed(self) -> bool:
        """Whether the run reached its end. If not, summary["message"] says why."""
        return self.summary.get("status") == "completed"

    @property
    def errors(self) -> dict[str, float]:
        """With estimate_error or accuracy: the mean error of each field, and that of each probe."""
        fields = self.summary.get("fields", {}).items()
        return self.summary.get("probe_errors", {}) | {
            name: own["error_estimate"] for name, own in fields if "error_estimate" in own}

    def keys(self) -> list[str]:
        """The names of the fields, and then those of the derived fields; no volume fractions."""
        return list(self._frames.names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __contains__(self, name: object) -> bool:
        return name in self._frames.names or name in self._frames.fractions

    def __getitem__(self, name: str) -> np.ndarray:
        if name not in self:
            raise KeyError(self._no_field(name))
        return self._frames.stack(name)

    def __repr__(self) -> str:
        cells = " x ".join(str(axis.cells) for axis in self._frames.grid)
        frames = (f"{', '.join(self)} on {cells} cells, {len(self.t)} frames to t = {self.t[-1]:g}"
                  if len(self.t) else "no frames")
        return f"<pide.Run: {frames}, {self.summary.get('status', 'unfinished')}>"

    def plot(self, *fields: str, frame: int = -1,
             slices: Mapping[str, float] | None = None) -> Figure:
        """Draws one frame, as pide-plot does: all fields, or those that are named.

        `slices` chooses planes of a 3D run, as in {"z": 0.5}. A notebook shows the figure;
        elsewhere call its show() or savefig(path).
        """
        from .plot.solution import still_figure
        from .plot.style import in_style

        for name in fields:
            if name not in self:
                raise Error(self._no_field(name))
        if not -len(self.t) <= frame < len(self.t):
            raise Error(f"there is no frame {frame}; the run has {len(self.t)}")
        frame %= len(self.t)
        names = list(fields or self)
        views = views_of(self._frames.grid, list((slices or {}).items()))
        shows_start = len(self._frames.grid) == 1 and frame > 0
        with in_style():
            return still_figure(views, self._frames.snapshot(frame, names, views),
                                self._frames.snapshot(0, names, views) if shows_start else None,
                                is_steady_at(self.t[frame], self.summary), self._calendar)

    def plot_probes(self) -> Figure:
        """Draws the probes, the integrals and the mass budget over time."""
        from .plot.probes import probes_figure
        from .plot.style import in_style

        if not self.probes:
            raise Error("this run has no probes; give it a probe_NAME or an integral_NAME")
        with in_style():
            return probes_figure(self.probes, self._calendar)

    def to_xarray(self) -> xarray.Dataset:
        """The fields over (t, [z,] [y,] x), and the probes over their own axis, probe_time.

        Volume fractions are coordinates, without t. A probe that has the name of a field or of an
        axis becomes probe_NAME. If the run has dates, both axes of time are those, and the numbers
        are the coordinates t_elapsed and probe_time_elapsed.
        """
        try:
            import xarray
        except ImportError as error:
            raise Error("to_xarray() needs the package xarray; install it", 1) from error

        axes = dict(zip(AXES, self._frames.centres))
        coordinates: dict[str, Any] = {"t": self.t, **axes}
        for name in self._frames.fractions:
            coordinates[name] = (list(reversed(axes)), self[name][0])
        data: dict[str, Any] = {name: (["t", *reversed(axes)], self[name]) for name in self}
        for name, values in self.probes.items():
            if name == "time":
                coordinates["probe_time"] = values
            else:
                is_taken = name in data or name in coordinates
                data[f"probe_{name}" if is_taken else name] = (["probe_time"], values)
        for name in ("t", "probe_time"):
            if self._calendar and name in coordinates:
                coordinates[f"{name}_elapsed"] = (name, coordinates[name])
                coordinates[name] = self._calendar.dates(coordinates[name])
        return xarray.Dataset(data, coordinates, {"options": self.summary.get("options", "")})

    def _centres(self, axis: str) -> np.ndarray:
        if axis not in self.faces:
            raise AttributeError(f"this run has no {axis} axis" if len(self.t) else
                                 "this run has no frames, and so no axes")
        return self._frames.centres[AXES.index(axis)]

    def _no_field(self, name: str) -> str:
        names = ", ".join([*self, *self._frames.fractions])
        return f"there is no field {name}; the frames of this run have {names or 'none'}"


def open(path: str | os.PathLike[str]) -> Run:
    """Opens the output folder of a run, even one that is under way, or a single frame.

    A field is read when it is first wanted.
    """
    path = Path(path).absolute()
    if path.is_file():
        return Run(StoredFrames([path]), {}, {}, {}, None)
    if not path.is_dir():
        raise Error(f"there is no folder {path}")
    frames = list(frames_in(path).values())
    summary, history, probes = (path / name for name in
                                ("summary.json", "history.csv", "probes.csv"))
    if not frames and not summary.exists():
        raise Error(f"{path} holds no results; name the folder that a run had as its output")
    facts = read_summary(path)
    return Run(StoredFrames(frames, list(facts.get("fields", ()))), facts,
               read_columns(history) if history.exists() else {},
               read_columns(probes) if probes.exists() else {}, path)
