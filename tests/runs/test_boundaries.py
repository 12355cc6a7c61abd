"""Each kind of boundary: its order, what it conserves, and its use in systems."""

import numpy as np
import pytest

from exact_solutions import (UNIT_LINE, each_epsilon, grid, known, mass_gain, order,
                             relative_error)

SECOND_ORDER = 1.85

# The damped wave w solves u_t + a u_x = 0.1 u_xx; `outward` is -1 on the left, 1 on the right.
WAVE = {"domain": "0,1", "da_grid_x": 32, "flux_x": "a*u", "diffusion": "0.1*u",
        "define_phase": "3*(x - a*t) + 0.4", "define_w": "2 + exp(-0.9*t) * sin(phase)",
        "define_w_x": "3 * exp(-0.9*t) * cos(phase)", "define_outward": "sign(x - 0.5)",
        **known("w"), "ts_max_time": 0.5}
CONDITIONS = {"dirichlet": "dirichlet: w",
              "neumann": "neumann: outward * w_x",
              "robin": "neumann: outward * w_x + 5 * (w - u)",
              "radiation": "neumann: outward * w_x + (w^4 - u^4) / 20",
              "flux": "flux: outward * (0.1*w_x - a*w)",
              "flux_of_u": "flux: outward * (0.1*w_x - a*w) + 2 * (w - u)"}

# The same in two dimensions, where the data vary along each side.
PLANE_WAVE = {"domain": "0,1,0,1", **grid(16, 2), "flux_x": "0.5*u", "flux_y": "-0.3*u",
              "diffusion": "0.1*u", "define_phase": "2*(x - 0.5*t) + 3*(y + 0.3*t)",
              "define_w": "2 + exp(-1.3*t) * sin(phase)", "define_c": "exp(-1.3*t) * cos(phase)",
              **known("w"), "ts_max_time": 0.3}
PLANE_CONDITIONS = {
    "dirichlet": {"bc": "dirichlet: w"},
    "neumann": {"bc_left": "neumann: -2*c", "bc_right": "neumann: 2*c",
                "bc_bottom": "neumann: -3*c", "bc_top": "neumann: 3*c"},
    "flux": {"bc_left": "flux: 0.5*w - 0.2*c", "bc_right": "flux: 0.2*c - 0.5*w",
             "bc_bottom": "flux: -0.3*w - 0.3*c", "bc_top": "flux: 0.3*c + 0.3*w"},
    "mixed": {"bc_left": "dirichlet: w", "bc_right": "neumann: 2*c + 4*(w - u)",
              "bc_bottom": "neumann: -3*c", "bc_top": "flux: 0.3*c + 0.3*w"}}

CLOSED_BOX = {**UNIT_LINE, "flux_x": "u", "diffusion": "0.1*u", "initial": 1, "bc": "wall",
              "exact": "10 * exp(10*x) / (exp(10) - 1)", "ts_max_time": 3}
INFLOW = {**UNIT_LINE, "diffusion": "u^2", "initial": "0.2 * (x < 0.5)", "bc_left": "flux: 0.3",
          "bc_right": "wall", "ts_max_time": 0.2}


@pytest.mark.parametrize("speed, epsilon", [(0, 0), (1, 0), (-1, "tiny")])
@pytest.mark.parametrize("kind", CONDITIONS)
def test_second_order(solve, kind, speed, epsilon):
    assert order(solve, WAVE, bc=CONDITIONS[kind], define_a=speed,
                 kinetic_epsilon=epsilon) > SECOND_ORDER


@each_epsilon
def test_second_order_at_walls_with_advection(solve, epsilon):
    mode = "exp(2*x - (4 + pi^2)/4 * t) * (cos(pi*x) + 2/pi * sin(pi*x))"
    case = {**CLOSED_BOX, "da_grid_x": 32, "diffusion": "u/4", **known(f"exp(4*x)/10 + {mode}")}
    assert order(solve, case, ts_max_time=0.2, kinetic_epsilon=epsilon) > SECOND_ORDER


@pytest.mark.parametrize("inflow", ["dirichlet: w", "flux: w"])
def test_second_order_inflow_without_diffusion(solve, inflow):
    case = {"domain": "0,1", "da_grid_x": 40, "flux_x": "u", "define_w": "2 + sin(4*(x - t))",
            **known("w"), "bc_left": inflow, "bc_right": "outflow", "ts_max_time": 0.7}
    assert order(solve, case, "error_l1") > SECOND_ORDER


@pytest.mark.parametrize("kind", PLANE_CONDITIONS)
def test_second_order_in_two_dimensions(solve, kind):
    assert order(solve, {**PLANE_WAVE, **PLANE_CONDITIONS[kind]}) > SECOND_ORDER


@each_epsilon
def test_second_order_in_three_dimensions(solve, epsilon):
    case = {**PLANE_WAVE, **PLANE_CONDITIONS["mixed"], "domain": "0,1,0,1,0,1", **grid(8, 3),
            "flux_z": "0.2*u", "define_phase": "2*(x - 0.5*t) + 3*(y + 0.3*t) + z - 0.2*t",
            "define_w": "2 + exp(-1.4*t) * sin(phase)", "define_c": "exp(-1.4*t) * cos(phase)",
            "bc_back": "flux: 0.2*w - 0.1*c", "bc_front": "dirichlet: w", "ts_max_time": 0.1}
    assert order(solve, case, kinetic_epsilon=epsilon) > SECOND_ORDER


