"""A change of units changes nothing but the numbers' scale."""

import pytest

from exact_solutions import BUCKLEY_LEVERETT
from solver import distance

# In the variables w = u/U, s = x/L and tau = t/T, on 0 < s < 1.
PROBLEMS = {
    "porous": {"diffusion": "w^3", "initial": "max(1 - 25*(s - 0.5)^2, 0)", "end": 0.01},
    "flood": {"flux_x": BUCKLEY_LEVERETT.replace("u", "w"), "initial": "s < 0.2", "end": 0.4,
              "bc": "outflow"},
    "box": {"flux_x": "w", "diffusion": "0.1*w", "initial": "1", "end": 0.3},
    "inflow": {"diffusion": "w^2", "initial": "0", "end": 0.2, "bc_left": "flux: 0.3 * U*L/T"},
    "front": {"diffusivity": "w^3", "initial": "0", "end": 0.3,
              "bc_left": "dirichlet: U * (3*tau)^(1/3)"},
    "layers": {"diffusion": "w", "conductivity": "if(s < 0.5, 1, 10)", "initial": "0", "end": 0.01,
               "bc_right": "neumann: 5 * (U - u) / L"},
    "forced": {"flux_x": "w^2/2", "source": "cos(tau)", "initial": "sin(2*pi*s)", "end": 0.5,
               "bc": "periodic"}}
DIMENSIONS = {"initial": "U", "flux_x": "U*L/T", "diffusion": "U*L^2/T", "diffusivity": "L^2/T",
              "source": "U/T"}


def in_units(problem, size, length, duration):
    case = {key: f"{DIMENSIONS[key]} * ({value})" if key in DIMENSIONS else value
            for key, value in problem.items()}
    return {"bc": "wall", "ts_max_time": case.pop("end") * duration, **case,
            "domain": f"0,{length}", "da_grid_x": 50, "define_U": size, "define_L": length,
            "define_T": duration, "define_w": "u/U", "define_s": "x/L", "define_tau": "t/T"}


@pytest.mark.parametrize("name, method", [
    *((name, {}) for name in PROBLEMS),
    *((name, {"kinetic_epsilon": "tiny"}) for name in PROBLEMS),
    ("flood", {"scheme_advection": "cweno3"}), ("porous", {"bounds": "0,inf"}),
    ("inflow", {"ts_projective_type": "prkc"})], ids=str)
def test_the_same_solution_scaled(solve, name, method):
    plain = solve(in_units(PROBLEMS[name], 1, 1, 1), **method)
    for size, length, duration in ((1e-6, 1e3, 1), (1e6, 1, 1e5)):
        scaled = solve(in_units(PROBLEMS[name], size, length, duration), **method)
        assert distance(scaled.field() / size, plain.field()) < 1e-6
        assert scaled.summary["steps"] == pytest.approx(plain.summary["steps"], rel=0.05)
