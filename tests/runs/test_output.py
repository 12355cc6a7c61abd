"""The output folder, and what a run prints."""

import os
import pty
import subprocess
from contextlib import suppress

import h5py
import numpy as np
import pytest

import solver
from batch.checks import assert_same_run, history

CASE = {"domain": "0,1", "da_grid_x": 32, "initial": "2 + sin(2*pi*x)", "flux_x": "u",
        "bc": "periodic", "ts_max_time": 0.3}


def times(run):
    return [h5py.File(frame).attrs["time"] for frame in run.frames]


def test_frames_come_at_the_times_asked_for(solve):
    assert times(solve(CASE, output_frames=None)) == pytest.approx(np.linspace(0, 0.3, 11))
    assert times(solve(CASE, ts_init_time=0.1, output_times="0.11,0.25")) == [0.1, 0.11, 0.25]
    none = solve(CASE, output_frames=0)
    assert (none.frames, none.summary["time"]) == ([], 0.3)


def test_frames_history_and_summary_agree(solve):
    run = solve(CASE, exact="2 + sin(2*pi*(x - t))", ranks=2)
    u, error = run.field(), run.field() - 2 - np.sin(2 * np.pi * (run.dataset("x") - 0.3))
    expected = {"min": u.min(), "max": u.max(), "mass": u.mean(), "mass_initial": 2,
                "error_l1": abs(error).mean(), "error_l2": np.sqrt(np.mean(error**2)),
                "error_linf": abs(error).max()}
    assert run.summary["fields"]["u"] == pytest.approx(expected, abs=1e-14)

    step, time, dt, *measures = history(run).T
    assert step.tolist() == list(range(run.summary["steps"] + 1))
    np.testing.assert_allclose(np.diff(time), dt[1:])
    assert [column[-1] for column in measures] == pytest.approx([u.min(), u.max(), u.mean()])

    for name in ("frame_0001.h5", "checkpoint.h5"):
        with h5py.File(run.folder / name) as file:
            assert (file.attrs["format_version"], file.attrs["step"]) == (1, step[-1])
            assert file.attrs["program_version"].decode() == run.summary["program_version"]
            assert file["options"][()] == (run.folder / "resolved.opts").read_bytes()


@pytest.mark.parametrize("ranks", [1, 4])
def test_axis_order(solve, ranks):
    run = solve(domain="0,1,0,2", da_grid_x=9, da_grid_y=33, initial="x + 10*y", bc="outflow",
                ts_max_time=1, ranks=ranks)
    x, y = (np.arange(9) + 0.5) / 9, (np.arange(33) + 0.5) * 2 / 33
    np.testing.assert_allclose(run.dataset("x"), x)
    np.testing.assert_allclose(run.dataset("y"), y)
    np.testing.assert_allclose(run.field(frame=0), x + 10 * y[:, None])


def test_earlier_results_move_aside_or_are_overwritten(solve, tmp_path):
    (tmp_path / "frame_notes.txt").write_text("mine")
    for frames in (3, 2, 1):
        run = solve(CASE, output=tmp_path, output_frames=frames)
    folders = [solver.Result(tmp_path / name) for name in ("previous_1", "previous_2", ".")]
    assert [len(folder.frames) for folder in folders] == [4, 3, 2]
    assert "previous_2" in run.stdout

    solve(CASE, output=tmp_path, output_frames=0, overwrite=True)
    assert [len(folder.frames) for folder in folders] == [4, 3, 0]
    assert not (tmp_path / "previous_3").exists()
    assert (tmp_path / "frame_notes.txt").read_text() == "mine"


def test_resolved_options_repeat_the_run_from_anywhere(solve, tmp_path, monkeypatch):
    awkward = "Bob's \"new\" <data> & #2: é"
    home = tmp_path / awkward
    home.mkdir()
    (home / "k & r.csv").write_text("0,0\n1,0.2\n4,3\n")
    (home / "my case.opts").write_text(
        "-domain 0,1 -da_grid_x 16 -da_refine 1 -bc periodic -ts_max_time 0.1\n"
        "-table_k k & r.csv\n-initial 1 + (x < 0.5 && x > 0.2)\n-flux_x k(u)\n")
    monkeypatch.chdir(tmp_path)
    subprocess.run(solver.command({"options_file": f"{awkward}/my case.opts", "output_frames": 1}),
                   env=solver.environment(), check=True)
    first = solver.Result(tmp_path / "out" / "my case")
    assert first.summary["options"] == (first.folder / "resolved.opts").read_text()

    monkeypatch.chdir("/")
    again = solve(options_file=first.folder / "resolved.opts", output=home / awkward, ranks=2)
    assert_same_run(again, first, tolerance=1e-13)


ENDLESS = CASE | {"ts_max_time": 1e5, "ts_projective_type": "prk4", "wall_limit": 1.5}


@pytest.mark.parametrize("ranks", [1, 2])
def test_progress_is_redrawn_in_place_on_a_terminal(tmp_path, ranks):
    screen, terminal = pty.openpty()
    shown = b""
    with subprocess.Popen(solver.command(ENDLESS | {"output": tmp_path}, ranks), stdout=terminal,
                          stderr=terminal, stdin=subprocess.DEVNULL, env=solver.environment()):
        os.close(terminal)
        with suppress(OSError):  # how a terminal says that its last writer has gone
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert any(line.count(b"\r") > 1 and b"left" in line for line in shown.split(b"\r\n"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_progress_is_sparse_in_a_log(tmp_path, ranks):
    options = ENDLESS | {"output": tmp_path, "ts_max_steps": 3000, "wall_limit": None}
    log = subprocess.check_output(solver.command(options, ranks), env=solver.environment(),
                                  stdin=subprocess.DEVNULL)
    assert b"\r" not in log and b"\x1b" not in log
    assert log.count(b"\n") < 40
