"""-steady finds the state that the initial data lead to, or says that there is none."""

import numpy as np
import pytest

from exact_solutions import grid

LINE = {"domain": "0,1", "da_grid_x": 100, "diffusion": "u", "initial": 0, "steady": True}
PLANE = LINE | grid(80, 2) | {"domain": "0,1,0,1"}
BRATU_ROOT = 3.3735077642858915  # Of θ = √6 cosh(θ/4); the other is unstable.


@pytest.mark.parametrize("case, error", [
    (LINE | {"source": "pi^2 * sin(pi*x)", "bc": "dirichlet: 0", "exact": "sin(pi*x)"}, 1e-7),
    (LINE | {"diffusion": "u^3", "bc": "dirichlet: 1 + x", "exact": "(1 + 7*x)^(1/3)"}, 1e-7),
    (LINE | {"flux_x": "5*u", "bc": "dirichlet: x", "exact": "(exp(5*x) - 1)/(exp(5) - 1)"}, 5e-4),
    (LINE | {"source": "3*exp(u)", "bc": "dirichlet: 0",
             "exact": f"2*log(cosh({BRATU_ROOT}/4) / cosh({BRATU_ROOT}*(x - 0.5)/2))"}, 1e-4),
    (LINE | {"diffusion": None, "flux_x": "u", "source": "-u", "bc_left": "dirichlet: 1",
             "bc_right": "outflow", "exact": "exp(-x)"}, 1e-4),
    (LINE | {"fields": "u,v", "source": "1e4*(v - 2*u); 1e4*(2*u - v)", "initial": "6*x; 0",
             "diffusion": "u; v", "bc": "wall", "exact": "1; 2"}, 1e-7),
    (LINE | {"domain": "0,1e-6", "diffusion": "1e-20*u", "bc": "dirichlet: 1e6*x",
             "exact": "1e6*x"}, 1e-8),
    (PLANE | {"initial": "x + y", "diffusion": "u^2", "bc": "wall", "exact": 1}, 1e-6),
    (LINE | grid(20, 3) | {"domain": "0,1,0,1,0,1", "bc": "dirichlet: x*y*z", "exact": "x*y*z"},
     1e-7),
], ids=["Poisson", "nonlinear", "layer", "Bratu", "transport", "system", "units", "closed", "3D"])
@pytest.mark.parametrize("ranks", [1, 2])
def test_a_known_steady_state(solve, case, error, ranks):
    run = solve(case, ranks=ranks)
    assert "completed at a steady state" in run.stdout and run.stderr == ""
    assert run.stat("error_linf") < error
    assert len(run.frames) == 2 and run.field().max() == run.stat("max")


@pytest.mark.parametrize("initial, goal", [(0.29, 0), (0.31, 1), ("0.3 + 1e-9", 1), (2, 1)])
@pytest.mark.parametrize("method", [None, "rosw", "bdf"])
def test_the_initial_data_choose_among_steady_states(solve, initial, goal, method):
    run = solve(LINE, source="u*(1 - u)*(u - 0.3)", initial=initial, bc="wall", ts_type=method)
    np.testing.assert_allclose(run.field(), goal, atol=1e-7)


@pytest.mark.parametrize("name", ["infiltration", "sedimentation"])
def test_it_is_where_a_long_run_ends(solve, name):
    steady = solve(f"applications/{name}", steady=True)
    assert "-ts_max_time has no effect" in steady.stderr
    late = solve(f"applications/{name}", ts_max_time=1e7)
    np.testing.assert_allclose(steady.field(), late.field(), atol=1e-3)


@pytest.mark.parametrize("flux, diffusion", [("u*(1 - u)", "0.002*u"),
                                             ("u*(1 - u)^2", "0.1*max(u - 0.5, 0)")])
def test_it_is_that_within_the_bounds(solve, flux, diffusion):
    case = LINE | {"flux_x": flux, "diffusion": diffusion, "initial": 0.2, "bc": "wall",
                   "bounds": "0,1"}
    late = solve(case, steady=None, ts_max_time=100, ts_projective_type="prk4")
    assert np.abs(solve(case).field() - late.field()).mean() < 1e-3


