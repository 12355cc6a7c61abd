"""Whole models, each from its file in coupled/ as it stands."""

from math import log, pi
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "coupled"
METHODS = [{}, {"ts_type": "projective"}, {"ts_projective_type": "prkc"}, {"ts_type": "gear"},
           {"ts_type": "arkimex"}, {"ts_type": "rosw"}, {"ts_type": "imex"}, {"ts_type": "rk"},
           {"ranks": 3}]


@pytest.fixture
def case(solve):
    return lambda name, **options: solve(options_file=FOLDER / f"{name}.opts", **options)


@pytest.mark.parametrize("method", [*METHODS, {"kinetic_epsilon": "tiny"}], ids=str)
def test_an_epidemic_by_age(case, method):
    """0.25699 is from the method of lines, by SciPy."""
    run = case("epidemic", **method)
    probes = run.summary["probes"]
    assert probes["S"] == approx(0.25699, rel=1e-4)
    assert 0.99 - probes["S"] == approx(probes["I_in_left"], abs=1e-11)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_pocket_loses_what_the_wall_takes(case, method):
    """0.554589 is from the series of the eigenfunctions."""
    is_slow = method.get("ts_type") in ("projective", "imex", "rk")
    run = case("pocket", da_grid_x=25 if is_slow else 100, **method)
    probes = run.summary["probes"]
    assert probes["P"] == approx(0.554589, abs=2e-5)
    assert 2 * (1 - probes["P"]) == approx(run.stat("mass") - probes["u_in_right"], abs=1e-10)


@pytest.mark.parametrize("name, most", [("competition", 1e-4), ("growth", 5e-4)])
@pytest.mark.parametrize("method", [{}, {"ts_type": "gear"}, {"ranks": 2}], ids=str)
def test_exact_solutions(case, name, most, method):
    assert case(name, **method).stat("error_linf") <= most


@pytest.mark.parametrize("options", [{}, {"bc": "wall"}, {"ts_type": "projective"}], ids=str)
def test_a_lake_stays_at_rest(case, options):
    run = case("lake", **options)
    assert run.field("w") == approx(0.5, abs=1e-10) and run.field("q") == approx(0, abs=1e-10)


@pytest.mark.parametrize("method", [*METHODS, {"ts_dt": 4e-5}], ids=str)
def test_a_run_stops_at_the_half_life(case, method):
    run = case("half_life", **method)
    assert run.summary["status"] == "completed" and "centre < 0.5" in run.summary["message"]
    assert run.summary["time"] == approx(log(2) / pi**2, rel=5e-4)
    assert 0.5 - 1e-8 < run.summary["probes"]["centre"] < 0.5
    assert run.field()[50] == run.summary["probes"]["centre"]


def test_an_accuracy_in_place_of_a_grid(case):
    run = case("no_grid")
    error = run.stat("error_l1")
    assert error <= 1e-4 and max(run.summary["cells"]) <= 400
    assert error / 3 < run.stat("error_estimate") < 3 * error
    assert run.stdout.count("mean error of u") >= 2 and not list(run.folder.glob("previous*"))


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_reaction_that_moves_a_front(case, ranks):
    run = case("fast_front", estimate_error=True, ranks=ranks)
    assert run.stat("error_estimate") == approx(run.stat("error_l1"), rel=0.5)
    (warning,) = run.summary["warnings"]
    assert "not resolved at a front" in warning
    finer = case("fast_front", da_grid_x=int(warning.split("about ")[1].split()[0]))
    assert np.sum(finer.field()) * 10 / finer.field().size == approx(6, rel=0.05)
    assert not finer.summary["warnings"]
