"""ODEs, probes and integrals in formulas, and the condition to stop."""

from math import cos, exp, log2, pi, sin, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

LINE = {"domain": "0,1", "da_grid_x": 40, "ts_max_time": 1, "initial": 0, "bc": "wall"}
RING = LINE | {"bc": "periodic", "initial": "sin(2*pi*x)"}
TANK = LINE | {"diffusion": "u", "probe_q": "u_flux_x at 0", "ode_P": "-q/2 from 1",
               "bc_left": "dirichlet: P"}


def probe(run, name):
    return run.summary["probes"][name]


@pytest.mark.parametrize("method, order", [
    ({"ts_projective_type": "prk4"}, 4), ({"ts_projective_type": "prk2"}, 2),
    ({"ts_projective_type": "prk3", "kinetic_epsilon": "tiny"}, 3), ({"ts_type": "arkimex"}, 4),
    ({"ts_type": "rosw"}, 3), ({"ts_type": "cn"}, 2)], ids=str)
def test_they_have_the_order_of_the_integrator(solve, method, order):
    """u = sin t and P = cos t, with a forcing that vanishes on that."""
    case = LINE | {"da_grid_x": 4, "diffusion": "1e-3*u", "source": "P", "integral_m": "u",
                   "ode_P": "-m + (cos(t) - P)^2 + cos(t) - P from 1"}
    errors = [abs(probe(solve(case, ts_dt=dt, output_frames=1, **method), "P") - cos(1))
              for dt in (0.1, 0.05)]
    assert log2(errors[0] / errors[1]) == approx(order, abs=0.4)


@pytest.mark.parametrize("method", [None, "gear", "arkimex"])
def test_a_stiff_system_of_odes(solve, method):
    """Robertson's reactions."""
    run = solve(LINE, ts_max_time=1e3, ts_type=method, ode_a="1e4*b*c - 0.04*a from 1",
                ode_b="0.04*a - 1e4*b*c - 3e7*b^2 from 0", ode_c="3e7*b^2 from 0")

    def rates(_, y):
        first, second = 0.04 * y[0] - 1e4 * y[1] * y[2], 3e7 * y[1]**2
        return [-first, first - second, second]

    right = solve_ivp(rates, (0, 1e3), [1, 0, 0], "Radau", rtol=1e-9, atol=1e-14).y[:, -1]
    assert [probe(run, name) for name in "abc"] == approx(right, rel=1e-4)
    assert run.summary["stages"] < 20_000


def test_an_integral_that_is_stiff_though_no_cell_shows_it(solve):
    run = solve(LINE, initial="0.5 + x", source="1e5*u*(1 - m)", integral_m="u + 0.1*u*x")
    x = (np.arange(40) + 0.5) / 40
    assert run.field() == approx((0.5 + x) / np.mean((0.5 + x) * (1 + 0.1 * x)), rel=1e-4)
    assert run.summary["stages"] < 10_000


def test_a_speed_that_an_ode_sets_and_reverses(solve):
    run = solve(RING, flux_x="V*u", ode_V="20*cos(5*t) from 0", ode_X="V from 0",
                exact="sin(2*pi*(x - X))")
    assert probe(run, "X") == approx(0.8 * (1 - cos(5)), abs=1e-5)
    assert run.stat("error_linf") < 2e-3


@pytest.mark.parametrize("term", [{"diffusion": "D*u"}, {"diffusivity": "D"},
                                  {"diffusion": "u", "conductivity": "D"},
                                  {"diffusion": "u", "capacity": "1/D"}], ids=str)
def test_a_coefficient_of_diffusion_that_an_ode_sets(solve, term):
    run = solve(RING | term, ode_D="0.02 from 0.01", exact="exp(-0.02*4*pi^2)*sin(2*pi*x)")
    assert run.stat("error_linf") < 1e-3


def test_a_side_that_an_ode_sets_proves_no_bound(solve):
    run = solve(LINE, diffusion="u", ode_P="1 from 0", bc_left="dirichlet: P / 1000")
    assert "proved" not in run.stdout


POND = {"domain": "-1.1,1.1,-1.1,1.1", "da_grid_x": 48, "da_grid_y": 48, "diffusion": "3*u",
        "define_r": "sqrt(x^2 + y^2)", "inside": "r > 0.3 && r < 1", "storage": "0.1*u",
        "initial": 0, "probe_q": "u_in at edge where r < 0.6", "ts_max_time": 0.2}


@pytest.mark.parametrize("method, ranks", [({}, 1), ({}, 2), ({"ts_type": "gear"}, 1)])
def test_a_pond_loses_what_enters_by_its_edge(solve, method, ranks):
    run = solve(POND | method, ranks=ranks, ode_L="-q / 0.2 from 1",
                bc_edge="dirichlet: L where r < 0.6 else wall")
    assert run.stat("mass") + 0.2 * probe(run, "L") == approx(0.2, rel=1e-9)
    assert probe(run, "L") == approx(0.2 / (0.2 + 0.1 * pi * 0.91), rel=0.01)


