"""ParaView's three XDMF readers show every value at its place. Needs python3-paraview."""

import importlib.util
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest


@pytest.mark.skipif(not importlib.util.find_spec("paraview"), reason="ParaView is not installed")
def test_paraview_reads_runs_of_each_dimension(solve):
    case = {"fields": "u,v", "flux_x": "u; -v", "bc": "outflow", "ts_max_time": 0.1,
            "da_grid_x": 9}
    runs = [solve(case, domain="-1,1", initial="x; 1"),
            solve(case, domain="0,1,0,2", da_grid_y=33, initial="x + 10*y; y"),
            solve(case, domain="0,1,0,2,3,4", da_grid_y=8, da_grid_z=7,
                  initial="x + 10*y + 100*z; z")]
    graded = case | {"initial": "x; 1", "spacing_x": "1 + 9*x", "derived_w": "u*v"}
    runs += [solve(graded, domain="0,1", geometry="spherical"),
             solve(graded, domain="0,1,0,2", da_grid_y=5, geometry="cylindrical"),
             solve(graded, domain="0,1,0,2,3,4", da_grid_y=8, da_grid_z=7, spacing_z="z")]
    # In a process of its own: ParaView brings its own MPI and HDF5, and aborts on some errors.
    result = subprocess.run([sys.executable, __file__, *(run.folder for run in runs)],
                            capture_output=True, text=True, timeout=200)
    assert result.returncode == 0 and "ERR|" not in result.stderr, result.stdout + result.stderr


def compare(grid, frame):
    """The corners, the place of every cell, and every value."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkCellCenters

    domain = frame.attrs["domain"]
    tolerance = 1e-6 * abs(domain).max()  # the readers keep some positions in single precision
    np.testing.assert_allclose(grid.GetBounds()[:len(domain)], domain, rtol=0, atol=tolerance)

    centres = vtkCellCenters()
    centres.SetInputData(grid)
    centres.Update()
    points = vtk_to_numpy(centres.GetOutput().GetPoints().GetData())
    slowest_first = [frame[axis][:] for axis in "zyx" if axis in frame]
    for axis, expected in enumerate(np.meshgrid(*slowest_first, indexing="ij")[::-1]):
        np.testing.assert_allclose(points[:, axis], expected.ravel(), rtol=0, atol=tolerance)

    for name, values in [*frame["fields"].items(), *frame.get("derived", {}).items()]:
        shown = grid.GetCellData().GetArray(name)
        assert shown is not None, f"ParaView shows no field {name}"
        np.testing.assert_array_equal(vtk_to_numpy(shown), values[...].ravel())


def compare_series(folder):
    from paraview import simple

    series = [str(folder.resolve() / "solution.xdmf")]
    frames = [h5py.File(path, "r") for path in sorted(folder.glob("frame_*.h5"))]
    assert frames
    for reader in (simple.XDMFReader(FileNames=series), simple.Xdmf3ReaderS(FileName=series),
                   simple.Xdmf3ReaderT(FileName=series)):
        times = [frame.attrs["time"] for frame in frames]
        shown_times = np.ravel(reader.TimestepValues)
        np.testing.assert_allclose(shown_times, times, rtol=1e-14)
        for time, frame in zip(shown_times, frames):
            reader.UpdatePipeline(time)
            compare(reader.GetClientSideObject().GetOutputDataObject(0), frame)


if __name__ == "__main__":
    for name in sys.argv[1:]:
        compare_series(Path(name))
