"""A law on the edge of a mask acts on the edge that its pixels stand for."""

from math import cos, pi, sin

import numpy as np
import pytest
from pytest import approx


def masked(tmp_path, shape, pixels, cells, dimension=2):
    centres = (np.arange(pixels) + 0.5) * 2 / pixels - 1
    np.save(tmp_path / "mask.npy", shape(*np.meshgrid(*[centres] * dimension)).astype(float))
    return {"domain": ",".join(["-1,1"] * dimension), "data_M": tmp_path / "mask.npy",
            "inside": "M", "diffusion": "u", "initial": 0, "bc_edge": "flux: 1",
            "ts_max_time": 1e-5, **{f"da_grid_{axis}": cells for axis in "xyz"[:dimension]}}


def ball(*axes):
    return sum(x**2 for x in axes) < 0.81


def rectangle(angle):
    return lambda x, y: ((abs(cos(angle) * x + sin(angle) * y) < 0.6)
                         & (abs(cos(angle) * y - sin(angle) * x) < 0.4))


@pytest.mark.parametrize("shape, sizes, edge, error", [
    (ball, (100, 100), 1.8 * pi, 0.005), (ball, (50, 100), 1.8 * pi, 0.015),
    (ball, (400, 50), 1.8 * pi, 0.005), (ball, (20, 20, 3), 3.24 * pi, 0.01),
    (rectangle(0), (20, 40), 4, 1e-7), (rectangle(0.3), (100, 100), 4, 0.01)],
    ids=["disc", "coarse", "fine", "ball", "rectangle", "turned"])
def test_the_edge_has_its_length(solve, tmp_path, shape, sizes, edge, error):
    assert solve(masked(tmp_path, shape, *sizes)).stat("mass") == approx(1e-5 * edge, rel=error)


def test_it_is_the_same_on_any_number_of_ranks(solve, tmp_path):
    case = masked(tmp_path, ball, 30, 90)
    assert solve(case, ranks=4).stat("mass") == approx(solve(case).stat("mass"), rel=1e-12)


@pytest.mark.parametrize("law", ["flux: -2*u", "neumann: -2*u"])
def test_a_heated_disc_is_cooled_through_its_rim(solve, tmp_path, law):
    run = solve(masked(tmp_path, ball, 100, 100), bc_edge=law, source=1, ts_max_time=None,
                steady=True, exact="0.9/4 + (0.81 - x^2 - y^2)/4")
    assert run.stat("error_linf") < 3e-3


def test_what_one_mask_gives_another_takes(solve, tmp_path):
    run = solve(masked(tmp_path, ball, 30, 30), fields="u,v", inside="M; M == 0", initial="1; 0",
                diffusion="u; v", bc="wall", bc_edge="flux: v - u; flux: u - v", ts_max_time=0.05)
    assert run.stat("mass", "v") > 0.1
    assert run.stat("mass", "u") + run.stat("mass", "v") == approx(run.stat("mass_initial", "u"),
                                                                   rel=1e-9)