def test_a_pumped_pond_draws_on_a_river(solve):
    run = solve(POND, ts_max_time=1, ode_L="(-2 - q) / 0.2 from 0", probe_all="u_in at edge",
                bc_edge="dirichlet: L where r < 0.6 else dirichlet: 0")
    assert probe(run, "q") == approx(-2, rel=1e-4) and abs(probe(run, "all")) < 1e-4
    assert probe(run, "L") == approx(2 * np.log(0.3) / (6 * pi), rel=0.01)  # Thiem


@pytest.mark.parametrize("where, ranks", [("r > 2", 1), ("r > 2", 3), ("sqrt(-r)", 1)])
def test_an_inflow_through_no_part_of_the_edge_is_refused(solve, where, ranks):
    run = solve(POND, probe_q=f"u_in at edge where {where}", ranks=ranks, expect=2)
    assert "-probe_q: on this grid its 'where' is true nowhere on the edge" in run.stderr


def test_a_where_without_a_value_is_false(solve):
    run = solve(POND, probe_q="u_in at edge where sqrt(0.6 - r)", bc_edge="flux: 1", ranks=2,
                ts_max_time=1e-3)
    assert probe(run, "q") == approx(2 * pi * 0.3, rel=2e-3)


def test_a_tank_feeds_a_well(solve):
    run = solve(LINE, diffusion="u", point_source_well="5 * (P - u) at 0.3", ts_max_time=5,
                probe_q="u_in at well", ode_P="-q from 1")
    assert probe(run, "q") == probe(run, "well")
    assert run.stat("mass") + probe(run, "P") == approx(1, rel=1e-9)
    assert probe(run, "P") == approx(0.5, rel=1e-4)


def test_an_inflow_brings_a_solute(solve):
    run = solve(POND, fields="u,c", diffusion="3*u; c", storage="0.1*u; c", probe_q="u_in at edge",
                bc_edge="dirichlet: 1; flux: q")
    assert run.stat("mass", "c") == approx(2 * pi * 1.3 * run.stat("mass"), rel=2e-3)


def test_an_inflow_needs_its_place_and_makes_no_loop(solve):
    assert "u_in at edge" in solve(LINE, diffusion="u", probe_q="u_in at edge", expect=2).stderr
    assert "loop" in solve(POND, bc_edge="dirichlet: q", expect=2).stderr


def test_a_short_pulse_in_an_ode_is_seen(solve):
    run = solve(LINE, ode_P="P*exp(-((t - 0.6137)/1e-4)^2)/1e-4 + (abs(t - 0.2) < 1e-5)*1e5 from 1")
    assert probe(run, "P") == approx(3 * exp(sqrt(pi)), rel=1e-4)


def test_a_narrow_source_that_an_ode_moves_keeps_its_integral(solve):
    run = solve(LINE, diffusion="0.01*u", ode_X="0.5 from 0.2", source="100*(abs(x - X) < 0.005)")
    assert run.stat("mass") == approx(1, rel=1e-6)


def test_an_outlet_that_feeds_the_inlet(solve):
    run = solve(LINE, da_grid_x=100, flux_x="u", initial="300 + sin(2*pi*x)", probe_out="u at 1",
                bc_left="dirichlet: out", bc_right="outflow", exact="300 + sin(2*pi*(x - t))")
    assert run.stat("error_l1") < 5e-3


def test_a_tank_that_an_ode_starts_from_nothing_does_not_follow_the_tail_of_a_front(solve):
    run = solve(LINE, da_grid_x=200, ts_max_time=1.5, flux_x="u", diffusion="1e-4*u",
                bc_left="flux: 1", bc_right="outflow", probe_q="u_flux_x at 1", ode_M="q from 0")
    assert probe(run, "M") + run.stat("mass") == approx(1.5, abs=1e-11)
    assert run.summary["steps"] < 1000


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_steady_state_shares_the_mass_with_a_tank(solve, ranks):
    run = solve(TANK, steady=True, ts_max_time=None, ranks=ranks)
    assert probe(run, "P") == approx(2 / 3, abs=1e-7) and run.field() == approx(2 / 3, abs=1e-7)


def test_a_steady_state_waits_for_a_slow_ode(solve):
    run = solve(LINE, steady=True, ts_max_time=None, diffusion="u", source="P", bc="dirichlet: 0",
                probe_c="u at 0.5", ode_P="1e-3*(1 - c) from 0")
    assert probe(run, "c") == approx(1, abs=1e-7) and probe(run, "P") == approx(8, rel=1e-3)


def test_an_elliptic_field_with_an_integral_and_an_ode(solve):
    """−u'' = P − m, with m = (P − m)/12."""
    run = solve(LINE, storage=0, diffusion="u", source="P - m", bc="dirichlet: 0", integral_m="u",
                ode_P="-13*m from 1")
    assert probe(run, "P") == approx(exp(-1), rel=1e-3)


