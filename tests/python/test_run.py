"""What a Run offers: reading folders, pictures and xarray."""

import pickle
import shutil
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import pide
import solver

BOX = dict(domain=(0, 1, 0, 2, 0, 4), da_grid_x=4, da_grid_y=5, da_grid_z=8, bc="wall",
           diffusion="u", initial="x + 10*y + 100*z", ts_max_time=0.01, output_frames=2)


@pytest.fixture(params=["memory", "folder"])
def solve(request):
    def run(**options):
        if request.param == "memory":
            return pide.solve(**options)
        pide.solve(**options, output="out", keep=False)
        return pide.open("out")
    return run


def test_xarray_has_the_axes_by_name(solve):
    data = solve(**BOX, probe_u="u at 0.5,1,2", integral_mass="u").to_xarray()
    assert data.u.dims == ("t", "z", "y", "x")
    assert abs(data.u[0] - (data.x + 10 * data.y + 100 * data.z)).max() < 1e-12
    np.testing.assert_allclose(data.mass, 8 * 210.5)
    assert data.probe_u.dims == ("probe_time",) and data.probe_u[0] == pytest.approx(210.5)


def test_pictures_show_the_values(solve, heat):
    before = dict(matplotlib.rcParams)
    run = solve(**heat, spacing_x="2 + sin(2*pi*x)", probe_p="u at 0.2")
    start, chosen = run.plot(frame=3).axes[0].lines
    np.testing.assert_allclose(chosen.get_xdata(), run.x)
    assert (start.get_ydata() == run["u"][0]).all() and (chosen.get_ydata() == run["u"][3]).all()
    assert (run.plot_probes().axes[0].lines[0].get_ydata() == run.probes["p"]).all()
    run = solve(**BOX)
    figure = run.plot("u", slices={"z": 0.7})
    assert (figure.axes[0].images[0].get_array() == run["u"][-1, 1]).all()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams) == before


def test_what_a_run_lacks_is_named(solve, heat):
    run = solve(**heat)
    with pytest.raises(KeyError, match="no field v; .* have u"):
        run["v"]
    with pytest.raises(AttributeError, match="no y axis"):
        run.y
    for ask in (lambda: run.plot("v"), lambda: run.plot(frame=11)):
        with pytest.raises(pide.Error, match="no "):
            ask()
    assert (pickle.loads(pickle.dumps(run))["u"] == run["u"]).all()


def test_a_later_run_is_not_taken_for_the_one_that_was_opened(heat):
    kept = pide.solve(**heat, output="out")
    opened = pide.open("out")
    pide.solve(**heat | dict(define_k=1), output="out")
    with pytest.raises(pide.Error, match="previous_N"):
        opened["u"]
    assert (pide.open("out/previous_1")["u"] == kept["u"]).all()
    assert (pide.open("out/previous_1/frame_0003.h5")["u"] == kept["u"][3]).all()


def test_what_is_no_run_is_refused(heat):
    for path in ("missing", ".", __file__):
        with pytest.raises(pide.Error, match=Path(path).absolute().name):
            pide.open(path)


def test_folders_of_format_1_open(tmp_path):
    folders = {path.parent for path in (solver.ROOT / "tests/runs/format_1").rglob("frame_*.h5")}
    assert folders
    for folder in folders:
        stored = solver.Result(shutil.copytree(folder, tmp_path / folder.name))
        run = pide.open(stored.folder)
        assert all((run[name][-1] == stored.field(name)).all() for name in run) and list(run)
        faces = run.faces["x"]
        np.testing.assert_allclose((faces[1:] + faces[:-1]) / 2, run.x, atol=1e-14)
