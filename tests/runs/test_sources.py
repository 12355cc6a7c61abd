"""Sources: in time, stiff, and coupled to transport."""

import numpy as np
import pytest

from exact_solutions import UNIT_LINE, each_epsilon, grid, known, mass_gain, order, relative_error

FORCED_BURGERS = {**UNIT_LINE, "flux_x": "u^2/2", "source": "cos(t)", "initial": "sin(2*pi*x)",
                  "bc": "periodic", "ts_max_time": 1}
REACTOR = {"domain": "0,1", "da_grid_x": 16, "bc": "periodic"}
FISHER = {"domain": "-20,40", "da_grid_x": 200, "diffusion": "u", "source": "u*(1 - u)",
          "define_w": "(1 + exp((x - 5*t/sqrt(6)) / sqrt(6)))^-2", **known("w"),
          "bc": "dirichlet: w", "ts_max_time": 5}


@each_epsilon
def test_a_source_in_time(solve, epsilon):
    result = solve(FORCED_BURGERS, kinetic_epsilon=epsilon)
    assert abs(mass_gain(result) - np.sin(1)) < 1e-11


@pytest.mark.parametrize("integrator, expected",
                         [("pfe", 1), ("prk2", 2), ("prk3", 3), ("prk4", 4)])
def test_mass_follows_a_source_to_the_order_of_the_integrator(solve, integrator, expected):
    case = {**FORCED_BURGERS, "da_grid_x": 8, "initial": "0.1*sin(2*pi*x)",
            "scheme_advection": "upwind1", "ts_projective_type": integrator}
    coarse, fine = (abs(mass_gain(solve(case, ts_dt=dt)) - np.sin(1)) for dt in (0.1, 0.05))
    assert np.log2(coarse / fine) > expected - 0.1


@each_epsilon
def test_a_manufactured_solution_keeps_fourth_order(solve, epsilon):
    case = {"domain": f"0,{2 * np.pi}", "da_grid_x": 32, "bc": "periodic",
            "flux_x": "u^2/2", "diffusion": "0.05*u^2", "define_s": "sin(x - t)",
            "define_c": "cos(x - t)", "source": "(1 + s)*c - 0.1*(c^2 - (2 + s)*s)",
            **known("2 + s"), "ts_max_time": 1}
    assert order(solve, case, kinetic_epsilon=epsilon) > 3.8


@each_epsilon
def test_a_stiff_source_shortens_the_step(solve, epsilon):
    case = {**REACTOR, "flux_x": "u", "source": "-1e5 * (u - cos(t)) - sin(t)", "initial": 3,
            "exact": "cos(t)", "ts_max_time": 0.05}
    result = solve(case, kinetic_epsilon=epsilon)
    assert result.stat("error_linf") < 1e-6
    assert result.summary["steps"] < 10_000


@each_epsilon
def test_a_source_that_is_stiff_only_at_first(solve, epsilon):
    case = {**REACTOR, "source": "-1e4 * u^3", **known("1 / sqrt(1 + 2e4*t)"), "ts_max_time": 100}
    result = solve(case, kinetic_epsilon=epsilon)
    assert relative_error(result) < 1e-2
    assert result.summary["steps"] < 5000


@each_epsilon
def test_a_fast_reaction_between_fields_keeps_their_sum(solve, epsilon):
    case = {**REACTOR, "fields": "a,b", "flux_x": "a; 0", "define_rate": "2000 * (2*a - b)",
            "source": "-rate; rate", "initial": "1 + sin(2*pi*x); 0", "ts_max_time": 0.2}
    result = solve(case, kinetic_epsilon=epsilon)
    assert abs(mass_gain(result, "a") + mass_gain(result, "b")) < 1e-12
    assert np.abs(result.field("b") - 2 * result.field("a")).max() < 5e-3


@each_epsilon
def test_fisher_wave(solve, epsilon):
    assert relative_error(solve(FISHER, kinetic_epsilon=epsilon)) < 1e-5


@each_epsilon
def test_chebyshev_steps_with_a_source(solve, epsilon):
    result = solve(FISHER, da_refine=2, ts_projective_type="prkc", kinetic_epsilon=epsilon)
    assert relative_error(result) < 2e-3
    assert result.summary["stages"] < 2000


@each_epsilon
def test_a_source_fills_an_empty_domain(solve, epsilon):
    """A' = B' = 0 at the start. The steady state solves Δ(u²) = -S."""
    case = {"domain": "0,1,0,1", **grid(16, 2), "diffusion": "u^2", "initial": 0,
            "define_w": "sin(pi*x) * sin(pi*y)", "source": "2 * pi^2 * w", "exact": "sqrt(w)",
            "bc": "dirichlet: 0", "ts_max_time": 0.6}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 3e-3


def test_a_short_pulse_is_not_stepped_over(solve):
    case = {**REACTOR, "source": "exp(-((t - 7)/0.05)^2)", "initial": 0, "ts_max_time": 10}
    assert solve(case).stat("mass") == pytest.approx(0.05 * np.sqrt(np.pi), rel=1e-5)


def test_chebyshev_steps_from_fields_that_are_zero(solve):
    case = {**UNIT_LINE, "da_grid_x": 50, "fields": "a,b,c", "flux_x": "a; b; c", "initial": 0,
            "source": "-a; a - 2*b; 2*b", "bc_left": "dirichlet: 1; dirichlet: 0; dirichlet: 0",
            "bc_right": "outflow", "exact": "exp(-x); exp(-x) - exp(-2*x); (1 - exp(-x))^2",
            "ts_max_time": 2}
    result = solve(case, ts_projective_type="prkc")
    assert max(relative_error(result, name) for name in "abc") < 2e-3
