"""Problems with known answers, and the measures that the tests of real problems share."""

import numpy as np
import pytest

from solver import distance

# Projective integration with its automatic epsilon (see conftest.py), and the limit scheme.
each_epsilon = pytest.mark.parametrize("epsilon", ["tiny", 0], ids=["projective", "limit"])

UNIT_LINE = {"domain": "0,1", "da_grid_x": 200}
BUCKLEY_LEVERETT = "u^2 / (u^2 + (1-u)^2)"


def grid(cells, dimension):
    return {f"da_grid_{axis}": cells for axis in "xyz"[:dimension]}


def known(solution):
    """Options that start from a formula of position and time, and measure against it."""
    return {"initial": solution, "exact": solution}


def barenblatt(m, dimension=1, cells=200):
    """u_t = Δ(u^m) from a point mass at t = 0, followed from t = 1 to 2."""
    k = dimension / (dimension * (m - 1) + 2)
    r2 = " + ".join(f"{axis}^2" for axis in "xyz"[:dimension])
    core = f"1 - {k * (m - 1) / (2 * m * dimension)} * ({r2}) / t^{2 * k / dimension}"
    return {"domain": ",".join(["-6,6"] * dimension), **grid(cells, dimension), "bc": "wall",
            "diffusion": f"u^{m}", **known(f"t^-{k} * max({core}, 0)^{1 / (m - 1)}"),
            "ts_init_time": 1, "ts_max_time": 2}


def entropy_solution(flux, left, right, speeds):
    """Osher's formula for a scalar Riemann problem, at x/t = speeds."""
    u = np.linspace(left, right, 4001)
    objective = np.sign(right - left) * (flux(u) - np.outer(speeds, u))
    return u[objective.argmin(axis=1)]


def relative_error(result, name="u"):
    """The distance from -exact."""
    return result.stat("error_l1", name) / np.abs(result.field(name)).mean()


def distance_to(result, solution, name="u"):
    """The distance from a function of x."""
    return distance(result.field(name), solution(result.dataset("x")))


def mass_gain(result, name="u"):
    return result.stat("mass", name) - result.stat("mass_initial", name)


def order(solve, case, norm="error_l2", **options):
    """The order of accuracy from one doubling of the grid: the least among the fields."""
    coarse, fine = (solve(case, da_refine=level, **options) for level in (0, 1))
    return min(np.log2(coarse.stat(norm, name) / fine.stat(norm, name))
               for name in fine.summary["fields"])
