"""A resumed run equals the unbroken one, and a checkpoint that does not fit is refused."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import solver
from batch.checks import assert_same_frame, assert_same_run, history

FORMAT_1 = Path(__file__).parent / "format_1"

PLANE = {"domain": "0,1,0,1", "da_grid_x": 24, "da_grid_y": 17, "bc": "periodic",
         "initial": "0.5 + 0.4 * sin(2*pi*x) * cos(2*pi*y)", "define_xi": 0.01,
         "flux_x": "u^2/2", "flux_y": "u/3", "diffusion": "xi * u^2",
         "ts_max_time": 0.4, "output_frames": 4}
INFLOW = {"domain": "0,1", "da_grid_x": 40, "initial": 0, "flux_x": "u^2/2",
          "diffusion": "0.01 * u^2", "bc_left": "dirichlet: 4*t", "bc_right": "wall",
          "source": "0.1 * t * x", "ts_max_time": 0.4, "output_frames": 4}
POROUS = {"domain": "-3,3", "da_grid_x": 60, "initial": "max(1 - x^2, 0)", "diffusion": "u^2",
          "bc": "wall", "ts_max_time": 0.4, "output_frames": 4}
WAVES = {"domain": "0,1", "da_grid_x": 40, "fields": "h,q", "initial": "1 + (x < 0.5); 0",
         "flux_x": "q; q^2/h + h^2/2", "bc": "outflow", "ts_max_time": 0.4, "output_frames": 4}

CASES = {
    "prk4": PLANE,
    "prkc": POROUS | {"ts_projective_type": "prkc"},
    "bounds": POROUS | {"bounds": "0,inf"},
    "growing range": INFLOW,
    "system": WAVES,
    "imex": PLANE | {"ts_type": "kinetic_imex", "kinetic_epsilon": 1e-3,
                     "scheme_advection": "upwind1"},
    "bursts": PLANE | {"ts_projective_k": 3},
    "bursts, growing range": INFLOW | {"ts_projective_k": 3},
    "bursts, prkc and bounds": POROUS | {"ts_projective_k": 3, "ts_projective_type": "prkc",
                                         "bounds": "0,inf"},
    "error control": POROUS | {"source": "-30*u^2 + exp(-((t - 0.25)/0.003)^2) * 300"},
    "a narrow source": POROUS | {"source": "-30 * (abs(u - 0.4) < 0.01)"},
    "fdm, bursts": INFLOW | {"kinetic_model": "fdm", "scheme_advection": "muscl",
                             "flux_x": "sin(6*u)", "ts_projective_k": 3},
    "interpreted": INFLOW | {"kernel": "interpreted"},
    "PETSc's rk": PLANE | {"kinetic_epsilon": 0, "ts_type": "rk"},
}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def paused_run(tmp_path_factory):
    return solver.solve(tmp_path_factory.mktemp("paused"), PLANE | {"ts_max_steps": 5}).folder


@pytest.fixture
def paused(paused_run, tmp_path):
    """A folder of this test's own, in which PLANE has paused."""
    return shutil.copytree(paused_run, tmp_path / "paused")


@pytest.mark.parametrize("name", CASES)
def test_a_resumed_run_is_the_unbroken_one_bit_for_bit(solve, tmp_path, name):
    case = CASES[name]
    unbroken = solve(case)
    # One pause falls on a frame, and one between two.
    with h5py.File(unbroken.frames[1]) as frame:
        pauses = int(frame.attrs["step"]), unbroken.summary["steps"] - 1
    for step in pauses:
        summary = solve(case, output=tmp_path / "run", restart=True, ts_max_steps=step).summary
        assert (summary["status"], summary["steps"]) == ("paused", step)
    assert_same_run(solve(case, output=tmp_path / "run", restart=True), unbroken)


@pytest.mark.parametrize("name, before, after", [
    ("prk4", 2, 3), ("prkc", 1, 2), ("bounds", 2, 1), ("growing range", 1, 3),
    ("error control", 2, 3)])
def test_a_run_resumes_on_another_rank_count(solve, name, before, after):
    unbroken = solve(CASES[name])
    first = solve(CASES[name], ranks=before, ts_max_steps=unbroken.summary["steps"] // 2)
    resumed = solve(CASES[name], ranks=after, output=first.folder, restart=True)
    assert resumed.summary["ranks"] == after
    assert_same_run(resumed, unbroken, tolerance=1e-12)


def test_a_finished_run_stays_as_it_is_until_it_is_extended(solve):
    unbroken = solve(PLANE, ts_max_time=0.5, output_frames=None, output_times="0.25,0.375,0.5")
    short = PLANE | {"ts_max_time": 0.25, "output_frames": 1, "restart": True}
    run = solve(short)
    frames, steps = [frame.read_bytes() for frame in run.frames], history(run)
    assert solve(short, output=run.folder).summary["status"] == "completed"
    np.testing.assert_array_equal(history(run), steps)

    solve(short, output=run.folder, ts_max_time=0.5, output_frames=4)
    assert [frame.read_bytes() for frame in run.frames[:2]] == frames
    assert_same_run(run, unbroken)


@pytest.mark.parametrize("change, words", [
    ({"da_grid_x": 20}, ["another grid", "24 x 17", "20 x 17"]),
    ({"domain": "0,2,0,1"}, ["-domain"]),
    ({"flux_x": "u^2/3"}, ["-flux_x", "u^2/2", "u^2/3"]),
    ({"define_xi": 0.02}, ["-define_xi"]),
    ({"bc": "wall"}, ["-bc"]),
    ({"source": "1"}, ["-source"]),
    ({"ts_max_time": 1e-3}, ["-ts_max_time"]),
])
def test_a_checkpoint_of_something_else_is_refused_by_name(solve, paused, change, words):
    before = contents(paused)
    (message,) = solve(PLANE | change, output=paused, restart=True, expect=2).stderr.splitlines()
    assert all(word in message for word in words), message
    assert contents(paused) == before


def test_a_changed_table_is_another_problem(solve, tmp_path):
    table = tmp_path / "b.csv"
    case = POROUS | {"table_b": table, "diffusion": "b(u)", "restart": True, "ts_max_steps": 2}
    table.write_text("0,0\n1,1\n")
    folder = solve(case).folder
    table.write_text("0,0\n1,2\n")
    assert "-table_b" in solve(case, output=folder, expect=2).stderr


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-100])


