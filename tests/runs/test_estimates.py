"""-estimate_error and -accuracy."""

from math import exp, pi

import numpy as np
import pytest
from pytest import approx

HEAT = {"domain": "0,1", "diffusion": "u", "conductivity": 1, "bc": "dirichlet: 0",
        "initial": "sin(pi*x)", "exact": "exp(-pi^2*t)*sin(pi*x)", "ts_max_time": 0.1}
SHOCK = {"domain": "0,1", "flux_x": "u^2/2", "initial": "x < 0.2", "exact": "x < 0.2 + t/2",
         "bc": "outflow", "ts_max_time": 0.77}
PLANE = {"domain": "-1,1,-1,1", "da_grid_x": 48, "da_grid_y": 40, "diffusion": "u",
         "define_e": "exp(-5*t)*sin(x + 2*y)", "initial": "e", "exact": "e", "ts_max_time": 0.1}


def ratio(run):
    return run.stat("error_estimate") / run.stat("error_l1")


@pytest.mark.parametrize("case", [
    HEAT | {"da_grid_x": 37}, HEAT | {"da_grid_x": 64, "spacing_x": "1 + 2*x", "ranks": 6},
    HEAT | {"da_grid_x": 200, "ts_type": "beuler", "ts_dt": 1e-3},
    HEAT | {"da_grid_x": 400, "ts_type": "bdf", "ts_rtol": 1e-4},
    HEAT | {"da_grid_x": 50, "steady": True, "ts_max_time": None, "output_frames": None,
            "source": "pi^2*sin(pi*x)", "exact": "sin(pi*x)"},
    SHOCK | {"da_grid_x": 150}, PLANE | {"bc": "dirichlet: e", "ranks": 4},
    PLANE | {"inside": "x^2 + y^2 < 0.9", "bc_edge": "dirichlet: e", "ranks": 3}])
def test_the_estimate_is_near_the_error(solve, case):
    case = dict(case)
    assert 1 / 3 < ratio(solve(case, ranks=case.pop("ranks", 1), estimate_error=True)) < 3


def test_it_changes_no_result_and_is_the_same_on_any_rank_count(solve):
    case = SHOCK | {"da_grid_x": 40}
    one, five = solve(case, estimate_error=True), solve(case, estimate_error=True, ranks=5)
    assert np.array_equal(one.field(), solve(case).field())
    assert five.stat("error_estimate") == approx(one.stat("error_estimate"), rel=1e-12)


def test_probes_have_estimates(solve):
    run = solve(HEAT, da_grid_x=40, estimate_error=True, integral_m="u", probe_q="u_x at 0")
    right = {"m": 2 / pi * exp(-pi**2 / 10), "q": pi * exp(-pi**2 / 10)}
    for name, value in right.items():
        error = abs(run.summary["probes"][name] - value)
        assert error / 3 < run.summary["probe_errors"][name] < 3 * error
        assert f"{name} {run.summary['probe_errors'][name]:.2g}, at order" in run.stdout


def test_an_error_in_time_shows_where_the_grid_makes_none(solve):
    case = {"domain": "0,1", "da_grid_x": 16, "bc": "wall", "initial": 1, "ts_max_time": 10,
            "source": "-u*P", "ode_P": "-P^2 from 1", "exact": "1/(1 + t)"}
    for method in (None, "gear"):
        run = solve(case, estimate_error=True, ts_type=method)
        assert 0.2 < ratio(run) < 30
        assert run.summary["probe_errors"]["P"] > 0.2 * abs(run.summary["probes"]["P"] - 1 / 11)


def test_an_initial_array_serves_the_coarser_grids_too(solve, tmp_path):
    np.save(tmp_path / "start.npy", np.sin(pi * (np.arange(50) + 0.5) / 50))
    case = HEAT | {"initial": None, "initial_file": tmp_path / "start.npy", "da_grid_x": 50}
    assert ratio(solve(case, estimate_error=True, ranks=2)) == approx(
        ratio(solve(HEAT, da_grid_x=50, estimate_error=True)), rel=0.15)
    assert "grid of its own" in solve(case, accuracy=1e-6, expect=2).stderr


def test_a_grid_that_is_too_small_has_a_warning_for_an_estimate(solve):
    run = solve(HEAT, da_grid_x=5, estimate_error=True)
    assert "cannot be estimated" in run.stderr
    assert "error_estimate" not in run.summary["fields"]["u"]


@pytest.mark.parametrize("case, accuracy", [(HEAT, None), (HEAT, 1e-7), (HEAT, 5e-8),
                                            (SHOCK, None)])
def test_the_search_meets_the_accuracy(solve, case, accuracy):
    run = solve(case, accuracy=accuracy)
    allowed = (accuracy or 1e-3) * (run.stat("max") - run.stat("min"))
    assert run.stat("error_l1") < allowed
    assert run.summary["cells"] == [64] or run.stat("error_l1") > allowed / 10
    assert f"-da_grid_x {run.summary['cells'][0]}" in " ".join(run.summary["options"].split())


def test_a_lone_shock_is_not_missed_wherever_it_lies_in_its_cell(solve):
    ratios = [ratio(solve(SHOCK, da_grid_x=n, estimate_error=True)) for n in range(100, 320, 20)]
    assert 0.25 < min(ratios) and max(ratios) < 4


def test_a_given_grid_is_the_coarsest(solve):
    assert solve(HEAT, da_grid_x=333, accuracy=1e-2).summary["cells"] == [333]


def test_a_search_keeps_earlier_results_and_can_be_resumed(solve):
    case = SHOCK | {"accuracy": 3e-4}
    whole = solve(case)
    folder = solve(HEAT, da_grid_x=10).folder
    first = solve(case, output=folder, ts_max_steps=whole.summary["steps"] // 2)
    assert first.summary["status"] == "paused"
    rest = solve(case, output=folder, restart=True)
    assert rest.summary["status"] == "completed" and rest.stat("error_estimate") < 3e-4
    assert (folder / "previous_1" / "summary.json").exists()


def test_a_search_goes_on_after_its_wall_limit(solve):
    case = HEAT | {"accuracy": 1e-5}
    run = solve(case, wall_limit=1e-9)
    assert run.summary["status"] == "paused" and "wall_limit" in run.summary["message"]
    run = solve(case, output=run.folder, restart=True)
    assert run.summary["status"] == "completed" and run.stat("error_l1") < 1e-5


def test_an_accuracy_that_cannot_be_had_leaves_the_best_result(solve):
    run = solve(SHOCK, accuracy=1e-12, expect=3)
    assert "out of reach" in run.stderr and run.summary["status"] == "failed"
    assert run.summary["time"] == 0.77 and run.field().size == run.summary["cells"][0] > 500
    assert run.stat("error_estimate") < 1e-3


def test_a_misspelt_grid_is_no_wish_for_a_search(solve):
    assert "-da_grid_x?" in solve(HEAT, da_gird_x=50, expect=2).stderr
