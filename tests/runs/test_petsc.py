"""What PETSc's own viewers see of a run, and what becomes of its options."""

import re

import h5py
import numpy as np
import pytest

LINE = {"domain": "0,1", "da_grid_x": 30, "fields": "u,v", "initial": "sin(2*pi*x); x",
        "flux_x": "u; -v", "diffusion": "0.01*u; 0", "bc": "periodic", "ts_max_time": 0.02,
        "kinetic_epsilon": 1e-9}
PLANE = LINE | {"domain": "0,1,1,3", "da_grid_x": 20, "da_grid_y": 14, "initial": "x*y; x - y",
                "bc_bottom": "outflow", "bc_top": "outflow"}
BOX = PLANE | {"domain": "0,1,1,3,-1,0", "da_grid_x": 8, "da_grid_y": 7, "da_grid_z": 6,
               "initial": "x*y + z; x - y*z"}
CASES = {"1D": LINE, "2D": PLANE, "3D": BOX}


@pytest.mark.parametrize("case, ranks", [
    ("1D", 1), ("1D", 3), ("2D", 1), ("2D", 4), ("3D", 4),
])
@pytest.mark.parametrize("epsilon", [1e-9, 0])
def test_the_hdf5_viewer_gives_each_field_in_grid_order(solve, tmp_path, case, ranks, epsilon):
    run = solve(CASES[case], ranks=ranks, kinetic_epsilon=epsilon,
                ts_view_solution=f"hdf5:{tmp_path}/view.h5")
    with h5py.File(tmp_path / "view.h5") as view:
        for field in "uv":
            np.testing.assert_array_equal(view[field], run.field(field))
    assert run.stderr == ""


def test_the_hdf5_viewer_takes_a_long_line_and_a_run_without_steps(solve, tmp_path):
    run = solve(LINE, ranks=2, da_grid_x=300_001, ts_max_time=0, output=tmp_path / "new",
                ts_view_solution=f"hdf5:{tmp_path}/new/view.h5")
    with h5py.File(tmp_path / "new" / "view.h5") as view:
        np.testing.assert_array_equal(view["v"], run.field("v"))


@pytest.mark.parametrize("case, ranks", [("1D", 2), ("2D", 1), ("2D", 4), ("3D", 2)])
def test_vtk_reads_the_monitors_files(solve, tmp_path, case, ranks):
    reader = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLStructuredGridReader()
    as_array = pytest.importorskip("vtkmodules.util.numpy_support").vtk_to_numpy
    run = solve(CASES[case], ranks=ranks, ts_monitor_solution_vtk=tmp_path / "step-%03d.vts")
    files = sorted(tmp_path.glob("step-*.vts"))
    assert len(files) == run.summary["steps"] + 1
    reader.SetFileName(str(files[-1]))
    reader.Update()
    grid = reader.GetOutput()
    for field in "uv":
        values = as_array(grid.GetPointData().GetArray(f"solution.{field}"))
        np.testing.assert_array_equal(values, run.field(field).ravel())
    points = as_array(grid.GetPoints().GetData())
    for axis, name in enumerate("xyz"[:run.field().ndim]):
        np.testing.assert_allclose(np.unique(points[:, axis]), run.dataset(name), atol=1e-14)


def test_the_log_shows_the_ghost_exchanges(solve):
    run = solve(PLANE, ranks=2, log_view=True, dm_view=True, output_frames=0)
    line = re.search(r"^SFBcastBegin +(\d+)(?: +\S+){5} +(\S+)", run.stdout, re.M)
    calls, messages = line.groups()
    assert int(calls) == run.summary["profile"]["messages"] > 0
    assert float(messages) == pytest.approx(2 * int(calls), rel=0.05)
    assert "type: da" in run.stdout