def alter_one_value(path):
    with h5py.File(path, "r+") as file:
        file["state"][0, -1, -1] *= 1 + 2**-52


def come_from_the_future(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 1000


@pytest.mark.parametrize("damage, ranks, words", [
    (cut_short, 1, "damaged"), (alter_one_value, 2, "damaged"),
    (come_from_the_future, 1, "format_version is 1000")])
def test_a_damaged_or_newer_checkpoint_is_refused(solve, paused, damage, ranks, words):
    damage(paused / "checkpoint.h5")
    before = contents(paused)
    errors = solve(PLANE, ranks=ranks, output=paused, restart=True, expect=2).stderr
    assert errors.count("pide: error: ") == 1 and "checkpoint.h5" in errors and words in errors
    assert contents(paused) == before


def test_a_checkpoint_of_format_1_resumes(solve, tmp_path):
    case = {"options_file": FORMAT_1 / "case.opts"}
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    resumed = solve(case, output=folder, restart=True)
    assert not (folder / "previous_1").exists()
    assert (resumed.summary["status"], len(resumed.frames)) == ("completed", 2)
    assert resumed.stat("error_linf") < 1e-4


@pytest.mark.parametrize("name, tolerance", [
    ("bursts", 1e-12), ("steady", 1e-12),
    ("shock", 1e-8), ("implicit", 1e-6),  # The steps differ, within their tolerance.
    ("storage", 1e-3)])  # Its G is now a mean along the path, a change of second order.
def test_a_stored_run_goes_on_with_the_schemes_that_it_began_with(solve, tmp_path, name, tolerance):
    folder = shutil.copytree(FORMAT_1.with_name("format_1_more_records") / name, tmp_path / "old")
    case = {"options_file": folder / "case.opts", "output_frames": None, "restart": True}
    with h5py.File(folder / "finished.h5") as finished:
        solve(case, output=folder, ts_max_steps=int(finished.attrs["step"]) - 2)
        resumed = solve(case, output=folder)
        assert "drm2" in resumed.stdout and "weno5" in resumed.stdout
        assert not (folder / "previous_1").exists()
        assert resumed.field() == pytest.approx(finished["fields/u"][...], abs=tolerance)


def test_a_frame_of_format_1_opens(solve):
    run = solve(options_file=FORMAT_1 / "case.opts", initial_file=FORMAT_1 / "frame_0000.h5")
    assert_same_frame(run.frames[0], FORMAT_1 / "frame_0000.h5")


def test_a_stored_kinetic_state_keeps_its_bursts(solve):
    folder = solve(PLANE, ts_projective_k=3, ts_max_steps=3).folder
    assert_same_run(solve(PLANE, output=folder, restart=True), solve(PLANE, ts_projective_k=3))


@pytest.mark.parametrize("before, after", [(None, 0), (0, None)])
def test_an_epsilon_of_zero_is_the_same_given_or_chosen(solve, before, after):
    folder = solve(PLANE, kinetic_epsilon=before, ts_max_steps=3).folder
    assert_same_run(solve(PLANE, kinetic_epsilon=after, output=folder, restart=True), solve(PLANE))


def test_a_kinetic_checkpoint_rules_out_implicit_steps(solve):
    first = solve("stiff/fine_heat", ts_projective_k=3, ts_max_steps=2)
    second = solve("stiff/fine_heat", output=first.folder, restart=True, ts_max_steps=40)
    assert second.summary["epsilon"] > 0 and "arkimex" not in second.summary["methods"]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_changed_initial_file_draws_a_warning(solve, tmp_path, ranks):
    start = tmp_path / "start.npy"
    np.save(start, np.linspace(0, 1, 40))
    case = INFLOW | {"initial": None, "initial_file": start, "output": tmp_path / "out"}
    solve(case, ts_max_steps=1)
    assert not solve(case, restart=True, ts_max_steps=2, ranks=ranks).stderr
    start.unlink()
    assert not solve(case, restart=True, ts_max_steps=3).stderr
    np.save(start, np.linspace(1, 0, 40))
    assert "start.npy has changed" in solve(case, restart=True, ts_max_steps=4, ranks=ranks).stderr


def test_the_summary_keeps_the_warnings_of_earlier_jobs(solve):
    first = solve(PLANE, ts_max_steps=1, define_unused=1, ranks=2)
    warnings = first.summary["warnings"]
    for steps in (2, 3):
        later = solve(PLANE, ts_max_steps=steps, define_unused=1, output=first.folder, restart=True)
        assert later.summary["warnings"] == warnings
    first = solve(PLANE, ts_max_steps=1, cfl=1.01)
    later = solve(PLANE, output=first.folder, restart=True, ranks=2)
    assert not later.stderr and "-cfl 1.01" in later.summary["warnings"][0]
