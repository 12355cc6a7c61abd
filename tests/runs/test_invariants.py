"""Bounds that are proved from the formulas."""

import re

import numpy as np
import pytest

LINE = {"domain": "0,1", "da_grid_x": 30, "ts_max_time": 0.3}
# In each, # stands for a coefficient of either sign, @ for the field itself and $ for any field.
TERMS = {
    "flux_x": ["0", "#*@", "#*@*(1 - @)", "#*sin(2*pi*x)*@", "#*@*$", "#*x*(1 - x)*@^2", "#*x"],
    "diffusion": ["0.02*@", "0.02*@ + 0.02*@^3"],
    "source": ["0", "#*@*(1 - @)", "#*@*$", "#*($ - @)", "#*cos(9*t)", "#*x*@", "1 - @^3",
               "@*(1 - @)*(@ - 0.3)*#"],
    "initial": ["0.2 + 0.6*(x < 0.4)", "sin(pi*x)^2", "0.5 + 0.4*cos(2*pi*x)", "x - 0.3"],
    "bc_left": ["wall", "outflow", "dirichlet: 0.5 + #*t", "flux: #*@", "neumann: 0.7 - @"],
    "bc_right": ["wall", "neumann: #", "dirichlet: 0", "flux: 1 - @"]}


def random_equation(seed):
    rng = np.random.default_rng(seed)
    fields = "uv"[:rng.integers(1, 3)]

    def formula(key, field):
        # A field is carried only by those before it, so that the waves are real.
        others = fields[:fields.index(field) + 1] if key == "flux_x" else fields
        return (rng.choice(TERMS[key]).replace("#", f"({rng.normal():.2f})").replace("@", field)
                .replace("$", rng.choice(list(others))))

    return LINE | {"fields": ",".join(fields)} | {
        key: "; ".join(formula(key, field) for field in fields) for key in TERMS}


def proved(run):
    """From the header, as (field, sense, bound), where the sense points outward."""
    line = re.search(r"bounds +(.*), proved", run.stdout)
    text = line[1] if line else ""
    return ([(field, 1, float(hi)) for field, hi in re.findall(r"([uv]) <= ([^,]+)", text)]
            + [(field, -1, float(lo)) for lo, field in re.findall(r"(\S+) <= ([uv])", text)]
            + [(field, -1, float(lo)) for field, lo in re.findall(r"([uv]) >= ([^,]+)", text)])


@pytest.mark.parametrize("seeds", [range(first, first + 10) for first in (0, 10, 20)], ids=str)
def test_a_fine_solution_leaves_no_proved_bound(solve, seeds):
    count = 0
    for case in map(random_equation, seeds):
        bounds = proved(solve(case, dry_run=True))
        if not bounds:
            continue
        free = solve(case, da_grid_x=300, bounds="none", scheme_advection="weno5",
                     scheme_diffusion="staggered2", output_frames=10)
        for field, sense, bound in bounds:
            u = np.array([free.field(field, frame) for frame in range(11)])
            assert (sense * (u - bound)).max() < 2e-3 * np.ptp(u), (case, field, bound)
        count += len(bounds)
    assert count >= 5


def test_a_proved_bound_is_listed_and_kept_unless_it_is_turned_off(solve):
    case = LINE | {"flux_x": "u", "initial": "abs(x - 0.5) < 0.1", "bc": "periodic"}
    kept, free = solve(case), solve(case, bounds="none")
    assert sorted(proved(kept)) == [("u", -1, 0), ("u", 1, 1)] and proved(free) == []
    assert kept.stat("min") >= 0 > free.stat("min")
    assert kept.stat("mass") == pytest.approx(kept.stat("mass_initial"), abs=1e-14)


def test_given_bounds_add_to_the_proved_ones(solve):
    run = solve(LINE, source=-8, diffusion="u", initial="x", bc="wall", bounds="0,inf")
    assert run.field() == pytest.approx(0, abs=1e-12) and ("u", 1, 1) in proved(run)
