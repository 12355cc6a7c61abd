"""What is finer than a cell keeps its integral, or its resistance."""

from math import pi, sqrt

import numpy as np
import pytest
from pytest import approx

LINE = {"domain": "0,1", "da_grid_x": 20, "diffusion": "u", "initial": 0, "bc": "wall",
        "ts_max_time": 1}
PLANE = LINE | {"domain": "0,1,0,1", "da_grid_y": 20}
SPACE = PLANE | {"domain": "0,1,0,1,0,1", "da_grid_x": 8, "da_grid_y": 8, "da_grid_z": 8}
THROUGH = {"ts_max_time": None, "steady": True, "bc_left": "dirichlet: 1",
           "bc_right": "dirichlet: 0"}
NARROW = [
    (LINE, "abs(x - 0.5) < 1e-9", 2e-9),
    (LINE, "exp(-((x - 0.313)/1e-5)^2)", 1e-5 * sqrt(pi)),
    (LINE, "exp(-((x - 0.325)/0.03)^2)", 0.03 * sqrt(pi)),
    (LINE, "max(0, 1 - abs(x - 0.31)/0.004)", 0.004),
    (LINE, "1000*x + 1e4*exp(-((x - 0.3)/1e-6)^2)", 500 + 0.01 * sqrt(pi)),
    (LINE, "floor(137*x) == 41", 1 / 137),
    (LINE | {"spacing_x": "1 + 3*x"}, "if(x > 0.41 && x < 0.412, 5, 0)", 0.01),
    (LINE | {"geometry": "spherical"}, "x < 0.003", 4 / 3 * pi * 0.003**3),
    (PLANE, "(x - 0.31)^2 + (y - 0.5)^2 < 1e-10", 1e-10 * pi),
    (PLANE, "exp(-((x - 0.31)^2 + (y - 0.52)^2)/1e-8)", 1e-8 * pi),
    (PLANE, "abs(y - 0.3 - 0.4*x) < 1e-4", 2e-4),
    (PLANE, "x > 0.51 && y > 0.52 && x + y < 1.031", 0.001**2 / 2),
    (SPACE, "(x - 0.3)^2 + (y - 0.5)^2 + (z - 0.41)^2 < 1e-6", 4 / 3 * pi * 1e-9)]


def probe(run, name):
    return run.summary["probes"][name]


@pytest.mark.parametrize("case, formula, integral", NARROW, ids=[case[1] for case in NARROW])
def test_data_keep_their_integrals(solve, case, formula, integral):
    run = solve(case, initial=formula, source=formula, integral_own=formula)
    found = [run.stat("mass_initial"), run.stat("mass") / 2, probe(run, "own")]
    assert found == approx([integral] * 3, rel=1e-4, abs=0)


def test_smooth_data_keep_their_point_values(solve):
    run = solve(LINE, initial="sin(9*x) + 2*(x > 0.5) + (x > 0.71)")
    x = run.dataset("x")
    differences = run.field(frame=0) - (np.sin(9 * x) + 2 * (x > 0.5) + (x > 0.71))
    assert np.flatnonzero(abs(differences) > 1e-14).tolist() == [14]


def test_point_values_can_be_asked_for(solve):
    assert solve(LINE, source="abs(x - 0.5) < 0.01", point_values=True).stat("mass") == 0


@pytest.mark.parametrize("sink", ["-1e6*u*(abs(x - 0.5) < 1e-6)",
                                  "if(abs(x - 0.5) < 1e-6, -1e6*u, 0)",
                                  "-1e6*u^2/(0.001 + u)*(abs(x - 0.5) < 1e-6)"])
def test_a_narrow_sink_acts_on_the_field(solve, sink):
    """It takes 2u at the middle, where u is then 1/3."""
    run = solve(LINE | THROUGH, da_grid_x=101, source=sink)
    assert probe(run, "u_source") == approx(-2 / 3, rel=3e-3)


