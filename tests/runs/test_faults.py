"""Kills, full disks, rival jobs and breakdowns."""

import os
import re
import signal
import subprocess
from itertools import islice

import h5py
import numpy as np
import pytest

import solver
from batch import kills
from batch.checks import assert_same_run, assert_whole
from batch.job import Job

CASE = {"domain": "0,1,0,1", "da_grid_x": 64, "da_grid_y": 64, "initial": "sin(2*pi*(x + y))",
        "flux_x": "u", "bc": "periodic", "ts_max_time": 0.2, "output_frames": 8, "restart": True,
        "ts_projective_k": 3}


def run(prefix, options, ranks=1):
    """Starts the command through another that sets up the fault."""
    return subprocess.run([*prefix, *solver.command(options, ranks)], text=True, timeout=100,
                          env=solver.environment(), stdin=subprocess.DEVNULL, capture_output=True)


def the_error(result):
    (message,) = re.findall("^pide: error: .*", result.stderr, re.MULTILINE)
    assert "PETSC ERROR" not in result.stderr and "HDF5-DIAG" not in result.stderr
    return message


@pytest.mark.parametrize("ranks", [1, 2])
def test_killed_runs_resume_bit_for_bit(tmp_path, ranks):
    assert len(list(islice(kills.kills(tmp_path, kills.case(24), ranks, seed=ranks), 2))) == 2


def test_a_file_size_limit_spares_the_frames_and_the_checkpoint(solve, monkeypatch):
    monkeypatch.setenv("UCX_TLS", "self,sysv")  # Or MPICH's shared memory is a file, and too large.
    folder = solve(CASE, ts_max_steps=3).folder
    checkpoint = (folder / "checkpoint.h5").read_bytes()
    # Frames fit, and the next checkpoint does not.
    failed = run(["prlimit", f"--fsize={len(checkpoint) - 1000}"], CASE | {"output": folder})
    assert failed.returncode == 4
    assert "checkpoint.h5: File too large" in the_error(failed)
    assert (folder / "checkpoint.h5").read_bytes() == checkpoint
    unbroken = solve(CASE)
    assert_whole(folder, unbroken)
    assert_same_run(solve(CASE, output=folder), unbroken)


def test_a_full_disk_spares_the_frames_and_the_checkpoint(solve, tmp_path):
    unshare = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*unshare, "mount", "-t", "tmpfs", "none", tmp_path]).returncode != 0:
        pytest.skip("this user may not mount a small disk")
    folder = solve(CASE, ranks=2, ts_max_steps=3).folder
    checkpoint = (folder / "checkpoint.h5").read_bytes()
    disk = tmp_path / "disk"
    disk.mkdir()
    on_small_disk = f"""
        mount -t tmpfs -o size={len(checkpoint) + 200_000} none "{disk}"
        cp "{folder}"/* "{disk}"
        OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 "$@"; code=$?
        rm "{folder}"/*; cp -r "{disk}"/. "{folder}"; exit $code"""
    failed = run([*unshare, "sh", "-c", on_small_disk, "sh"], CASE | {"output": disk}, ranks=2)
    assert failed.returncode == 4
    assert "No space left" in the_error(failed)
    assert (folder / "checkpoint.h5").read_bytes() == checkpoint
    assert not list(folder.glob(".*"))
    unbroken = solve(CASE, ranks=2)
    assert_whole(folder, unbroken)
    assert_same_run(solve(CASE, ranks=2, output=folder), unbroken)


def test_an_unwritable_folder_is_found_before_the_first_step(solve):
    folder = solve(CASE, ts_max_steps=3).folder
    folder.chmod(0o555)
    # Root ignores permissions unless it gives that power up.
    prefix = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    failed = run(prefix, CASE | {"output": folder, "ts_monitor": True})
    folder.chmod(0o755)
    assert failed.returncode == 4 and " TS dt " not in failed.stdout
    assert f"{folder}: Permission denied" in the_error(failed)
    assert solver.Result(folder).summary["steps"] == 3


def test_a_file_in_the_folders_place_is_left_alone(solve, tmp_path):
    (tmp_path / "taken").write_text("mine")
    assert "taken" in the_error(solve(CASE, ranks=2, output=tmp_path / "taken", expect=4))
    assert (tmp_path / "taken").read_text() == "mine"


def test_a_second_job_on_a_folder_is_turned_away(solve, tmp_path):
    with Job(tmp_path, CASE | {"ts_max_time": 1e4}) as first:
        assert first.wait_until(lambda: first.has("frame_0000.h5"))
        second = solve(CASE, output=tmp_path, restart=False, overwrite=True, expect=4)
        first.process.send_signal(signal.SIGUSR1)
        paused = first.finish()
    assert "another job" in the_error(second)
    assert (paused.code, paused.summary["status"], len(paused.frames)) == (0, "paused", 1)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_breakdown_on_one_rank_stops_all_and_leaves_the_last_good_state(solve, ranks):
    # From t = 0.3 on, the source has no value in the last cell.
    failed = solve(domain="0,1", da_grid_x=120, initial="1", flux_x="u", bc="outflow",
                   source="if(x > 0.995, sqrt(0.3 - t), 0)", ts_max_time=1, ranks=ranks, expect=3)
    message = the_error(failed)
    assert float(re.search(r"t = ([\d.]*\d)", message)[1]) == pytest.approx(0.3, abs=0.02)
    assert int(re.search(r"cell \(?(\d+)", message)[1]) >= 80
    assert failed.summary["status"] == "failed" and failed.summary["message"] in message
    with h5py.File(failed.folder / "last_good.h5") as frame:
        assert 0.28 < frame.attrs["time"] <= 0.3
        assert np.isfinite(frame["fields/u"]).all()
        np.testing.assert_allclose(frame["fields/u"][:100], 1, atol=1e-6)