@pytest.mark.parametrize("options, word", [
    ({"ts_adapt_type": "cfl"}, "-cfl"),
    ({"ts_adapt_type": "history"}, "history"),
    ({"ts_adapt_type": "glee", "ts_projective_type": "prkc"}, "glee"),
    ({"ts_adapt_safety": 7}, "-ts_adapt_safety"),
    ({"ts_adapt_clip": "a,b"}, "-ts_adapt_clip"),
    ({"ts_time_span": "0,0.01,0.02"}, "-output_times"),
    ({"ts_type": "rk", "ts_rk_type": "9z"}, "9z"),
    ({"dm_vec_type": "nonsense"}, "-dm_vec_type"),
    ({"ts_view_solution": "hfd5:u.h5"}, "hfd5"),
    ({"ts_view_solution": "hdf5:missing/u.h5"}, "missing"),
    ({"ts_view": "::fancy"}, "fancy"),
    ({"ts_monitor": ":."}, "cannot be written"),
    ({"ts_monitor_solution_vtk": "missing/u-%d.vts"}, "missing"),
    ({"ts_monitor_solution_vtk": "u-%d.txt"}, ".vts"),
    ({"ts_monitor_solution_vtk": "u.vts"}, "-ts_monitor_solution_vtk"),
    ({"ts_monitor_solution_vtk": "u-%d-%s.vts"}, "one %d"),
    ({"log_view": "hdf5:log.h5"}, "text"),
    ({"ts_type": "rk", "ts_rk_dtratio": 2}, "-ts_rk_dtratio"),
    ({"ts_rhs_jacobian_test_mult": True}, "Jacobian"),
    ({"memory_view": "perhaps"}, "perhaps"),
    ({"pc_mg_levels": 3}, "does not apply"),
], ids=str)
def test_misuse_is_one_message_and_exit_2(solve, tmp_path, monkeypatch, options, word):
    monkeypatch.chdir(tmp_path)
    run = solve(PLANE | options, ranks=2, expect=2)
    (message,) = re.findall("^pide: error: .*", run.stderr, re.M)
    assert word in message and "PETSC ERROR" not in run.stderr and "MPI_ABORT" not in run.stderr
    assert not run.folder.exists()


@pytest.mark.parametrize("key, viewer, file", [
    ("ts_view_solution", "hdf5:{}", "checkpoint.h5"), ("ts_monitor", ":{}", "history.csv"),
    ("ts_view_solution", "hdf5:{}::append", "notes.h5"),
])
def test_a_viewer_spares_files_that_are_not_its_own(solve, tmp_path, key, viewer, file):
    folder = solve(LINE, ts_max_steps=1).folder
    (folder / "notes.h5").write_text("notes")
    (tmp_path / "link").symlink_to(folder)
    before = (folder / file).read_bytes()
    run = solve(LINE | {key: viewer.format(tmp_path / "link" / file)}, output=folder, expect=2)
    assert file in run.stderr and (folder / file).read_bytes() == before


def test_a_dry_run_spares_a_monitors_file(solve, tmp_path):
    (tmp_path / "steps.txt").write_text("earlier")
    solve(LINE, dry_run=True, ts_monitor=f":{tmp_path}/steps.txt")
    assert (tmp_path / "steps.txt").read_text() == "earlier"


@pytest.mark.parametrize("option", [
    {"ts_view": "hdf5:ts.h5"}, {"ts_monitor_solution": "vtk:u.vts"},
    {"ts_adapt_type": "basic"}, {"ts_adapt_dt_max": 1e-4}, {"ts_exact_final_time": "interpolate"},
    {"ksp_type": "cg"}, {"snes_rtol": 1e-3}, {"da_overlap": 2}, {"dm_vec_type": "standard"},
    {"ts_projective_spectral_radius": 5}, {"da_processors_x": True},
], ids=str)
def test_an_option_without_effect_says_so(solve, tmp_path, monkeypatch, option):
    monkeypatch.chdir(tmp_path)
    run = solve(PLANE | option)
    (warning,) = run.summary["warnings"]
    assert f"-{next(iter(option))} has no effect" in warning
    np.testing.assert_array_equal(run.field(), solve(PLANE).field())


def test_imex_has_no_use_for_the_options_of_solvers(solve):
    run = solve(PLANE, kinetic_epsilon=0, source="-u; -v", ts_type="imex", ksp_type="gmres")
    (warning,) = run.summary["warnings"]
    assert "-ksp_type has no effect on imex" in warning


def test_the_adaptors_options_act_where_it_chooses_the_step(solve):
    run = solve(PLANE, ts_projective_type="prkc", ts_adapt_dt_max=1e-3)
    assert run.summary["steps"] >= 20 and run.summary["warnings"] == []


def test_the_step_has_both_of_petscs_names(solve):
    assert solve(LINE, ts_time_step=1e-3).summary["steps"] == 20


def test_our_options_in_the_environment_are_dropped_aloud(solve, monkeypatch):
    usual = solve(PLANE)
    monkeypatch.setenv("PETSC_OPTIONS", "-ts_type beuler -ts_time_step 1e-3 -of_another_program")
    run = solve(PLANE)
    np.testing.assert_array_equal(run.field(), usual.field())
    assert sorted(re.findall(r"PETSC_OPTIONS: (\S+) has no effect", run.stderr)) == [
        "-ts_time_step", "-ts_type"]


def test_an_option_overrides_the_environment(solve, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-ts_rk_type 2a")
    run = solve("paper/heat", ts_type="rk", ts_rk_type="3bs", ts_view=True, ts_max_steps=1)
    assert "RK type 3bs" in run.stdout


def test_the_environment_cannot_give_storage_a_wrong_tableau(solve, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-ts_arkimex_type a2")
    result = solve("general/richards", ts_type="arkimex", expect=2)
    assert "last stage" in result.stderr
