"""Runs the solver in this process."""

from __future__ import annotations

import atexit
import functools
import importlib
import json
import os
import sys
import warnings
from pathlib import Path
from typing import Any, Callable, Iterable

import numpy as np

from . import errors
from .frames import AXES, Axis, fractions_among
from .keywords import set_option
from .progress import SECONDS_BETWEEN_LINES, Progress, ProgressLine, is_interactive
from .run import Run, open
from .series import MemoryFrames
from .turns import TURNS


def solve(*files: str | os.PathLike[str], comm: Any = None,
          progress: bool | Callable[[Progress], bool | None] | None = None, keep: bool = True,
          **options: Any) -> Run:
    """Solves a case, and returns its frames, probes and summary.

    files:     options files. The keywords override them, and a later file an earlier one.
    options:   those of pide_mpi, which pide.options() lists. A value is text, a number, a path,
               a switch, or a sequence: of numbers, or of formulas with one for each field. None is
               no value. `initial`, `inside`, `data_NAME` and `table_NAME` also take NumPy arrays,
               and those of xarray, netCDF4 and pandas, which are placed by their coordinates.
    comm:      an mpi4py or petsc4py communicator. By default all ranks of mpirun solve together.
    progress:  whether to show a line of progress; by default, in a terminal or a notebook. Or a
               function that gets a Progress before each step, and returns False to pause the run,
               as in lambda now: now.time < 5.
    keep:      whether to hold the frames in memory, whole on every rank. If not, they are read
               from the folder `output` when they are wanted.

    Nothing is written unless `output` is given. Bad input and a breakdown raise pide.Error. Ctrl-C
    ends the run after its present step, and raises KeyboardInterrupt. Both have the frames so far
    as `.run`. A run with `output` can go on with restart=True.
    """
    if not keep and not options.get("output"):
        raise errors.Error("keep=False leaves the frames in a folder; name one with output")
    case = core().Case()
    for file in files:
        if not isinstance(file, (str, bytes, os.PathLike)):
            raise errors.Error(f"solve() takes paths of options files, not a {type(file).__name__};"
                               " give options as keywords, as in solve(**case)")
        case.load(os.fsencode(file))
    for key, value in options.items():
        set_option(case, key, value)

    line = ProgressLine()
    shows_line = is_interactive() if progress is None else bool(progress)

    def on_step(now: Progress, is_first_rank: bool) -> bool:
        with TURNS.rest(locks):
            if callable(progress):
                answer = progress(now)
                return answer is None or bool(answer)
            if shows_line and is_first_rank:
                line.show(now)
            return True

    def on_warning(text: str) -> None:
        line.erase()
        warnings.warn(text, errors.Warning, stacklevel=3)

    interval = 0 if callable(progress) else SECONDS_BETWEEN_LINES
    so_far: list[dict[str, Any]] = []
    try:
        with TURNS.solve() as locks:
            solution = core().solve(case, handle_of(comm), keep, on_step, interval, on_warning,
                                    so_far.append)
    except (errors.Error, KeyboardInterrupt) as error:
        setattr(error, "run", run_so_far(so_far[0]) if so_far else None)
        raise
    finally:
        line.erase()
    return run_of(solution)


def options() -> str:
    """All options with their defaults: the text of pide_mpi -help."""
    return core().describe_options()


@functools.cache
def core() -> Any:
    """The compiled part. Reading and drawing results do without it, and so without MPI."""
    try:
        module = importlib.import_module("._core", __package__)
    except ImportError as error:
        raise errors.Error(f"the compiled part of pide does not load ({error}); install the "
                           "package with the Python that uses it", 1) from error

    @atexit.register
    def after_an_uncaught_exception() -> None:
        if hasattr(sys, "last_value"):
            module.abandon_mpi()

    return module


def handle_of(comm: Any) -> int | None:
    """The communicator's handle for Fortran, which is an integer in every MPI."""
    if comm is None:
        return None
    if hasattr(comm, "tompi4py"):
        comm = comm.tompi4py()
    if not hasattr(comm, "py2f") or not hasattr(comm, "Get_rank"):
        raise errors.Error(f"comm takes an mpi4py communicator, not a {type(comm).__name__}")
    return comm.py2f()


def run_so_far(solution: dict[str, Any]) -> Run | None:
    try:
        return run_of(solution)
    except errors.Error:  # Its folder has no frame, perhaps since that was the failure.
        return None


def run_of(solution: dict[str, Any]) -> Run:
    folder = solution["folder"] and Path(os.fsdecode(solution["folder"])).absolute()
    if folder and not solution["frames"]:
        run = open(folder)
        run.report = solution["report"]
        return run

    def arrays(named: Iterable[tuple[str, Any]]) -> dict[str, np.ndarray]:
        return {name: np.asarray(values) for name, values in named}

    series = [(time, arrays(named)) for time, named in solution.pop("frames")]
    if solution["resumed"]:
        earlier = open(folder)
        series[:0] = [(time, {name: earlier[name][frame] for name in earlier})
                      for frame, time in enumerate(earlier.t) if time < series[0][0]]
    summary, probes = json.loads(solution["summary"]), arrays(solution["probes"])
    # In a box, a field of the user's may have the name of a volume fraction.
    has_shape = any(f"{field}_in_edge" in probes for field in summary.get("fields", ()))
    is_radial = solution["geometry"] != "cartesian"
    frames = MemoryFrames(
        grid=tuple(Axis.of(name, np.asarray(faces), is_radial)
                   for name, (_, faces) in zip(AXES, solution["axes"])),
        centres=[np.asarray(centres) for centres, _ in solution["axes"]],
        faces=[np.asarray(faces) for _, faces in solution["axes"]],
        frames=series,
        fractions=fractions_among(series[-1][1]) if has_shape and series else [])
    return Run(frames, summary, arrays(solution["history"]), probes, folder, solution["report"])
