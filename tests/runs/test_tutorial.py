"""Runs the commands of docs/tutorial.md, and checks what the page says of their results."""

import re
import subprocess
from pathlib import Path

import pytest

import solver

PAGE = (solver.ROOT / "docs" / "tutorial.md").read_text()


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    root = tmp_path_factory.mktemp("tutorial")
    (root / "build").mkdir()
    (root / "build" / "pide_mpi").symlink_to(solver.program())
    (root / "build" / "python").symlink_to(Path(solver.program()).with_name("python"))
    (root / "tools").symlink_to(solver.ROOT / "tools")
    script = "".join(re.findall(r"^```sh\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE))
    subprocess.run(["bash", "-ec", script], cwd=root, env=solver.environment(), check=True,
                   stdin=subprocess.DEVNULL, timeout=300)
    return root / "out"


def test_the_table_of_errors(out):
    rows = re.findall(r"^\| `-.*` \| (\d+) \| (\S+) \| (\S+) \|$", PAGE, re.MULTILINE)
    for row, name in zip(rows, ("estimated", "accurate"), strict=True):
        run = solver.Result(out / name)
        found = [run.summary["cells"][0], run.stat("error_estimate"), run.stat("error_l1")]
        assert found == pytest.approx([float(figure) for figure in row], rel=0.2)


def test_the_density_stays_within_its_bounds(out):
    colony = solver.Result(out / "colony")
    assert 0 <= colony.stat("min") < colony.stat("max") <= 1


def test_the_dish_fills(out):
    assert solver.Result(out / "full_dish").field() == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("name", ["colony", "dish"])
def test_pictures(out, name):
    assert (out / name / "solution.png").read_bytes().startswith(b"\x89PNG")