def test_a_shape_that_drains_a_tank(solve):
    run = solve(domain="-1,1,-1,1", da_grid_x=24, da_grid_y=24, inside="x^2 + y^2 < 0.8",
                diffusion="u", initial=0, bc_edge="flux: P - m", integral_m="u", ts_max_time=0.5,
                ode_P="m - P from 1", ranks=2)
    rim = 2 * pi * sqrt(0.8)
    assert probe(run, "m") == approx(rim / (1 + rim) * (1 - exp(-(1 + rim) / 2)), rel=2e-3)


@pytest.mark.parametrize("method", [None, "gear", "arkimex"])
def test_a_restart_repeats_the_run(solve, method):
    case = TANK | {"ts_type": method, "source": "-u*m", "integral_m": "u", "stop_when": "P < 0.7"}
    whole = solve(case)
    for steps in (30, whole.summary["steps"] - 1):
        first = solve(case, ts_max_steps=steps)
        assert first.summary["status"] == "paused"
        rest = solve(case, output=first.folder, restart=True)
        assert rest.summary["probes"] == whole.summary["probes"]
        assert np.array_equal(rest.field(), whole.field())


def test_a_restart_repeats_a_run_whose_flux_changes_its_shape_with_a_global(solve):
    case = LINE | {"flux_x": "(u - c)^3", "ode_c": "8 from -1", "bc": "outflow",
                   "initial": "abs(x - 0.5) < 0.2", "ts_max_time": 0.2}
    whole = solve(case)
    first = solve(case, ts_max_steps=whole.summary["steps"] - 5)
    assert np.array_equal(solve(case, output=first.folder, restart=True).field(), whole.field())


def test_explicit_steps_have_the_same_bits_on_any_rank_count(solve):
    case = TANK | {"ts_type": "projective", "ts_max_time": 0.05, "source": "m", "integral_m": "u"}
    one, three = solve(case), solve(case, ranks=3)
    assert probe(one, "P") == probe(three, "P") and np.array_equal(one.field(), three.field())


def test_they_cost_one_reduction_for_each_stage(solve):
    case = LINE | {"diffusion": "u", "ts_dt": 1e-4, "ts_max_time": 0.01, "integral_m": "u",
                   "probe_c": "u at 0.3", "initial": "x"}
    plain, coupled = solve(case, source="0.1"), solve(case, source="m*c")
    more = coupled.summary["profile"]["reductions"] - plain.summary["profile"]["reductions"]
    assert 4 * 100 <= more <= 5 * 100 + 60  # One more is at the end of each step.


def test_probes_may_use_each_other_and_a_definition_comes_first(solve):
    run = solve(LINE, initial="x", ts_max_time=0, integral_mean="u", probe_ratio="var/mean at 0",
                integral_var="(u - mean)^2", define_k=3, integral_k="u", derived_d="k*mean",
                probe_u_x="u_x at 0.5")
    assert probe(run, "u_x") == approx(1)
    assert probe(run, "ratio") == approx(1 / 6, rel=1e-3)
    assert run.dataset("derived/d") == approx(1.5)


@pytest.mark.parametrize("options, cause", [
    ({"integral_a": "u*b", "integral_b": "a"}, "a -> b -> a is a loop"),
    ({"probe_s": "u at 0", "bc_left": "flux: 1 - s"}, "s -> s is a loop"),
    ({"probe_q": "u_flux_x at 0.5", "flux_x": "q*u"}, "q -> q is a loop"),
    ({"ode_P": "-P"}, "from 1"), ({"ode_P": "u from 1"}, "only through a -probe"),
    ({"ode_P": "1 from t"}, "finite number"), ({"ode_u": "1 from 0"}, "already taken"),
    ({"ode_time": "1 from 0"}, "another column"), ({"stop_when": "u > 1"}, "fields"),
    ({"integral_m": "u", "initial": "m"}, "measured on it"),
    ({"ode_P": "1 from 1", "storage": "P*u"}, "nor on an ODE")])
def test_refusals(solve, options, cause):
    assert cause in solve(LINE | {"diffusion": "u"} | options, expect=2).stderr


def test_an_ode_that_blows_up_is_named(solve):
    assert "-ode_P" in solve(LINE, ode_P="P^2 from 2", expect=3).stderr


@pytest.mark.parametrize("condition, time", [
    ("t >= 0.123", 0.123), ("Y > 0.5", pi / 6), ("Y > 0.5 && t > 0.6", 0.6), ("Y > 2", 1),
    ("Y < 1", 0), ("floor(10*Y) >= 3", np.arcsin(0.3))])
def test_a_run_lands_where_its_condition_turns_true(solve, condition, time):
    run = solve(LINE, ode_Y="cos(t) from 0", stop_when=condition)
    assert run.summary["status"] == "completed" and run.summary["time"] == approx(time, abs=1e-7)
    assert probe(run, "Y") == approx(sin(time), abs=1e-7)
    assert bool(run.summary["message"]) == (time != 1)
