"""Storage that rises steeply from 0: mass is kept, and the run gets through."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

LINE = {"domain": "0,1", "da_grid_x": 100, "diffusion": "u", "initial": 0, "bc": "wall"}
COLUMN = LINE | {"flux_x": "1e-5*u", "diffusion": "1e-7*u", "bc_right": "outflow"}


def entered(run):
    return sum(value for name, value in run.summary["probes"].items() if name.startswith("u_"))


@pytest.mark.parametrize("sites, half, wet", [(100, 1e-4, 0.2), (10, 1e-4, 0.2), (100, 1e-6, 0.8)])
def test_a_closed_box_settles_at_the_level_that_holds_its_mass(solve, sites, half, wet):
    def stored(u):
        return u + sites * u / (half + u)

    run = solve(LINE, storage=f"u + {sites}*u/({half} + u)", initial=f"x < {wet}", steady=True)
    level = brentq(lambda u: stored(u) - wet * stored(1), 0, 1, xtol=1e-20)
    assert run.field() == approx(level, rel=1e-6) and run.stderr == ""


def test_ice_and_water_keep_their_enthalpy(solve):
    run = solve(LINE, domain="0,0.1", storage="2e6*u + 3.3e8*clamp((u - 273.15)/0.01, 0, 1)",
                diffusion="2*u", initial="if(x < 0.05, 263, 300)", steady=True)
    assert run.stat("mass") == approx(run.stat("mass_initial"), rel=1e-7)


@pytest.mark.parametrize("case", [
    LINE | {"storage": "u + 100*u/(1e-3 + u)", "bc_left": "dirichlet: 1", "ts_max_time": 20},
    COLUMN | {"storage": "0.3*u + 1.5*max(u, 0)^0.7", "bc_left": "flux: 1e-8*(t < 1e6)",
              "ts_max_time": 1e7},
    COLUMN | {"storage": "0.3*u + 1.5*max(u, 0)^0.5", "bc_left": "flux: 1e-11*(t < 1e7)",
              "ts_max_time": 3e8}], ids=["Langmuir", "Freundlich", "root"])
def test_the_mass_gained_is_what_has_entered(solve, case):
    run = solve(case)
    assert entered(run) == approx(run.stat("mass"), rel=1e-6)
    assert run.summary["steps"] < 5000 and run.stat("min") >= 0


def test_a_front_that_fills_its_sites_moves_at_the_speed_of_a_shock(solve):
    run = solve(COLUMN, storage="0.3*u + 100*u/(1e-3 + u)", bc_left="dirichlet: 1", ts_max_time=5e6)
    front = np.count_nonzero(run.field() > 1e-3) / 100
    assert front == approx(1e-5 * 5e6 / 100.2, abs=0.03)
