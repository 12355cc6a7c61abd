"""The benchmark, on tiny grids. Nothing here depends on a timing."""

import json
import re
import shutil

import numpy as np
import pytest

import solver
from benchmark import curves, ivp, problems, spectral, stiff
from benchmark.bench import Answer, Bench
from benchmark.curves import Contest, Point, Solver
from test_studies import column, study

PAGE = solver.ROOT / "docs" / "performance.md"


@pytest.mark.parametrize("problem, n, limit", [
    (problems.WAVE, 64, 1e-7), (problems.BURGERS, 64, 1.5e-4), (problems.SHOCKS, 64, 1.5e-2),
    (problems.POROUS, 64, 2e-4), (problems.COOLING, 32, 3e-5), (problems.SPOTS, 192, 4e-4),
    (problems.ROCK, 64, 1e-3), (problems.AQUIFER, 65, 4e-4)
], ids=lambda value: getattr(value, "name", ""))
def test_case_files_match_the_solutions_that_judge_the_peers(tmp_path, problem, n, limit):
    assert problem.error(curves.pide(Bench(tmp_path, 1), problem, n).u) < limit


def test_reference_of_the_rock_has_converged():
    grid = problems.ROCK.grid(50)
    coarse, fine = (spectral.interpolate(spectral.rock_at_nodes(n), 2, *grid) for n in (192, 256))
    assert np.abs(coarse - fine).mean() < 2e-7


def second_order(factor):
    def solve(bench, problem, n):
        return Answer(problem.exact(n, problem.end) + factor / n**2, n**3, 5)

    return Solver("second order", solve)


def test_time_at_the_goal_lies_on_the_curve(tmp_path):
    entrant, goal = second_order(1), 40**-2
    points = curves.curve(Bench(tmp_path, 1), entrant, Contest(problems.WAVE, goal, {entrant: 16}))
    assert [point.cells for point in points] == [16, 24, 32, 48]
    assert curves.at_error(points, goal) == pytest.approx(Point(40, goal, 40**3, 5))


@pytest.mark.parametrize("factor", [1e-9, 1e9, np.nan], ids=["below", "above", "broken"])
def test_a_curve_that_misses_the_goal_gives_no_time(tmp_path, factor):
    entrant = second_order(factor)
    with pytest.raises(RuntimeError, match="does not cross"):
        curves.curve(Bench(tmp_path, 1), entrant, Contest(problems.WAVE, 1e-3, {entrant: 384}))


@pytest.mark.parametrize("parts", [
    ["peers", "sweep", "shapes", "checks"],
    pytest.param(["stiff", "choice", "ranks", "estimates"], marks=pytest.mark.slow)], ids=" ".join)
def test_benchmark_reports_alike_in_every_format_and_refreshes_its_page(tmp_path, parts):
    page = shutil.copy(PAGE, tmp_path / "page.md")
    (tmp_path / "figures").mkdir()
    done = study("benchmark", *parts, "--quick", "--output", tmp_path, "--page", page)
    figures = json.loads((tmp_path / "benchmark.json").read_text())["figures"]
    assert {figure["part"] for figure in figures} == set(parts)
    assert column(tmp_path / "benchmark.csv", "name") == [figure["name"] for figure in figures]
    assert done.stdout == (tmp_path / "benchmark.md").read_text()
    assert (tmp_path / "figures" / "benchmark.png").exists() == ("peers" in parts)

    # Only the rows of tables change: the prose and the columns' titles stay.
    rows = re.compile(r"(?<=--- \|\n)(\|.*\n)+")
    assert page.read_text() != PAGE.read_text()
    assert rows.sub("", page.read_text()) == rows.sub("", PAGE.read_text())


@pytest.mark.parametrize("contest", stiff.CONTESTS, ids=lambda contest: contest.name)
def test_scipy_is_given_the_problems_that_pide_solves(contest):
    solution = ivp.solve(contest.system(contest.cells[0]), "BDF", 1e-5)
    assert contest.share(solution.frames) <= 1
