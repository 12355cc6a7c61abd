"""The Python and the cases on the manual's pages do what the pages say."""

import re

import pytest

import pide
import solver


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (solver.ROOT / page).read_text(), re.S | re.M)


def test_the_readme(tmp_path):
    names = {}
    exec(*blocks("README.md", "python"), names)
    assert names["run"].completed and list(tmp_path.glob("*.png"))


def test_the_python_page(capsys):
    exec("".join(blocks("docs/python.md", "python")), {})
    gas, well, pauses = capsys.readouterr().out.splitlines()
    # Barenblatt's solution, whose peak falls as (1 + 12 k t)^(-1/3).
    assert list(map(float, gas.split())) == pytest.approx([2, 13**(-1 / 3), 13**(-1 / 3)], rel=1e-3)
    assert float(well.split()[1]) == pytest.approx(2, rel=1e-6)
    assert pauses == "False True"


@pytest.mark.parametrize("index", [0, 1], ids=["pdepe", "Clawpack"])
def test_coming_with_a_file(tmp_path, index):
    """Both have boundaries, and so converge at second order."""
    case = tmp_path / "case.opts"
    case.write_text(blocks("docs/coming_from.md", "text")[index])
    coarse, fine = (pide.solve(case, da_refine=level).summary for level in (0, 1))
    for name, field in coarse["fields"].items():
        assert 3.5 * fine["fields"][name]["error_linf"] < field["error_linf"] < 0.005 * field["max"]
    assert not coarse["warnings"]


def test_coming_from_fipy(capsys):
    exec(*blocks("docs/coming_from.md", "python"), {})
    assert float(capsys.readouterr().out) < 1e-3
