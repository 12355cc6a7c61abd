"""Coefficients that vary in space and time, and data that come from files."""

import numpy as np
import pytest

from exact_solutions import (UNIT_LINE, barenblatt, each_epsilon, grid, known, mass_gain, order,
                             relative_error)
from solver import distance

LAYERS = {**UNIT_LINE, "diffusion": "u", "conductivity": "if(x < 0.5, 1, 10)", "initial": 0,
          "bc_left": "dirichlet: 0", "bc_right": "dirichlet: 1",
          "exact": "if(x < 0.5, 20*x, 9 + 2*x) / 11", "ts_max_time": 0.6}
BUMP = {"domain": "0,1", "da_grid_x": 50, "flux_x": "u^2/2", "diffusion": "0.01*u", "bc": "wall",
        "ts_max_time": 0.2}


def write_table(path, abscissae, values):
    np.savetxt(path, np.column_stack([abscissae, values]), delimiter=",")
    return path


@each_epsilon
def test_layered_medium(solve, epsilon):
    result = solve(LAYERS, ts_projective_type="prkc", kinetic_epsilon=epsilon)
    assert result.stat("error_linf") < 1e-4


@each_epsilon
def test_layers_in_two_dimensions(solve, epsilon):
    """Heat crosses the layers along y and follows them along x."""
    steady = "x + if(y < 0.5, 20*y, 9 + 2*y) / 11"
    case = {"domain": "0,1,0,1", **grid(16, 2), "diffusion": "u", "initial": 0, "exact": steady,
            "conductivity": "if(y < 0.5, 1, 10)", "bc": f"dirichlet: {steady}", "ts_max_time": 0.4}
    result = solve(case, ranks=2, ts_projective_type="prkc", kinetic_epsilon=epsilon)
    assert result.stat("error_linf") < 1e-4


@each_epsilon
def test_a_smooth_conductivity_is_second_order(solve, epsilon):
    case = {"domain": "1,2", "da_grid_x": 16, "diffusion": "u", "conductivity": "x^2",
            "define_w": "exp(-4.25*t) * sin(2*log(x) + 1) / sqrt(x)", **known("w"),
            "bc": "dirichlet: w", "ts_max_time": 0.1}
    assert order(solve, case, kinetic_epsilon=epsilon) > 1.85


@each_epsilon
def test_a_flux_of_position_and_time(solve, epsilon):
    """A flow that stretches the line by exp(t²/2)."""
    case = {"domain": "-8,8", "da_grid_x": 80, "flux_x": "t*x*u", "define_s": "exp(-t^2/2)",
            **known("s * exp(-(s*x)^2)"), "bc": "outflow", "ts_max_time": 1}
    assert order(solve, case, kinetic_epsilon=epsilon) > 3.5


@each_epsilon
def test_rigid_rotation(solve, epsilon):
    case = {"domain": "-2,2,-2,2", **grid(48, 2), "flux_x": "-y*u", "flux_y": "x*u",
            **known("exp(-8 * ((x - 0.7*cos(t))^2 + (y - 0.7*sin(t))^2))"), "bc": "dirichlet: 0",
            "ts_max_time": 1}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 1e-2


@each_epsilon
def test_a_speed_that_jumps_in_space(solve, epsilon):
    """The flux is continuous, so u jumps to four times any value in the data."""
    case = {**UNIT_LINE, "flux_x": "if(x < 0.5, 1, 0.25) * u", "initial": 0,
            "bc_left": "dirichlet: 1", "bc_right": "outflow", "ts_max_time": 1.5,
            "exact": "if(x < 0.5, 1, 4 * (x < 0.75))"}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 2e-2


@each_epsilon
def test_a_speed_that_jumps_in_time(solve, epsilon):
    case = {**UNIT_LINE, "flux_x": "if(t < 0.5, 0, -2) * u", "bc": "periodic", "ts_max_time": 0.8,
            **known("sin(2*pi * (x + 2*max(t - 0.5, 0)))")}
    assert relative_error(solve(case, kinetic_epsilon=epsilon)) < 1e-2


@each_epsilon
@pytest.mark.parametrize("diffusivity, integral", [
    ("exp(u)", "exp(u)"),
    ("if(u > 0.5, 1, 0)", "max(u - 0.5, 0)"),
    ("if(u < 2, 3*u^2, 1)", "min(u, 2)^3 + max(u - 2, 0)")])
def test_a_diffusivity_equals_its_integral_over_a_growing_range(solve, diffusivity, integral,
                                                                epsilon):
    case = {"domain": "0,1", "da_grid_x": 30, "initial": "1e-3*x", "bc_left": "flux: 10",
            "bc_right": "wall", "ts_max_time": 0.1, "kinetic_epsilon": epsilon, "ts_rtol": 1e-8}
    integrated, given = solve(case, diffusivity=diffusivity), solve(case, diffusion=integral)
    assert given.stat("max") > 1
    assert distance(integrated.field(), given.field()) < 1e-5


@each_epsilon
def test_a_tabulated_diffusivity(solve, tmp_path, epsilon):
    u = np.linspace(0, 1.5, 31)
    table = write_table(tmp_path / "measured.csv", u, 3 * u**2)
    result = solve(barenblatt(3), diffusion=None, table_D=table, diffusivity="D(u)",
                   kinetic_epsilon=epsilon)
    assert relative_error(result) < 5e-3


def test_a_tabulated_inflow(solve, tmp_path):
    table = write_table(tmp_path / "rain.csv", [0, 0.05, 0.1], [0, 1, 2])
    result = solve(BUMP, initial=0, table_rain=table, bc_left="flux: rain(t)")
    assert mass_gain(result) == pytest.approx(0.1 + 0.2, rel=1e-4)


def test_a_profile_as_initial_data(solve, tmp_path):
    x = np.linspace(0, 1, 161)
    profile = write_table(tmp_path / "profile.csv", x, np.sin(np.pi * x)**2)
    from_file, from_formula = solve(BUMP, initial_file=profile), solve(BUMP, initial="sin(pi*x)^2")
    assert distance(from_file.field(), from_formula.field()) < 1e-4


@each_epsilon
def test_a_frame_as_initial_data(solve, epsilon):
    case = {**barenblatt(2, dimension=2, cells=40), "kinetic_epsilon": epsilon}
    whole = solve(case, output_times="1.5,2")
    second_half = solve(case, ranks=3, initial=None, initial_file=whole.frames[1], ts_init_time=1.5)
    assert np.array_equal(second_half.field(frame=0), whole.field(frame=1))
    assert distance(second_half.field(), whole.field()) < 1e-4


@pytest.mark.parametrize("outside", [0, 100])
def test_the_conductivity_beyond_a_side_does_not_matter(solve, outside):
    result = solve(LAYERS, da_grid_x=20, conductivity=f"if(x < 1, 1, {outside})", exact="x",
                   ts_max_time=1)
    assert result.stat("error_linf") < 1e-3


def test_a_diffusivity_that_is_infinite_at_the_boundary(solve):
    """Saturated soil: D grows as (1 - u)^-1/2, and has no value beyond."""
    case = {"domain": "0,1", "da_grid_x": 30, "initial": 0.1, "bc_left": "dirichlet: 1",
            "bc_right": "wall", "ts_max_time": 0.2}
    integrated = solve(case, diffusivity="0.05 / sqrt(1 - u)")
    given = solve(case, diffusion="-0.1 * sqrt(1 - u)")
    assert distance(integrated.field(), given.field()) < 1e-3
