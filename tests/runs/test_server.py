"""The server that stands in for pide_mpi in these tests does as pide_mpi does."""

import signal
import subprocess

import numpy as np
import pytest

import solver
from server import launch_process

CASE = {"domain": "0,1", "da_grid_x": 30, "initial": "sin(2*pi*x)", "flux_x": "u",
        "bc": "periodic", "ts_max_time": 0.1}

pytestmark = pytest.mark.usefixtures("running_server")


@pytest.fixture
def running_server(server, solve):
    if not server.path.exists():
        pytest.skip("the tests were not built")
    solve(CASE)


@pytest.mark.parametrize("options", [
    {"dry_run": True}, {"flux_x": "u +"}, {"ts_adapt_safety": 7}, {"version": True},
    {"options_file": "/dev/stdin", "dry_run": True, "define_unused": 1},
], ids=str)
def test_it_answers_as_a_process_does(server, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    served, real = (launch(solver.command(CASE | options), solver.environment(), 100)
                    for launch in (server.launch, launch_process))
    assert vars(served) == vars(real)


@pytest.mark.parametrize("options", [
    {"log_view": True}, {"info": True}, {"memory_view": True}, {"malloc_debug": True},
    {"malloc_dump": True}, {"options_view": True}, {"options_left": True},
    {"options_monitor": True}, {"fp_trap": True}, {"log_view": ":log.txt"},
    {"ts_type": "rk", "ts_rk_type": "2a", "ts_monitor": True}, {"memory_view": "perhaps"},
], ids=str)
def test_petscs_options_do_not_outlast_their_run(solve, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    before = solve(CASE)
    solve(CASE | options, expect=None)
    after = solve(CASE)
    assert after.stderr == "" and after.stdout.count("\n") == before.stdout.count("\n")
    np.testing.assert_array_equal(after.field(), before.field())


def test_a_signal_does_not_pause_a_later_run(server, solve):
    process = server.jobs[1].process
    process.send_signal(signal.SIGUSR1)
    assert solve(CASE).summary["status"] == "completed" and server.jobs[1].process is process


def test_it_starts_again_after_a_timeout_or_its_death(server, solve, tmp_path):
    with pytest.raises(subprocess.TimeoutExpired):
        solver.solve(tmp_path / "endless", CASE | {"ts_max_time": 1e6}, timeout=0.1)
    solve(CASE)
    server.jobs[1].process.kill()
    server.jobs[1].process.wait()
    solve(CASE)


def test_it_runs_on_the_ranks_that_are_asked_for(server, solve):
    for ranks in (2, 3, 2):
        assert solve(CASE, ranks=ranks).summary["ranks"] == ranks
        assert server.jobs[ranks].process.poll() is None
