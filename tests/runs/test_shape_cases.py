"""Shapes, wells and what is finer than a cell, each from its file in shapes/ as it stands."""

from math import log, pi
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "shapes"


@pytest.fixture
def case(solve):
    def run(name, **options):
        result = solve(options_file=FOLDER / f"{name}.opts", output_frames=None, **options)
        assert result.stderr == ""
        return result

    return run


def probe(run, name):
    return run.summary["probes"][name]


@pytest.mark.parametrize("name, mass", [
    ("narrow_source", 400), ("narrow_inlet", 0.004), ("small_well", -1500)])
def test_what_is_narrower_than_a_cell_keeps_its_mass(case, name, mass):
    assert case(name).stat("mass") == approx(mass, rel=1e-5)


def test_a_thin_barrier_keeps_its_resistance(case):
    assert probe(case("thin_barrier"), "q") == approx(1 / 4000.996, rel=1e-6)


def test_a_pellet_takes_up_a_reactant(case):
    """u = 3 I₀(2r)/(3 I₀(2) + 2 I₁(2))"""
    run = case("disc")
    assert probe(run, "centre") == approx(0.29940, abs=5e-5)
    assert probe(run, "area") == approx(pi, abs=1e-10)
    assert probe(run, "u_in_edge") == approx(-probe(run, "u_source"), rel=1e-8)


def test_an_ell_cools_at_its_first_eigenvalue(case):
    run = case("ell")
    heat = [np.nansum(run.field(frame=k) * run.dataset("volume_fraction")) for k in (-2, -1)]
    assert log(heat[0] / heat[1]) / 0.5 == approx(9.63972, rel=5e-3)


def test_an_array_of_holes_conducts_as_rayleigh_found(case):
    run = case("hole")
    assert [probe(run, "flow"), probe(run, "u_in_left")] == approx([0.558485] * 2, rel=2e-4)


def test_a_pulse_goes_round_a_ring(case):
    run = case("ring")
    assert run.stat("error_l1") <= 5e-4 and run.summary["steps"] <= 1500
    assert run.stat("mass") == approx(run.stat("mass_initial"), rel=1e-13)


def test_seepage_under_a_sheet_pile(case):
    assert probe(case("sheet_pile"), "u_in_left") == approx(0.5, rel=0.03)


@pytest.mark.parametrize("cells", [100, 41])
def test_a_well_draws_what_thiem_found(case, cells):
    run = case("well", da_grid_x=cells, da_grid_y=cells)
    assert probe(run, "well") == approx(-2 * pi * 200 * 10 / log(1000 / 0.15), rel=1e-3)


def test_a_membrane_is_a_resistance_in_series(case):
    run = case("membrane")
    assert probe(run, "q") == approx(1 / (0.403 + 0.2 + 2 * 5.97), rel=1e-7)
    assert probe(run, "a_in_edge") == approx(-probe(run, "b_in_edge"), rel=1e-12)
