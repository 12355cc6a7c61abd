"""runs/paper/convergence, as a user runs it."""

import csv
import subprocess

import pytest

from solver import ROOT

SYSTEM = """
-domain 0,1,0,2
-da_grid_x 6
-da_grid_y 8
-da_refine 1
-fields p,q
-flux_x q; p
-flux_y p; -q
-initial sin(2*pi*x) * cos(pi*y); 0
-bc periodic
-ts_init_time 1
-ts_max_time 1.2
-output_times 1.1
"""


@pytest.fixture
def converge(tmp_path):
    def run(*words):
        return subprocess.run([ROOT / "runs/paper/convergence", "--levels", "3", *words],
                              cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "my system.opts").write_text(SYSTEM)
    return run


@pytest.mark.parametrize("words, order", [
    ([ROOT / "examples/paper/heat.opts", "-da_grid_x", "50", "-scheme_diffusion", "staggered2"], 2),
    (["--self", ROOT / "examples/paper/heat.opts", "-da_grid_x", "50"], 4),
    (["my system.opts", "-scheme_advection", "upwind3", "-output_frames", "0"], 3),
    (["my system.opts", "-ts_projective_type", "prk3", "--time", "-output", "elsewhere"], 3),
])
def test_it_finds_the_order(converge, tmp_path, words, order):
    done = converge(*words)
    assert done.returncode == 0, done.stderr
    (table,) = (tmp_path / "out/convergence").glob("*.csv")
    *_, finest = csv.DictReader(table.read_text().splitlines())
    assert float(finest["order l2"]) == pytest.approx(order, abs=0.2)
    assert table.with_suffix(".png").exists()


def test_it_passes_on_the_solvers_complaint(converge):
    done = converge("my system.opts", "-flux_x", "p +")
    assert done.returncode != 0
    assert "pide: error: " in done.stderr
    assert "Traceback" not in done.stderr
