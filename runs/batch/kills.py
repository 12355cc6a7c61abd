"""Kills a run with SIGKILL, resumes it, and compares it with one that was left alone."""

import random
import shutil
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Optional

import h5py

import solver
from .checks import assert_same_run, assert_whole
from .job import Job, kill

PARTIAL = ".*.partial-*"


@dataclass(frozen=True)
class Kill:
    seconds: float  # after the start
    victims: int
    cut_short: str  # the file that was being written, if any
    checkpoint_step: Optional[int]


def case(cells: int) -> solver.Options:
    """Water floods a square. Frames and checkpoints are so frequent that many kills hit one."""
    return {"domain": "0,1,0,1", "da_grid_x": cells, "da_grid_y": cells, "initial": 0,
            "define_f": "u^2 / (u^2 + (1-u)^2)", "flux_x": "f", "flux_y": "f / 2",
            "diffusion": "0.004 * u^2", "bc": "outflow", "bc_left": "dirichlet: min(4*t, 1) * y",
            "ts_max_time": 0.5, "output_frames": 10, "checkpoint_seconds": 0.05, "restart": True}


def strike(job: Job, delay: float, during_write: bool, victims: int) -> Optional[Kill]:
    """None if the job got to its end first."""
    start = time.monotonic()
    if not job.wait_until(lambda: time.monotonic() - start > delay and bool(job.ranks())):
        return None
    ranks = job.ranks()
    if during_write and not job.wait_until(lambda: job.has(PARTIAL)):
        return None
    seconds = time.monotonic() - start
    kill(ranks[-victims:])
    if job.finish().code == 0:
        return None
    step = None
    if job.has("checkpoint.h5"):
        with h5py.File(job.folder / "checkpoint.h5") as checkpoint:
            step = int(checkpoint.attrs["step"])
    cut_short = (path.name[1:].partition(".partial")[0] for path in job.folder.glob(PARTIAL))
    return Kill(seconds, min(victims, len(ranks)), next(cut_short, ""), step)


def kills(folder: Path, options: solver.Options, ranks: int, seed: int) -> Iterator[Kill]:
    """Yields each kill once the run has come through it. Every other one waits for a write."""
    generator = random.Random(seed)
    start = time.monotonic()
    unbroken = solver.solve(folder / "unbroken", options, ranks)
    span = time.monotonic() - start
    killed = folder / "killed"
    during_write = True
    while True:
        shutil.rmtree(killed, ignore_errors=True)
        with Job(killed, options, ranks) as job:
            struck = strike(job, generator.uniform(0, span), during_write,
                            generator.randint(1, ranks))
        if struck is None:
            span *= 0.9  # the machine has become less busy
            continue
        assert_whole(killed, unbroken)
        assert_same_run(solver.solve(killed, options, ranks), unbroken)
        yield struck
        during_write = not during_write
