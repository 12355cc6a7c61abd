"""The ways to pause a run from outside."""

import os
import signal

import h5py
import pytest

from batch.checks import assert_same_run
from batch.job import Job

# Millions of steps: it does not end by itself.
ENDLESS = {"domain": "0,1", "da_grid_x": 64, "initial": "sin(2*pi*x)", "flux_x": "u",
           "bc": "periodic", "ts_max_time": 1e5, "output_frames": 1}


def assert_resumes(solve, paused, ranks=1):
    assert paused.summary["status"] == "paused"
    with h5py.File(paused.folder / "checkpoint.h5") as checkpoint:
        assert checkpoint.attrs["step"] == paused.summary["steps"]
    further = ENDLESS | {"ts_max_steps": paused.summary["steps"] + 3}
    assert_same_run(solve(further, ranks=ranks, output=paused.folder, restart=True),
                    solve(further, ranks=ranks))


@pytest.mark.parametrize("number, ranks", [
    (signal.SIGUSR1, 1), (signal.SIGTERM, 1), (signal.SIGUSR1, 2), (signal.SIGTERM, 2)])
def test_a_signal_pauses_the_run(solve, tmp_path, number, ranks):
    with Job(tmp_path / "run", ENDLESS, ranks) as job:
        assert job.wait_until(lambda: job.has("frame_0000.h5"))
        job.process.send_signal(number)
        paused = job.finish()
    # Told to terminate, mpirun passes that on and reports a failure, whatever the ranks do.
    assert paused.code == 0 or (number, ranks) == (signal.SIGTERM, 2)
    assert number.name in paused.summary["message"]
    assert_resumes(solve, paused, ranks)


def test_a_signal_to_one_rank_pauses_all(tmp_path):
    with Job(tmp_path, ENDLESS, 2) as job:
        assert job.wait_until(lambda: job.has("frame_0000.h5"))
        os.kill(job.ranks()[1], signal.SIGUSR1)
        paused = job.finish()
    assert (paused.code, paused.summary["status"]) == (0, "paused")


def test_the_wall_limit_pauses_the_run(solve):
    paused = solve(ENDLESS, wall_limit=0.5)
    assert "-wall_limit" in paused.summary["message"]
    assert_resumes(solve, paused)


def test_checkpoints_follow_one_another_while_the_run_goes_on(tmp_path):
    steps = set()

    def seen_three():
        if job.has("checkpoint.h5"):
            with h5py.File(tmp_path / "checkpoint.h5", locking=False) as checkpoint:
                steps.add(checkpoint.attrs["step"])
        return len(steps) == 3

    with Job(tmp_path, ENDLESS | {"checkpoint_seconds": 0.02}) as job:
        assert job.wait_until(seen_three)
