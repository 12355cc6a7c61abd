"""What must hold of a job across hosts. Each check gets new hosts, and yields what it saw."""

import signal
from pathlib import Path
from typing import Iterator

import h5py
import numpy as np
from numpy.testing import assert_equal

import solver
from batch.checks import assert_same_run, assert_whole
from batch.job import Job
from hosts.cluster import Cluster

FLOOD = {"domain": "0,1,0,1", "da_grid_x": 48, "da_grid_y": 48, "initial": 0, "flux_x": "f",
         "flux_y": "f / 2", "define_f": "u^2 / (u^2 + (1-u)^2)", "diffusion": "0.004 * u^2",
         "bc": "outflow", "bc_left": "dirichlet: min(4*t, 1) * y", "ts_max_time": 0.2,
         "output_frames": 1}
HEAT = {"domain": "-1,1,-1,1", "da_grid_x": 96, "da_grid_y": 96, "diffusion": "u + u^2",
        "initial": "exp(-8 * ((x - 0.2)^2 + y^2))", "bc": "wall", "ts_max_time": 0.01,
        "output_frames": 1}
ROUND_OFF = 1e-12
TOLERANCE = 1e-4  # Of implicit steps, whose preconditioner depends on the partition.
CASES: dict[str, tuple[solver.Options, float]] = {
    "explicit": (FLOOD, ROUND_OFF),
    "bursts": (FLOOD | {"ts_projective_k": 3}, ROUND_OFF),
    "shape": (HEAT | {"inside": "x^2 + y^2 < 0.8", "bc_edge": "dirichlet: 0"}, ROUND_OFF),
    "implicit": (HEAT | {"ts_type": "gear", "ts_rtol": TOLERANCE}, TOLERANCE),
}


def answers(cluster: Cluster) -> Iterator[str]:
    """Four ranks on three hosts give the answer of one rank."""
    for name, (options, tolerance) in CASES.items():
        alone = solver.solve(cluster.folder / f"{name}_alone", options)
        before = cluster.received("birch")
        spread = cluster.solve(name, options, {"ash": 2, "birch": 1, "cedar": 1})
        assert_equal(spread.summary["ranks"], 4)
        # In a square of ranks, each gets as many ghosts as the busiest.
        assert cluster.received("birch") - before > spread.summary["profile"]["bytes"] > 0
        assert_equal(np.isnan(spread.field()), np.isnan(alone.field()))
        gap = np.nanmax(np.abs(spread.field() - alone.field()))
        assert gap <= tolerance, f"{name}: off by {gap}"
        yield f"{name}: off by {gap:.1e} after {spread.summary['steps']} steps"


def restart(cluster: Cluster) -> Iterator[str]:
    """A job loses the host of its second rank, then that of its first, and ends as if unbroken."""
    options = FLOOD | {"output_frames": 20, "checkpoint_seconds": 1e-6, "restart": True}
    unbroken = solver.solve(cluster.folder / "unbroken", options, 2)
    for victim, ranks, mark in [("birch", {"ash": 1, "birch": 1}, "frame_0003.h5"),
                                ("ash", {"ash": 1, "cedar": 1}, "frame_0009.h5")]:
        with cluster.job("broken", options, ranks) as job:
            assert job.wait_until(lambda: job.has(mark)), job.finish().stderr
            cluster.kill(victim)
            assert job.finish().code != 0, "the job has not noticed"
        assert_whole(job.folder, unbroken)
        with h5py.File(job.folder / "checkpoint.h5") as checkpoint:
            step = checkpoint.attrs["step"]
        assert 0 < step < unbroken.summary["steps"]
        yield f"{victim} killed, with a checkpoint at step {step}"
    assert_same_run(cluster.solve("broken", options, {"cedar": 2}), unbroken)
    assert not list(job.folder.glob("previous_*")), "the job began afresh"
    yield f"bit for bit the unbroken run, after {unbroken.summary['steps']} steps"


def pause(job: Job) -> solver.Result:
    """The launcher is mpirun itself, which passes the signal on."""
    job.process.send_signal(signal.SIGUSR1)
    return job.finish()


def lease(cluster: Cluster) -> Iterator[str]:
    """A second job, from another host, is turned away from the folder of a first."""
    library = Path(solver.program()).resolve().with_name("libfaulty_system.so")
    assert library.exists(), f"{library} is missing; build the tests"
    for name in "shared_locks", "local_locks":
        exports = [f"LD_PRELOAD={library}", f"FAULT={name}"]
        endless = FLOOD | {"ts_max_time": 1e5}
        with cluster.job(name, endless, {"ash": 1, "birch": 1}, exports=exports) as first:
            assert first.wait_until(lambda: first.has("solution.xdmf")), first.finish().stderr
            second = cluster.solve(name, FLOOD | {"overwrite": True}, {"cedar": 1}, expect=4,
                                   exports=exports)
            paused = pause(first)
        assert "another job is writing" in second.stderr, second.stderr
        assert_equal((paused.code, paused.summary["status"], len(paused.frames)), (0, "paused", 1))
        yield f"{name}: the second job is refused, and SIGUSR1 pauses the first"


def memory(cluster: Cluster) -> Iterator[str]:
    """The ranks of a host share its memory, and only its."""
    large = FLOOD | {"da_grid_x": 1500, "da_grid_y": 1500, "ts_max_steps": 1, "output_frames": 0}
    cluster.limit_memory("ash", 150_000_000)
    cluster.limit_memory("birch", 150_000_000)
    cluster.limit_memory("cedar", 50_000_000)
    for ranks, share in [({"ash": 2}, "75 MB"), ({"ash": 1, "cedar": 1}, "50 MB"),
                         ({"ash": 1, "birch": 2}, "75 MB")]:
        refused = cluster.solve("large", large, ranks, expect=2)
        assert f"which has {share}" in refused.stderr, refused.stderr
        assert not refused.folder.exists()
        yield f"{ranks} is refused, with {share} for a rank"
    assert_equal(cluster.solve("large", large, {"ash": 1, "birch": 1}).summary["steps"], 1)
    yield "one rank on each of the two larger hosts runs"


def folders(cluster: Cluster) -> Iterator[str]:
    """A file or folder that only the first host sees stops all ranks, with its name."""
    ranks = {"ash": 1, "birch": 1}
    np.save(cluster.folder / "start.npy", np.zeros((48, 48)))
    cluster.hosts["ash"].run("cp", cluster.folder / "start.npy", cluster.scratch)
    options = FLOOD | {"initial": None, "initial_file": cluster.scratch / "start.npy"}
    refused = cluster.solve("input", options, ranks, expect=2)
    assert "scratch/start.npy" in refused.stderr, refused.stderr
    yield "an array: exit code 2"
    failed = cluster.solve("scratch/output", FLOOD, ranks, expect=4)
    assert "that every rank can write to" in failed.stderr, failed.stderr
    yield "the output folder: exit code 4"
