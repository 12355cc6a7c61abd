"""What must hold of a folder after a fault, and after the run has been resumed."""

import json
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
from numpy.testing import assert_allclose, assert_equal

from solver import Array, Result


def history(result: Result) -> Array:
    return np.loadtxt(result.folder / "history.csv", delimiter=",", skiprows=1, ndmin=2)


def assert_same_frame(path: Path, reference: Path, tolerance: float = 0) -> None:
    with h5py.File(path) as frame, h5py.File(reference) as wanted:
        assert_equal(frame.attrs["step"], wanted.attrs["step"], str(path))
        assert_allclose(frame.attrs["time"], wanted.attrs["time"], rtol=tolerance)
        for name, values in wanted["fields"].items():
            assert_allclose(frame["fields"][name], values, 0, tolerance, err_msg=str(path))


def assert_whole(folder: Path, unbroken: Result) -> None:
    """Every file that has its name is complete, and every frame is right."""
    for frame in folder.glob("frame_*.h5"):
        assert_same_frame(frame, unbroken.folder / frame.name)
    if (folder / "summary.json").exists():
        json.loads((folder / "summary.json").read_bytes())
    if (folder / "history.csv").exists():
        history(Result(folder))
    if (folder / "solution.xdmf").exists():
        for item in ElementTree.parse(folder / "solution.xdmf").iterfind(".//*[@Format='HDF']"):
            assert (folder / str(item.text).partition(":")[0]).exists(), item.text


def assert_same_run(resumed: Result, unbroken: Result, tolerance: float = 0) -> None:
    """The same files, frames, history and counts; with no tolerance, bit for bit."""
    def files(result: Result) -> list[str]:
        return sorted(path.name for path in result.folder.iterdir() if path.is_file())

    assert_equal(files(resumed), files(unbroken))
    for key in ("status", "time", "steps", "stages", "inner_steps"):
        assert_equal(resumed.summary[key], unbroken.summary[key], key)
    for frame, reference in zip(resumed.frames, unbroken.frames):
        assert_same_frame(frame, reference, tolerance)
    assert_allclose(history(resumed), history(unbroken), tolerance, tolerance)
    for name, entries in unbroken.summary["fields"].items():
        for key, value in entries.items():
            assert_allclose(resumed.stat(key, name), value, tolerance, tolerance, err_msg=key)
    series = [(run.folder / "solution.xdmf").read_text() for run in (resumed, unbroken)]
    assert_equal(series[0], series[1])
