"""The integrator that is chosen for the user, and the cases in examples/stiff."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from batch.checks import assert_same_run
from exact_solutions import barenblatt, grid, known

ROD = {"domain": "0,1", "da_grid_x": 300, "diffusion": "u", "initial": 0,
       "bc_left": "dirichlet: 1", "bc_right": "wall", "ts_max_time": 0.2}
SHORT = ROD | {"da_grid_x": 100}
# A wave, and a fast exchange that is on for a while.
PASSING = {"domain": "0,1", "da_grid_x": 100, "fields": "u,v", "flux_x": "u^2/2; v^2/2",
           "define_k": "1e7 * (abs(t - 0.06) < 0.02)", "source": "k*(v - u); k*(u - v)",
           "initial": "1 + 0.5*sin(2*pi*x); 1", "bc": "periodic", "ts_max_time": 6}


def means(run, *names):
    return [run.field(name).mean() for name in names]


@pytest.mark.parametrize("name, most_stages, holds", [
    ("fine_heat", 3000, lambda run: run.stat("error_linf") <= 1e-5),
    ("robertson", 5000, lambda run: np.allclose(means(run, "a", "b"), [0.4505187, 3.22290e-6],
                                                rtol=1e-4, atol=0)),
    ("exchange", 20_000, lambda run: run.stat("error_l1") <= 1.5e-3),
    ("brusselator", 100_000, lambda run: np.allclose(means(run, "u", "v"), [4.102, 0.9444],
                                                     rtol=0, atol=3e-3)),
    ("settler", 100_000, lambda run: abs(run.field(frame=1)[-1] - 9253) <= 15
     and abs(run.field()[-1] - 9919) <= 25),
    ("runoff", 50_000, lambda run: run.stat("error_l1", "h") <= 1e-5),
    ("laplace", 100, lambda run: run.stat("error_linf") <= 5e-5)])
def test_a_stiff_example(solve, name, most_stages, holds):
    run = solve(f"stiff/{name}", output_frames=None)
    assert holds(run)
    assert run.summary["stages"] <= most_stages
    assert run.stderr == ""


def test_a_run_that_is_not_stiff_keeps_prk4(solve):
    case = SHORT | {"diffusion": "1e-4*u", "source": "5*u*(1 - u)", "initial": 0.1}
    np.testing.assert_array_equal(solve(case).field(),
                                  solve(case, ts_projective_type="prk4").field())


@pytest.mark.parametrize("tolerances", [{"ts_rtol": 1e-5}, {"ts_rtol": 0, "ts_atol": 1e-6}],
                         ids=str)
def test_a_short_run_leaves_prk4_under_any_tolerance(solve, tolerances):
    plain, loose = solve(SHORT, ts_projective_type="prk4"), solve(SHORT | tolerances)
    assert loose.summary["stages"] < plain.summary["stages"] / 5 and loose.stderr == ""
    np.testing.assert_allclose(loose.field(), plain.field(), atol=2e-4)


@pytest.mark.parametrize("case", [
    ROD, barenblatt(2, cells=900),
    ROD | {"flux_x": "20*u^2", "bc_left": "dirichlet: sin(40*t)"},
    ROD | {"domain": "0,100", "da_grid_x": 2000, "source": "u*(1 - u)", "ts_max_time": 30},
    ROD | grid(150, 1) | {"domain": "0,1,0,1", "da_grid_y": 20, "bc": "wall", "ts_max_time": 0.5,
                          "bc_left": "dirichlet: y"},
], ids=["rod", "front", "driven", "Fisher", "plate"])
def test_a_long_run_stays_close_to_prk4_for_far_less_work(solve, case):
    run, plain = solve(case, ts_rtol=1e-6), solve(case, ts_projective_type="prk4")
    assert np.abs(run.field() - plain.field()).mean() < 1e-5 * plain.stat("max")
    assert run.summary["stages"] < plain.summary["stages"] / 3
    assert sum(run.summary["methods"].values()) == run.summary["steps"]
    assert "diffusion is stiff" in run.stdout


@pytest.mark.parametrize("case", [
    barenblatt(2, cells=100), barenblatt(2, cells=900),
    *(ROD | {"da_grid_x": cells, "bc": "periodic", "bc_left": None, "bc_right": None,
             "ts_max_time": 0.02, **known("exp(-4*pi^2*t)*sin(2*pi*x)")} for cells in (32, 128))])
def test_the_default_tolerance_adds_little_to_the_error_in_space(solve, case):
    exact_in_time = solve(case, ts_projective_type="prk4").stat("error_l1")
    assert solve(case).stat("error_l1") < 2 * exact_in_time


@pytest.mark.parametrize("options, method", [
    ({"ts_projective_type": "prk4"}, "prk4"), ({"ts_type": "projective"}, "prk4"),
    ({"cfl": 0.8}, "prk4"), ({"ts_dt": 1e-6}, "prk4"), ({"ts_projective_k": 3}, "prk4"),
    ({"ts_projective_type": "prkc"}, "prkc"), ({"ts_type": "bdf"}, "bdf")], ids=str)
def test_what_the_user_sets_is_honoured(solve, options, method):
    assert list(solve(ROD, ts_max_steps=500, **options).summary["methods"]) == [method]


SPOTS = {"domain": "0,0.6,0,0.6", "da_grid_x": 64, "da_grid_y": 64, "fields": "u,v",
         "define_seed": "0.25*exp(-50*((x - 0.3)^2 + 2*(y - 0.28)^2))", "bc": "periodic",
         "diffusion": "2e-5*u; 1e-5*v", "source": "0.04*(1 - u) - u*v^2; u*v^2 - 0.1*v",
         "initial": "1 - 2*seed; seed", "ts_max_time": 1000}
# Walls, a value on a side, and data that are rough in every cell.
NUCLEI = SPOTS | {"fields": None, "define_seed": None, "diffusion": "2e-5*u", "bc": "wall",
                  "bc_left": "dirichlet: 0.5", "source": "0.03*(u - u^3)",
                  "initial": "0.9*sign(sin(1e4*x*y + 300*x))", "point_values": True}


def has_seven_stages(run):
    steps = run.summary["steps"]
    return run.summary["methods"]["prk4"] > 0.8 * steps and run.summary["stages"] > 5 * steps


def test_seven_stages_add_little_to_the_error_in_space(solve):
    run, plain = solve(SPOTS), solve(SPOTS, ts_projective_type="prk4")
    fine = solve(SPOTS, ts_projective_type="prk4", da_grid_x=192, da_grid_y=192).field()[1::3, 1::3]
    assert has_seven_stages(run) and run.summary["stages"] < 0.7 * plain.summary["stages"]
    assert np.abs(run.field() - plain.field()).max() < 0.1 * np.abs(plain.field() - fine).max()


def test_seven_stages_follow_rough_data(solve):
    run, plain = solve(NUCLEI), solve(NUCLEI, ts_projective_type="prk4")
    assert has_seven_stages(run)
    np.testing.assert_allclose(run.field(), plain.field(), rtol=0, atol=1e-4)


def test_seven_stages_resume_and_are_the_same_on_two_ranks(solve, tmp_path):
    unbroken = solve(SPOTS)
    solve(SPOTS, output=tmp_path / "run", restart=True, ts_max_steps=150)
    assert_same_run(solve(SPOTS, output=tmp_path / "run", restart=True), unbroken)
    np.testing.assert_array_equal(solve(SPOTS, ranks=2).field(), unbroken.field())


def test_an_epsilon_rules_out_implicit_steps(solve):
    run = solve(ROD, kinetic_epsilon=1e-12)
    assert set(run.summary["methods"]) == {"prk4", "prkc"}
    assert np.abs(run.field() - solve(ROD).field()).max() < 1e-5


def test_stiffness_that_comes_and_goes(solve):
    run = solve(PASSING, output_times="0.3,6")
    changes = [line for line in run.stdout.splitlines() if "takes over" in line]
    assert "the source is stiff" in changes[0] and "at t = 0.04" in changes[0]
    assert run.summary["methods"]["prk4"] > 0.8 * run.summary["steps"]
    assert run.summary["stages"] < 20_000
    assert means(run, "u", "v") == pytest.approx([1, 1], abs=1e-9)
    np.testing.assert_allclose(run.field("u", 1), run.field("v", 1), atol=1e-9)


def test_trials_that_fail_cost_little(solve):
    case = {"domain": "0,1", "da_grid_x": 100, "flux_x": "u", "initial": "abs(x - 0.5) < 0.2",
            "bc": "periodic", "ts_max_time": 600}
    run, plain = solve(case), solve(case, ts_projective_type="prk4")
    assert run.summary["stages"] < 1.2 * plain.summary["stages"]


@pytest.mark.parametrize("case", ["stiff/robertson", "applications/infiltration"])
def test_the_choice_is_the_same_on_two_ranks(solve, case):
    one, two = solve(case), solve(case, ranks=2)
    assert one.summary["methods"] == two.summary["methods"]


# Round-off in a Krylov method reaches the later implicit steps, so their count may differ.
def test_the_changes_of_method_are_the_same_on_two_ranks(solve):
    one, two = solve("stiff/brusselator"), solve("stiff/brusselator", ranks=2)
    changes = [[line for line in run.stdout.splitlines() if "takes over" in line]
               for run in (one, two)]
    assert changes[0] == changes[1] and "gear" in changes[0][-1]
    np.testing.assert_allclose(two.field(), one.field(), rtol=1e-5)


def test_a_resumed_run_makes_the_same_choices(solve, tmp_path):
    case = {"case": "stiff/robertson", "output_frames": 3}
    unbroken = solve(**case)
    assert len(unbroken.summary["methods"]) > 1
    for step in range(60, unbroken.summary["steps"], 50):
        solve(**case, output=tmp_path / "run", restart=True, ts_max_steps=step)
    resumed = solve(**case, output=tmp_path / "run", restart=True)
    assert_same_run(resumed, unbroken)
    assert resumed.summary["methods"] == unbroken.summary["methods"]


def test_the_resolved_options_repeat_the_run(solve):
    run = solve(ROD)
    again = solve(options_file=run.folder / "resolved.opts")
    np.testing.assert_array_equal(again.field(), run.field())


@pytest.mark.parametrize("cells", [190, 200, 210])
@pytest.mark.parametrize("seed, end", [(1e-9, 75), (1e-10, 85)])
def test_a_loop_of_three_fields_grows_from_what_a_transient_has_hidden(solve, seed, end, cells):
    """Its matrix has a negative trace, and the eigenvalue 2^(1/3) - 1."""
    run = solve(domain="0,1", da_grid_x=cells, fields="a,b,c", diffusion="a; b; c", bc="wall",
                source="2*b - a - 1; c - b; a - c", initial=f"1 + {seed} + 0.1*cos(pi*x); 1; 1",
                ts_max_time=end)
    assert run.field("a") - 1 == pytest.approx(seed / 3 * np.exp((2**(1 / 3) - 1) * end), rel=0.01)


def test_an_epidemic_returns_from_the_least_remains_in_long_steps(solve):
    """DOP853 on the logarithms of E and I."""
    def rates(_, y):
        s, e, i = y[0], np.exp(y[1]), np.exp(y[2])
        return [1e-4*(1 - s) - 0.6*s*i, 0.6*s*np.exp(y[2] - y[1]) - 0.5, 0.5*e/i - 0.2]

    run = solve(domain="0,10", da_grid_x=60, fields="S,E,I", diffusion="S; E; I", bc="wall",
                source="1e-4*(1 - S) - 0.6*S*I; 0.6*S*I - 0.5*E; 0.5*E - 0.2*I",
                initial="1; 1e-6; 1e-6", ts_max_time=1e4)
    exact = solve_ivp(rates, (0, 1e4), [1, *np.log([1e-6, 1e-6])], "DOP853", rtol=1e-11, atol=1e-12)
    assert run.field("S") == pytest.approx(exact.y[0, -1], rel=1e-3)
    assert run.summary["steps"] < 10_000