def test_a_standing_shock_is_steady_with_a_word(solve):
    run = solve(LINE, diffusion=None, flux_x="u^2/2", initial="1 - 2*x", bc="dirichlet: 1 - 2*x",
                exact="sign(0.5 - x)")
    assert run.stat("error_l1") < 0.01
    assert all("steady only to" in warning for warning in run.summary["warnings"])


@pytest.mark.parametrize("case", [
    LINE | {"source": 1e-9, "initial": "x", "bc": "wall"},
    PLANE | {"bc": "wall", "bc_left": "flux: 1"},
    LINE | {"source": "3.6*exp(u)", "bc": "dirichlet: 0"},
    LINE | {"da_grid_x": 4, "fields": "u,v", "diffusion": None, "initial": "1; 1", "bc": "wall",
            "source": "1 + u^2*v - 4.4*u; 3.4*u - u^2*v"},
    LINE | {"diffusion": None, "flux_x": "u", "initial": "sin(2*pi*x)", "bc": "periodic"},
], ids=["slow growth", "inflow", "blow-up", "limit cycle", "wave"])
def test_there_is_none(solve, case):
    run = solve(case, expect=3)
    assert "no steady state was found" in run.stderr
    assert (run.folder / "last_good.h5").exists() and len(run.frames) == 1


@pytest.mark.parametrize("options, named", [
    ({"source": "sin(t)"}, "depends on t"), ({"ts_type": "cn"}, "-ts_type"),
    ({"ts_projective_type": "prkc"}, "-ts_projective_type"),
    ({"kinetic_epsilon": 1e-6}, "-kinetic_epsilon")])
def test_what_cannot_work_is_refused(solve, options, named):
    assert named in solve(LINE, bc="wall", expect=2, **options).stderr


def test_a_search_pauses_and_resumes(solve):
    case = LINE | {"source": "3*exp(u)", "bc": "dirichlet: 0"}
    first = solve(case, ts_max_steps=40)
    assert first.summary["status"] == "paused" and len(first.frames) == 1
    for _ in range(2):
        resumed = solve(case, output=first.folder, restart=True)
        assert resumed.summary["status"] == "completed" and len(resumed.frames) == 2
    np.testing.assert_array_equal(resumed.field(), solve(case).field())


def test_leaps_take_no_time(solve):
    """A root that is approached as 1/t takes many. The clock must still hold a step after them."""
    run = solve(LINE, source="-u^2", initial=1, bc="wall")
    assert np.abs(run.field()).max() < 1e-7 and run.summary["methods"]["beuler"] > 1
    assert run.summary["time"] < 1e6


@pytest.mark.parametrize("half", [1e-4, 1e-8])
def test_a_dead_core_under_monods_uptake(solve, half):
    run = solve(LINE, source=f"-100*u/({half} + u)", initial=1, bc="dirichlet: 1",
                exact="max(1 - sqrt(50)*min(x, 1 - x), 0)^2")
    assert run.stat("error_linf") < 2e-3 and run.stderr == ""


def test_a_thermostat_holds_its_threshold(solve):
    run = solve(LINE, source="0.6 - u + (u < 0.8)", bc="wall")
    assert run.field() == pytest.approx(0.8, abs=1e-4)


def test_a_switch_of_three_fields_does_not_stay_balanced(solve):
    run = solve(LINE, fields="a,b,c", diffusion="a; b; c", initial="1 + 1e-9; 1; 1", bc="wall",
                source="2/(1 + c^4) - a; 2/(1 + a^4) - b; b - c")
    assert run.field("a") == pytest.approx(1.999616, abs=1e-6)


def test_endless_growth_is_not_blamed_on_the_method(solve):
    run = solve(LINE, source=1e-10, initial="300 + cos(pi*x)", bc="wall", expect=3)
    assert "does not settle" in run.stderr and "unstable" not in run.stderr


@pytest.mark.parametrize("offset", [0, 300])
def test_a_stirred_box_is_mixed_in_a_few_leaps(solve, offset):
    run = solve(PLANE | grid(32, 2), diffusion="1e-4*u", initial=f"{offset} + x", bc="wall",
                flux_x="sin(pi*x)*cos(pi*y)*u", flux_y="-cos(pi*x)*sin(pi*y)*u")
    assert run.field() == pytest.approx(offset + 0.5, abs=1e-7) and run.summary["steps"] < 50
