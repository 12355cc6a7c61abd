"""Submits one Slurm job per run of a study."""

import shlex
import subprocess
from pathlib import Path
from typing import Sequence

import solver


def submit(place: Path, ranks: int, words: Sequence[str], flags: Sequence[str]) -> str:
    """Returns sbatch's answer. The job inherits the caller's environment and working folder."""
    command = [solver.program(), *solver.arguments({"output": place, "output_frames": 1}), *words]
    script = place.with_suffix(".sbatch")
    script.write_text("#!/bin/sh\n"
                      f"#SBATCH --job-name=pide-scaling-{ranks}\n"
                      f"#SBATCH --ntasks={ranks}\n"
                      "export OPENBLAS_NUM_THREADS=1\n"
                      f"exec ${{PIDE_LAUNCHER:-mpirun}} -n {ranks} {shlex.join(command)}\n")
    done = subprocess.run(["sbatch", f"--output={place.with_suffix('.log')}", *flags, str(script)],
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"sbatch refused {script}\n{done.stderr}")
    return done.stdout.strip()