@each_epsilon
def test_ranks_do_not_change_the_boundaries(solve, epsilon):
    case = {**PLANE_WAVE, **PLANE_CONDITIONS["mixed"], "da_grid_y": 23, "kinetic_epsilon": epsilon}
    one, three = (solve(case, ranks=ranks, ts_max_time=0.05).field() for ranks in (1, 3))
    assert np.abs(one - three).max() < 1e-12


@pytest.mark.parametrize("kind", ["dirichlet", "robin", "flux"])
def test_chebyshev_steps_follow_the_data(solve, kind):
    case = {**WAVE, "da_grid_x": 200, "define_a": 0.2, "bc": CONDITIONS[kind]}
    result = solve(case, ts_projective_type="prkc")
    assert relative_error(result) < 1e-4
    assert result.summary["stages"] < 1500


@each_epsilon
def test_closed_box(solve, epsilon):
    result = solve(CLOSED_BOX, kinetic_epsilon=epsilon)
    assert abs(result.stat("mass") - 1) < 1e-12
    assert relative_error(result) < 1e-3


@each_epsilon
def test_prescribed_inflow(solve, epsilon):
    result = solve(INFLOW, kinetic_epsilon=epsilon)
    assert abs(result.stat("mass") - (0.1 + 0.3 * 0.2)) < 1e-12
    assert np.array_equal(result.field(frame=0), 0.2 * (result.dataset("x") < 0.5))


@pytest.mark.parametrize("integrator", ["prk2", "prk3", "prk4", "prkc"])
def test_data_are_taken_at_each_stage(solve, integrator):
    """Any second-order rule integrates an inflow that is linear in time exactly."""
    result = solve(INFLOW, da_grid_x=40, bc_left="flux: 5*t", ts_projective_type=integrator)
    assert abs(mass_gain(result) - 2.5 * 0.2**2) < 1e-11


@each_epsilon
def test_mass_balance_in_two_dimensions(solve, epsilon):
    case = {"domain": "0,1,0,2", "da_grid_x": 21, "da_grid_y": 30, "flux_x": "u^2",
            "flux_y": "-u*(1 + x)", "diffusion": "0.05*u^2", "initial": "0.5 + 0.4*sin(5*x*y)",
            "bc": "wall", "bc_top": "flux: x", "bc_left": "flux: 0.25", "ts_max_time": 0.2}
    result = solve(case, ranks=2, kinetic_epsilon=epsilon)
    assert abs(mass_gain(result) - (0.5 + 0.25 * 2) * 0.2) < 1e-12


@each_epsilon
def test_each_field_has_its_own_condition(solve, epsilon):
    case = {"domain": "0,1", "da_grid_x": 24, "fields": "u,v,w", "diffusion": "u; v; w",
            "initial": "0; 0; 2*x", "bc_left": "dirichlet: 1; flux: 2; wall",
            "bc_right": "neumann: -u; dirichlet: 3; wall", "exact": "1 - x/2; 5 - 2*x; 1",
            "ts_max_time": 6}
    result = solve(case, kinetic_epsilon=epsilon)
    assert max(result.stat("error_linf", name) for name in "uvw") < 1e-5
    assert abs(mass_gain(result, "w")) < 1e-12


@each_epsilon
def test_dirichlet_data_are_ignored_where_the_flow_leaves(solve, epsilon):
    case = {**UNIT_LINE, "flux_x": "u", "initial": 1, "bc_left": "dirichlet: 2",
            "bc_right": "dirichlet: 0", "exact": 2, "ts_max_time": 1.5}
    assert solve(case, kinetic_epsilon=epsilon).stat("error_linf") < 1e-6


def test_a_large_transfer_coefficient_acts_as_dirichlet_data(solve):
    case = {**WAVE, "define_a": 0}
    robin, fixed = (solve(case, bc=bc) for bc in ("neumann: 1e9 * (w - u)", "dirichlet: w"))
    assert robin.stat("error_l2") < 1e-3
    assert robin.summary["steps"] < 2 * fixed.summary["steps"]


@pytest.mark.parametrize("integrator", ["prk4", "prkc"])
def test_an_inflow_that_is_switched_on_and_off(solve, integrator):
    case = {"domain": "0,1", "da_grid_x": 20, "diffusion": "0.01*u", "initial": 0, "bc": "wall",
            "bc_left": "flux: t > 10 && t < 10.5", "ts_max_time": 200}
    assert solve(case, ts_projective_type=integrator).stat("mass") == pytest.approx(0.5, rel=1e-9)


def test_a_wave_maker_prescribes_one_field_of_two(solve):
    case = {"domain": "0,1", "da_grid_x": 100, "fields": "p,v", "flux_x": "v; p",
            **known("sin(5 * max(t - x, 0))^4"), "bc_left": "dirichlet: sin(5*t)^4; outflow",
            "bc_right": "outflow", "ts_max_time": 0.8}
    assert order(solve, case) > SECOND_ORDER
