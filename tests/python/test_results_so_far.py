"""Estimates, probes on the way, and what is left after a failure."""

from math import exp, pi

import pytest
from pytest import approx

import pide

HEAT = {"domain": (0, 1), "diffusion": "u", "conductivity": 1, "bc": "dirichlet: 0",
        "initial": "sin(pi*x)", "exact": "exp(-pi^2*t)*sin(pi*x)", "ts_max_time": 0.1,
        "integral_m": "u"}


def test_a_search_returns_the_frames_of_its_last_grid_and_its_errors():
    run = pide.solve(**HEAT, accuracy=1e-5)
    assert run["u"].shape == (11, len(run.x)) and len(run.x) > 64
    assert run.errors["u"] == approx(run.summary["fields"]["u"]["error_l1"], rel=0.7)
    assert abs(run.probes["m"][-1] - 2 / pi * exp(-pi**2 / 10)) < 3 * run.errors["m"] < 1e-4
    assert pide.solve(**HEAT, da_grid_x=20).errors == {}


def test_progress_sees_the_probes():
    def goes_on(now):
        return now.probes["m"] > 0.4 and now.probes["P"] == approx(now.time)

    run = pide.solve(**HEAT, da_grid_x=20, ode_P="1 from 0", progress=goes_on)
    assert not run.completed and run.probes["m"][-1] <= 0.4 < run.probes["m"][-2]


def test_a_breakdown_has_the_frames_so_far():
    with pytest.raises(pide.Error) as raised:
        pide.solve(domain=(0, 1), da_grid_x=8, bc="wall", source="u^2", initial=1, ts_max_time=2.5)
    run = raised.value.run
    assert run.summary["status"] == "failed" and run.t[-1] == approx(1, abs=1e-3)
    assert run["u"][:4, 0] == approx(1 / (1 - run.t[:4]), rel=1e-4)


def test_so_has_ctrl_c():
    def interrupt(now):
        if now.time > 0.035:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        pide.solve(**HEAT, da_grid_x=20, progress=interrupt)
    assert raised.value.run.t[:4] == approx([0, 0.01, 0.02, 0.03]) and len(raised.value.run.t) == 5


def test_bad_input_has_none():
    with pytest.raises(pide.Error) as raised:
        pide.solve(**HEAT, source="v")
    assert raised.value.run is None
