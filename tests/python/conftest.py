import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import pide
import solver


@pytest.fixture
def heat():
    """Its solution is exp(-4 pi^2 k t) sin(2 pi x)."""
    return dict(domain=(0, 1), da_grid_x=48, bc="periodic", diffusion="k * u", define_k=0.1,
                initial="sin(2*pi*x)", ts_max_time=0.1)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def python(heat, tmp_path):
    """python(code or script, ranks=1, expect=0) runs in a new interpreter, and returns its output.

    Code knows the case `heat`. `launcher` is a command to run it with, in place of mpirun.
    """
    def run(code, ranks=1, expect=0, launcher=None):
        script = code if isinstance(code, Path) else tmp_path / "script.py"
        if script is not code:
            script.write_text(f"heat = {heat!r}\n{textwrap.dedent(code)}")
        environment = solver.environment() if ranks > 1 or launcher else dict(os.environ)
        environment |= {"PYTHONPATH": str(Path(pide.__file__).parents[1]), "MPLBACKEND": "agg"}
        launcher = launcher or (["mpirun", "-n", str(ranks)] if ranks > 1 else [])
        done = subprocess.run([*launcher, sys.executable, script], env=environment, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=120)
        assert done.returncode == expect, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run
