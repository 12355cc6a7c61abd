"""Fronts: degenerate diffusion, non-convex fluxes, and ranges that grow."""

import numpy as np
import pytest

from exact_solutions import (BUCKLEY_LEVERETT, UNIT_LINE, barenblatt, distance_to, each_epsilon,
                             entropy_solution, known, relative_error)

RIEMANN_PROBLEMS = {
    "cubic": ("u^3", lambda u: u**3, 1, -1),
    "double_well": ("(u^2 - 1) * (u^2 - 4) / 4", lambda u: (u**2 - 1) * (u**2 - 4) / 4, 2, -2),
    "double_well_reversed": ("(u^2 - 1) * (u^2 - 4) / 4", lambda u: (u**2 - 1) * (u**2 - 4) / 4,
                             -2, 2),
    "sine": ("sin(u)", np.sin, np.pi / 4, 3.5 * np.pi),
    "transonic": ("u^2/2", lambda u: u**2 / 2, -1, 2),
    "two_convex_arcs": ("if(u < 0.5, u*(1 - u)/4, u^2/2 - u/2 + 3/16)",
                        lambda u: np.where(u < 0.5, u * (1 - u) / 4, u**2 / 2 - u / 2 + 3 / 16),
                        0, 1)}


@each_epsilon
@pytest.mark.parametrize("m", [2, 3, 5, 8])
def test_compact_support(solve, m, epsilon):
    assert relative_error(solve(barenblatt(m), kinetic_epsilon=epsilon)) < 5e-3


@each_epsilon
def test_a_front_that_must_not_stall(solve, epsilon):
    case = {**UNIT_LINE, "diffusion": "u^4/4", "initial": 0, "bc_left": "dirichlet: (3*t)^(1/3)",
            "bc_right": "dirichlet: 0", "exact": "max(3*(t - x), 0)^(1/3)", "ts_max_time": 0.7}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 3e-3


@each_epsilon
def test_speeds_vanish_at_both_states(solve, epsilon):
    case = {**UNIT_LINE, "flux_x": BUCKLEY_LEVERETT, "initial": "x < 0.2", "bc": "outflow",
            "ts_max_time": 0.5}
    result = solve(case, kinetic_epsilon=epsilon)
    x, u = result.dataset("x"), result.field()
    shock = x[u > 0.70711 / 2].max()
    assert shock == pytest.approx(0.2 + 1.20711 * 0.5, abs=0.0075)
    fan = (shock - 0.15 < x) & (x < shock - 0.03)
    assert np.polyval(np.polyfit(x[fan], u[fan], 1), shock) == pytest.approx(0.70711, abs=0.01)
    assert distance_to(result, lambda x: entropy_solution(
        lambda u: u**2 / (u**2 + (1 - u)**2), 1, 0, (x - 0.2) / 0.5)) < 1e-2


@each_epsilon
@pytest.mark.parametrize("name", RIEMANN_PROBLEMS)
def test_entropy_solution(solve, name, epsilon):
    formula, flux, left, right = RIEMANN_PROBLEMS[name]
    reach = 1.2 * np.abs(np.gradient(flux(u := np.linspace(left, right)), u)).max()
    case = {"domain": f"{-reach},{reach}", "da_grid_x": 400, "flux_x": formula, "bc": "outflow",
            "initial": f"if(x < 0, {left}, {right})", "ts_max_time": 1}
    result = solve(case, kinetic_epsilon=epsilon)
    assert distance_to(result, lambda x: entropy_solution(flux, left, right, x)) < 1e-2


@each_epsilon
def test_an_inflow_starts_a_shock_where_nothing_moved(solve, epsilon):
    case = {**UNIT_LINE, "flux_x": "u^2/2", "initial": 0, "bc_left": "flux: 200",
            "bc_right": "outflow", "exact": "20 * (x < 10*t)", "ts_max_time": 0.07}
    result = solve(case, kinetic_epsilon=epsilon)
    assert relative_error(result) < 1e-2
    assert result.stat("mass") == pytest.approx(14, rel=1e-12)


@each_epsilon
def test_boundary_data_that_grow_a_thousandfold(solve, epsilon):
    case = {**UNIT_LINE, "da_grid_x": 50, "diffusion": "u^2", "define_w": "max(t - x, 0) / 2",
            "initial": "w", "exact": "w", "bc": "dirichlet: w", "ts_init_time": 0.002,
            "ts_max_time": 2}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 1e-3


@each_epsilon
def test_a_source_speeds_up_a_shock(solve, epsilon):
    case = {**UNIT_LINE, "flux_x": "u^2/2", "source": "u", "bc": "outflow", "ts_max_time": 7,
            "initial": "1e-3 * (x < 0.2)", "exact": "1e-3*exp(t) * (x < 0.2 + 5e-4*(exp(t) - 1))"}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 1e-2


@pytest.mark.parametrize("scheme", ["weno5", "cweno3", "muscl"])
def test_a_shock_hardly_overshoots(solve, scheme):
    case = {**UNIT_LINE, "flux_x": "u^2/2", **known("1 + (x < 0.2 + 1.5*t)"), "bc": "outflow",
            "ts_max_time": 0.4}
    result = solve(case, scheme_advection=scheme)
    assert result.stat("max") < 2.03
    assert relative_error(result) < 3e-3


def test_an_inflow_reaches_the_end_of_a_formula(solve):
    """The flux has no value past u = 1, which the initial data do not show."""
    case = {**UNIT_LINE, "flux_x": "u^2.5 / (u^2.5 + 0.1*(1-u)^1.5)", "initial": 0,
            "bc_left": "flux: 1", "bc_right": "outflow", "ts_max_time": 0.4}
    assert distance_to(solve(case), lambda x: entropy_solution(
        lambda u: u**2.5 / (u**2.5 + 0.1 * (1 - u)**1.5), 1, 0, x / 0.4)) < 1e-2


def test_a_film_drains_below_its_initial_floor(solve):
    case = {**UNIT_LINE, "flux_x": "u^1.5", "initial": "1e-4 + (x < 0.1)", "bc_right": "outflow",
            "bc_left": "wall", "exact": "(x / (1.5*t))^2", "ts_max_time": 300}
    assert relative_error(solve(case, bounds="0,inf")) < 2e-2
