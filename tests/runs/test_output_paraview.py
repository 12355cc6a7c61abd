"""ParaView's three XDMF readers show every value at its place. Needs python3-paraview.

The recipe for a shape needs only VTK's reader, which PyPI's vtk has too.
"""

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
             solve(graded, domain="0,1,0,2,3,4", da_grid_y=8, da_grid_z=7, spacing_z="z"),
             solve(graded, domain="0,1,0,2", da_grid_y=9, inside="x + y < 2")]
    # In a process of its own: ParaView brings its own MPI and HDF5, and aborts on some errors.
    result = subprocess.run([sys.executable, __file__, *(run.folder for run in runs)],
                            capture_output=True, text=True, timeout=200)
    assert result.returncode == 0 and "ERR|" not in result.stderr, result.stdout + result.stderr


def has_vtk_with_xdmf():
    """Debian's python3-vtk9 lacks the reader. Not imported, since it may bring its own HDF5."""
    vtk = importlib.util.find_spec("vtkmodules")
    return vtk is not None and any(Path(vtk.origin).parent.glob("vtkIOXdmf2*"))


@pytest.mark.skipif(not has_vtk_with_xdmf(), reason="VTK's XDMF reader is not installed")
def test_vtk_cuts_out_a_shape(solve):
    case = {"diffusion": "u", "initial": "x", "ts_max_time": 0.01, "da_grid_x": 32,
            "da_grid_y": 30, "domain": "-1,1,-1,1", "inside": "x^2 + y^2 < 0.64", "bc": "wall"}
    runs = [solve(case), solve(case, spacing_x="1 + x^2"),
            solve(case, fields="u,v", diffusion="u; v", inside="x^2 + y^2 < 0.64; x > 0.85"),
            solve(case, domain="-1,1,-1,1,0,1", da_grid_z=4, ranks=2)]
    result = subprocess.run([sys.executable, __file__, "disc", *(run.folder for run in runs)],
                            capture_output=True, text=True, timeout=200)
    assert result.returncode == 0 and "ERR|" not in result.stderr, result.stdout + result.stderr


def cut_out_disc(folder):
    """By the filters that docs/output.md names. The disc's radius is 0.8."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersCore import vtkCellDataToPointData, vtkContourFilter, vtkThreshold
    from vtkmodules.vtkFiltersGeneral import vtkTableBasedClipDataSet
    from vtkmodules.vtkIOXdmf2 import vtkXdmfReader

    def applied(algorithm, grid, to_cells=False):
        algorithm.SetInputData(grid)
        algorithm.SetInputArrayToProcess(0, 0, 0, int(to_cells), name)
        algorithm.Update()
        return algorithm.GetOutput()

    def radii(grid):
        return np.hypot(*vtk_to_numpy(grid.GetPoints().GetData()).T[:2])

    reader = vtkXdmfReader()
    reader.SetFileName(str(folder / "solution.xdmf"))
    for path in sorted(folder.glob("frame_*.h5")):
        frame = h5py.File(path, "r")
        name = "volume_fraction_u" if "v" in frame["fields"] else "volume_fraction"
        reader.UpdateTimeStep(frame.attrs["time"])
        grid = reader.GetOutputDataObject(0)
        compare(grid, frame)

        threshold, points = vtkThreshold(), vtkCellDataToPointData()
        clip, contour = vtkTableBasedClipDataSet(), vtkContourFilter()
        threshold.SetLowerThreshold(0.5)
        points.PassCellDataOn()
        clip.SetValue(0.5)
        contour.SetValue(0, 0.5)
        cells = applied(threshold, grid, to_cells=True)
        assert cells.GetNumberOfCells() == (frame[name][...] >= 0.5).sum()
        smooth = applied(points, grid, to_cells=True)
        np.testing.assert_allclose(radii(applied(contour, smooth)), 0.8, atol=0.015)
        clipped = applied(clip, smooth)
        assert radii(clipped).max() < 0.815
        for part in (cells, clipped):
            assert np.isfinite(vtk_to_numpy(part.GetCellData().GetArray("u"))).all()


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

    fractions = [(name, frame[name]) for name in frame if name.startswith("volume_fraction")]
    for name, values in [*frame["fields"].items(), *frame.get("derived", {}).items(), *fractions]:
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
    is_disc = sys.argv[1] == "disc"
    for name in sys.argv[1 + is_disc:]:
        (cut_out_disc if is_disc else compare_series)(Path(name))
