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
    after: str  # the file that it waited for
    victims: int
    cut_short: str  # the file that was being written, if any
    checkpoint_step: Optional[int]


def case(cells: int) -> solver.Options:
    """Water floods a square. Frames and checkpoints are so frequent that many kills hit one."""
    return {"domain": "0,1,0,1", "da_grid_x": cells, "da_grid_y": cells, "initial": 0,
            "define_f": "u^2 / (u^2 + (1-u)^2)", "flux_x": "f", "flux_y": "f / 2",
            "diffusion": "0.004 * u^2", "bc": "outflow", "bc_left": "dirichlet: min(4*t, 1) * y",
            "ts_max_time": 0.5, "output_frames": 10, "checkpoint_seconds": 0.02, "restart": True,
            "ts_projective_k": 3}


def strike(job: Job, after: str, delay: float, during_write: bool, victims: int) -> Optional[Kill]:
    """Strikes `delay` seconds after a file appears. None if the job got to its end first."""
    job.wait_until(job.folder.exists)
    ranks = job.ranks()
    job.wait_until(lambda: job.has(after))
    time.sleep(delay)
    job.wait_until(lambda: not during_write or job.has(PARTIAL))
    if not job.running():
        return None
    kill(ranks[-victims:])
    if job.finish().code == 0:
        return None
    step = None
    if job.has("checkpoint.h5"):
        with h5py.File(job.folder / "checkpoint.h5") as checkpoint:
            step = int(checkpoint.attrs["step"])
    cut_short = (path.name[1:].partition(".partial")[0] for path in job.folder.glob(PARTIAL))
    return Kill(after, min(victims, len(ranks)), next(cut_short, ""), step)


def kills(folder: Path, options: solver.Options, ranks: int, seed: int) -> Iterator[Kill]:
    """Yields each kill once the run has come through it. Every other one waits for a write."""
    generator = random.Random(seed)
    unbroken = solver.solve(folder / "unbroken", options, ranks)
    # Moments counted from a file cover the whole run, however busy the machine becomes.
    marks = [".pide.lock", *(frame.name for frame in unbroken.frames)]
    seconds = unbroken.summary["solve_seconds"] + unbroken.summary["profile"]["output_seconds"]
    killed = folder / "killed"
    during_write = True
    while True:
        shutil.rmtree(killed, ignore_errors=True)
        mark, delay = generator.choice(marks), generator.uniform(0, seconds / len(marks))
        with Job(killed, options, ranks) as job:
            struck = strike(job, mark, delay, during_write, generator.randint(1, ranks))
        if struck is None:
            continue
        assert_whole(killed, unbroken)
        assert_same_run(solver.solve(killed, options, ranks), unbroken)
        yield struck
        during_write = not during_write
