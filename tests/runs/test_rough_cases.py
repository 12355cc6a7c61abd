"""Ordinary problems with walls, dry states and jumps, each from its file in rough/ as it stands."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from exact_solutions import mass_gain, relative_error
from paper.reference import reference
from solver import distance

FOLDER = Path(__file__).parent / "rough"


@pytest.fixture
def rough(solve):
    def run(name, **options):
        result = solve(options_file=FOLDER / f"{name}.opts", output_frames=None, **options)
        assert result.summary["warnings"] == []
        return result
    return run


def test_still_water(rough):
    run = rough("still_water")
    assert run.field("h") == approx(1, abs=1e-12) and run.field("q") == approx(0, abs=1e-12)


def test_red_light(rough):
    run = rough("red_light")
    assert np.abs(run.field()[run.dataset("x") > 0.5]).max() < 1e-10
    assert abs(mass_gain(run)) < 1e-12 and run.stat("max") == approx(1)


def test_green_light(rough):
    assert rough("green_light").field()[-1] == approx(0.505, abs=0.02)


def test_warm_cavity(rough):
    assert rough("warm_cavity").field() == approx(300, abs=1e-6)


def test_fisher_step(rough):
    run = rough("fisher_step")
    assert run.stat("min") >= 0 and run.stat("mass") == approx(50.7, rel=0.1)


@pytest.mark.parametrize("name", ["dimer", "heat_wave"])
def test_a_front_stays_within_the_unit_range(rough, name):
    run = rough(name)
    u = np.array([run.field(frame=frame) for frame in range(len(run.frames))])
    assert u.min() >= 0 and 0.99 < u.max() <= 1


def test_dead_core(rough):
    assert rough("dead_core").stat("error_linf") <= 2e-3


@pytest.mark.parametrize("name, limit", [("near_vacuum", 2.5e-2), ("collision", 3e-2)])
def test_a_gas_keeps_its_pressure(rough, name, limit):
    run = rough(name)
    r, m, energy = map(run.field, ("r", "m", "E"))
    assert relative_error(run, "r") <= limit and (energy > m**2 / (2 * r)).all()


def test_kpp_pair(rough):
    run = rough("kpp_pair", ranks=2)
    assert distance(run.field(), reference("kpp_2d").values["u"]) <= 2.2e-2


def test_island(rough):
    run = rough("island")
    assert min(run.field("h", frame).min() for frame in range(len(run.frames))) >= 0
    assert abs(mass_gain(run, "h")) < 1e-10 * run.stat("mass", "h")
    assert run.field("h")[30, 95] < 1e-3 < run.field("h")[30, -1]  # The peak, and the far wall.


@pytest.mark.parametrize("name, water, tolerance", [("dry_soil", 8.21, 3e-2),
                                                    ("rain_on_dry_soil", 6, 1e-3)])
def test_water_enters_dry_soil(rough, name, water, tolerance):
    """The first value is that of reference/soil.py."""
    assert mass_gain(rough(name), "h") == approx(water, rel=tolerance)


def test_hillside(rough):
    run = rough("hillside")
    depth = run.field("H") - np.loadtxt(FOLDER / "hillside.csv")
    assert depth[15] == approx((0.05 / 3600 * (300 - 155) * 0.03 / 0.02**0.5)**0.6, rel=0.05)


def test_layer_flux(rough):
    probes = rough("layer_flux").summary["probes"]
    assert [probes["q"], probes["mean"]] == approx([1000 / (0.01 / 16 + 0.01 / 200)] * 2, rel=1e-5)


def test_salt_wedge(rough):
    run = rough("salt_wedge")
    assert run.stat("min", "c") > -0.02 and 0.9 < run.stat("max", "c") <= 1.02
