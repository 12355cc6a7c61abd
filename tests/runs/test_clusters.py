"""File systems, MPI libraries and memory limits as clusters have them."""

import re
import signal
import subprocess

import numpy as np
import pytest

import solver
from batch.checks import assert_same_run, assert_whole
from batch.job import Job

LINE = {"domain": "0,1", "da_grid_x": 400, "initial": "sin(2*pi*x)", "flux_x": "u",
        "bc": "periodic", "ts_max_time": 0.2}
PLANE = LINE | {"domain": "0,1,0,1", "da_grid_x": 24, "da_grid_y": 20, "initial": "sin(2*pi*x) + y"}


@pytest.mark.parametrize("case", [LINE, PLANE], ids=["1D", "2D"])
def test_two_aggregators_spoil_no_frame(solve, monkeypatch, case):
    alone = solve(case, output_frames=30)
    monkeypatch.setenv("OMPI_MCA_io_ompio_num_aggregators", "2")
    shared = solve(case, output_frames=30, ranks=4)
    for frame in range(31):
        for name in ("x", "fields/u"):
            np.testing.assert_allclose(shared.dataset(name, frame), alone.dataset(name, frame),
                                       rtol=0, atol=1e-12)


@pytest.mark.parametrize("name, ranks", [("frame_0002.h5", 1), ("frame_0002.h5", 4),
                                         ("checkpoint.h5", 2), ("history.csv", 2)])
def test_a_file_that_reads_back_wrongly_gets_no_name(solve, fault, name, ranks):
    case = PLANE | {"output_frames": 4, "restart": True}
    unbroken = solve(case, ranks=ranks)
    fault(f"flips:{name}")
    failed = solve(case, ranks=ranks, expect=4)
    (message,) = re.findall("^pide: error: .*", failed.stderr, re.MULTILINE)
    assert f"{name}: it reads back differently" in message
    assert not list(failed.folder.glob(f"*{name}*"))
    assert_whole(failed.folder, unbroken)
    fault("none")
    assert_same_run(solve(case, ranks=ranks, output=failed.folder), unbroken)


def test_space_that_cannot_be_claimed_is_not_filled_with_zeros(solve, fault):
    usual = solve(PLANE, ranks=2)
    fault("no_fallocate")
    assert_same_run(solve(PLANE, ranks=2), usual)


def test_a_second_job_is_turned_away_where_locks_do_not_hold(solve, fault, tmp_path):
    fault("local_locks")
    with Job(tmp_path, PLANE | {"ts_max_time": 1e5}) as first:
        assert first.wait_until(lambda: first.has("frame_0000.h5"))
        second = solve(PLANE, output=tmp_path, overwrite=True, expect=4)
        first.process.send_signal(signal.SIGUSR1)
        paused = first.finish()
    assert "another job" in second.stderr
    assert (paused.code, paused.summary["status"], len(paused.frames)) == (0, "paused", 1)


def test_a_suspended_job_does_not_write_over_its_successor(solve, fault, tmp_path):
    fault("local_locks")
    with Job(tmp_path, PLANE | {"ts_max_time": 1e5}) as first:
        assert first.wait_until(lambda: first.has("solution.xdmf"))
        first.process.send_signal(signal.SIGSTOP)
        second = solve(PLANE, output=tmp_path)
        first.process.send_signal(signal.SIGUSR1)
        first.process.send_signal(signal.SIGCONT)
        late = first.finish()
    assert late.code == 4 and "another job has taken it" in late.stderr
    assert second.summary["status"] == "completed"
    assert_same_run(second, solve(PLANE))


def test_a_grid_too_large_is_refused_before_it_is_set_up(tmp_path):
    # The DMDA alone would not fit in this address space, so setting it up would be a crash.
    case = PLANE | {"da_grid_x": 16_000, "da_grid_y": 16_000, "output": tmp_path / "run"}
    done = subprocess.run(["prlimit", f"--as={2**31}", *solver.command(case)], text=True,
                          env=solver.environment(), capture_output=True, timeout=100)
    assert done.returncode == 2 and "which has 2.15 GB" in done.stderr
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("options", [
    {"kinetic_epsilon": 1e-12}, {"kinetic_epsilon": 0},
    {"kinetic_epsilon": 0, "ts_type": "rk", "ts_rtol": 1e-3},
    {"kinetic_epsilon": 1e-12, "ts_projective_type": "prkc"},
    {"kinetic_epsilon": 1e-3}, {"kinetic_epsilon": 0, "da_processors_x": 2},
], ids=str)
def test_the_estimate_of_memory_is_close(solve, own_process, options):
    ranks = options.get("da_processors_x", 1)
    case = PLANE | {"diffusion": "1e-3*u", "ts_max_steps": 2} | options
    small = solve(case, ranks=ranks)
    large = solve(case, ranks=ranks, da_grid_x=1000 * ranks, da_grid_y=1000)
    used = (large.summary["profile"]["peak_memory_bytes"]
            - small.summary["profile"]["peak_memory_bytes"])
    estimate = 1e6 * float(re.search(r"about ([\d.]+) MB", large.stdout)[1]) / ranks
    assert 0.95 * used < estimate < 1.25 * used


DECAY = (500, 500), {"diffusion": None, "source": "-u"}
EXCHANGE = (100_000,), {"fields": "u,v", "source": "v - u; u - v", "flux_x": "u; v",
                        "initial": "x; 1", "diffusion": "u; v"}


@pytest.mark.parametrize("method, cells, options", [
    *((method, *case) for method in ("gear", "arkimex")
      for case in [((200_000,), {}), ((500, 500), {}), ((50, 50, 50), {}), DECAY, EXCHANGE]),
    ("imex", *DECAY), ("imex", *EXCHANGE)], ids=str)
def test_the_estimate_of_memory_is_close_for_implicit_steps(solve, own_process, method, cells,
                                                            options):
    case = {"domain": ",".join(["0,1"] * len(cells)), "flux_x": "u", "diffusion": "1e-3*u",
            "initial": "sin(x)", "bc": "outflow", "ts_max_time": 1, "ts_type": method,
            "ts_dt": 1e-3, "ts_max_steps": 1} | options
    small, large = (solve(case, **dict(zip(("da_grid_x", "da_grid_y", "da_grid_z"), counts)))
                    for counts in ([8] * len(cells), cells))
    used = (large.summary["profile"]["peak_memory_bytes"]
            - small.summary["profile"]["peak_memory_bytes"])
    estimate = 1e6 * float(re.search(r"about ([\d.]+) MB", large.stdout)[1])
    assert 0.95 * used < estimate < 1.4 * used