@pytest.mark.parametrize("case, spot, rate", [
    (LINE, "abs(x - 0.1 - 0.8*t) < 1e-5", 2e-5),
    (LINE, "exp(-((x - 0.1 - 0.8*t)/2e-3)^2)", 2e-3 * sqrt(pi)),
    (PLANE, "(x - 0.1 - 0.8*t)^2 + (y - 0.51)^2 < 1e-6", 1e-6 * pi)])
def test_a_moving_spot_leaves_an_even_trail(solve, case, spot, rate):
    run = solve(case, diffusion=None, source=spot)
    assert run.stat("mass") == approx(rate, rel=1e-4) and run.summary["steps"] < 10_000
    trail = np.atleast_2d(run.field()).sum(axis=0)[3:17]
    assert trail == approx(trail.mean(), rel=0.02)


@pytest.mark.parametrize("condition, rate", [
    ("flux: exp(-((y - 0.31)/1e-4)^2)", 1e-4 * sqrt(pi)), ("neumann: abs(y - 0.5) < 1e-3", 2e-3),
    ("flux: 2*t where abs(y - 0.3) < 1e-3 else wall", 2e-3),
    ("flux: abs(y - 0.1 - 0.8*t) < 1e-3", 2e-3)])
def test_a_narrow_inlet(solve, condition, rate):
    assert solve(PLANE, bc_left=condition).stat("mass") == approx(rate, rel=1e-4)


def test_a_thin_layer_stores_what_it_should(solve):
    run = solve(LINE, storage="u * if(abs(x - 0.3) < 1e-3, 501, 1)",
                bc_left="flux: 1 where t < 1 else wall",
                ts_max_time=30)
    assert run.field() == approx(0.5, rel=1e-4)


def test_a_curved_storage_keeps_the_amount_that_it_starts_with(solve):
    run = solve(LINE, storage="u + u^3", initial="3*(abs(x - 0.31) < 1e-3)")
    assert run.stat("mass_initial") == approx(30 * 2e-3, rel=1e-9)


@pytest.mark.parametrize("conductivity, resistance", [
    ("if(x < 1e-4, 1e-5, 1)", 10.9999), ("if(x < 0.313, 1, 0.1)", 0.313 + 6.87),
    ("1/(1 + 1e5*exp(-((x - 0.4)/1e-4)^2))", 1 + 10 * sqrt(pi))])
@pytest.mark.parametrize("shape", [None, "y < 0.77"])
def test_layers_are_in_series(solve, conductivity, resistance, shape):
    run = solve(PLANE | THROUGH, conductivity=conductivity, inside=shape)
    assert probe(run, "u_in_left") == approx((0.77 if shape else 1) / resistance, rel=1e-4)


@pytest.mark.parametrize("slope, place, half", [(0.75, 0.12875, 1.25e-3), (0.1, 0.413, 3e-3),
                                                (0.03, 0.5, 1e-3), (0.01, 0.505, 2e-3),
                                                (-0.4, 0.7, 1e-4)])
def test_a_barrier_at_a_slant_does_not_leak(solve, slope, place, half):
    """Its resistance is all that counts, also where it holds centres of cells."""
    run = solve(PLANE | THROUGH, da_grid_x=50, da_grid_y=50,
                conductivity=f"if(abs(x - {slope}*y - {place}) < {half}, 1e-7, 1)")
    assert probe(run, "u_in_left") == approx((1 + slope**2) * 1e-7 / (2 * half), rel=0.05)


def test_a_fracture_is_in_parallel(solve):
    run = solve(PLANE | THROUGH, conductivity="if(abs(y - 0.313) < 1e-5, 1e6, 1)")
    assert probe(run, "u_in_left") == approx(21, rel=1e-4)


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_array_that_is_finer_than_the_grid(solve, tmp_path, ranks):
    layers = np.random.default_rng(5).lognormal(0, 0.5, 173)
    for array, flow in (layers[None], 1 / np.mean(1 / layers)), (layers[:, None], layers.mean()):
        np.save(tmp_path / "K.npy", array)
        run = solve(PLANE | THROUGH, ranks=ranks, data_K=tmp_path / "K.npy", conductivity="K",
                    integral_mean="K")
        found = [probe(run, "u_in_left"), probe(run, "mean")]
        assert found == approx([flow, layers.mean()], rel=1e-6)
