"""The order of cut cells, on seeded random shapes."""

import random

import numpy as np
import pytest
from pytest import approx

from manufactured import COORDINATES, manufactured, x, y


def ellipsoid(seed, dimension=2):
    """Its inside, which may reach the sides, or the outside of a smaller one."""
    generator = random.Random(seed)
    axes = [axis - round(generator.uniform(0.4, 0.6), 4) for axis in COORDINATES[:dimension]]
    level = sum((axis / round(generator.uniform(0.25, 0.55), 3))**2 for axis in axes)
    level += round(generator.uniform(-2, 2), 2) * axes[0] * axes[-1] - 1
    return level if generator.random() < 0.6 else -(level + 0.6)


def orders(solve, case, dimension, cells):
    """In the mean and in the worst cell, over two halvings."""
    runs = [solve(case, **{f"da_grid_{axis}": n for axis in "xyz"[:dimension]})
            for n in (cells, 4 * cells)]
    return [np.log2(runs[0].stat(norm) / runs[1].stat(norm)) / 2
            for norm in ("error_l1", "error_linf")]


@pytest.mark.parametrize("seed, features, edge", [(seed, *case) for seed, case in enumerate([
    ((), "dirichlet"), ((), "neumann"), ((), "robin"), ((), "flux"), ((), "radiation"),
    (("storage",), "dirichlet"), (("gradient",), "flux"), (("tensor", "anisotropic"), "neumann"),
    (("tensor", "anisotropic"), "dirichlet"), (("graded",), "robin"), (("cylindrical",), "flux"),
    (("cylindrical",), "dirichlet"), (("upwind",), "dirichlet"), (("elliptic",), "dirichlet"),
    (("capacity", "flux_side", "neumann_side"), "flux")])], ids=str)
def test_each_term_and_condition_is_of_second_order(solve, seed, features, edge):
    cells = 32 if "upwind" in features else 16  # A limiter shows its order later.
    mean, worst = orders(solve, manufactured(features, 2, ellipsoid(seed), edge), 2, cells)
    assert mean > 1.75 and worst > 1.3


@pytest.mark.parametrize("seed, edge", [(1, "dirichlet"), (2, "robin")])
def test_in_3d(solve, seed, edge):
    case = manufactured((), 3, ellipsoid(seed, 3), edge) | {"ts_max_time": 0.1}
    mean, worst = orders(solve, case, 3, 9)
    assert mean > 1.75 and worst > 1.3


@pytest.mark.parametrize("edge", ["dirichlet", "robin"])
@pytest.mark.parametrize("level", [
    y - 0.75, y - 0.75 - 1e-9, y - 0.75 + 1e-9, y - 0.749 - x / 500, x + y - 1.25],
    ids=["on faces", "slivers", "nearly whole", "a slant", "through corners"])
def test_edges_on_and_near_the_faces(solve, level, edge):
    mean, worst = orders(solve, manufactured((), 2, level, edge), 2, 16)
    assert mean > 1.75 and worst > 1.3


def test_an_inclusion_in_a_uniform_field(solve):
    """A disc that conducts 5 times as well has a third of the gradient far away."""
    outside = "x * (1 - (2/3) * 0.16 / (x^2 + y^2))"
    case = {"domain": "-1,1.03,-1.01,1", "steady": True, "fields": "a,b", "diffusion": "5*a; b",
            "inside": "x^2 + y^2 < 0.16; x^2 + y^2 > 0.16", "initial": 0, "output_frames": None,
            "bc": f"dirichlet: {outside}", "bc_edge": "flux: 1e7*(b - a); flux: 1e7*(a - b)",
            "exact": f"x/3; {outside}"}
    coarse, fine = (solve(case, da_grid_x=n, da_grid_y=n) for n in (16, 64))
    assert all(coarse.stat("error_l1", name) > 11 * fine.stat("error_l1", name) for name in "ab")


def test_probes_on_an_edge(solve):
    run = solve(domain="-1.1,1.1,-1.1,1.1", da_grid_x=60, da_grid_y=60, steady=True, initial=0,
                inside="x^2 + y^2 < 1", diffusion="2*u", bc_edge="dirichlet: x*y + x",
                probe_u="u at 0.6,0.8", probe_slope="u_x at 0.6,0.8",
                probe_flux="u_flux_y at 0.6,-0.8", integral_energy="u_x^2 + u_y^2",
                derived_slope="u_x - y")
    found = [run.summary["probes"][name] for name in ("u", "slope", "flux", "energy")]
    assert found == approx([1.08, 1.8, -1.2, 1.5 * np.pi], rel=1e-2)
    slopes = run.dataset("derived/slope")
    assert (np.isnan(slopes) == np.isnan(run.field())).all()
    assert np.nanmax(abs(slopes - 1)) < 0.05
