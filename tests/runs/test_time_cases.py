"""Problems that try the steps in time, each from its file in time/ as it stands."""

from math import exp, pi
from pathlib import Path

import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "time"


@pytest.fixture
def case(solve):
    return lambda name, **options: solve(options_file=FOLDER / f"{name}.opts", output_frames=None,
                                         **options)


def probe(run, name):
    return run.summary["probes"][name]


@pytest.mark.parametrize("method", [None, "gear", "imex", "arkimex"])
def test_the_budget_of_a_fast_exchange_is_the_mass_gained(case, method):
    run = case("traps", ts_type=method)
    assert probe(run, "b_source") == approx(run.stat("mass", "b"), rel=1e-5)
    assert method or run.summary["stages"] <= 5000


def test_a_field_that_has_decayed_grows_back(case):
    assert case("regrowth").field() == approx(0.5, abs=0.01)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_steady_state_keeps_its_mass(case, ranks):
    assert case("closed_box", ranks=ranks).stat("mass") == approx(0.3, abs=1e-9)


def test_a_pattern_grows_from_a_tiny_perturbation(case):
    run = case("slow_onset")
    assert run.stat("max", "u") == approx(4.8036, abs=1e-3)
    assert run.summary["stages"] <= 10_000


def test_a_slow_decay_ends(case):
    run = case("slow_decay")
    assert run.field("a") == approx(0, abs=1e-8) and run.field("b") == approx(1, abs=1e-8)


def test_the_surface_potential_of_a_capacitor(case):
    """0.7943 V solves the Poisson-Boltzmann equation."""
    assert probe(case("capacitor"), "Vs") == approx(0.7943, rel=1e-3)


def test_desorption_from_traps(case):
    run = case("desorption")
    assert probe(run, "J") == approx(1.077e17, rel=0.02)
    assert run.summary["stages"] <= 100_000


def test_a_growth_that_lies_far_ahead_does_not_hold_the_steps_down(case):
    """A trap that is overfilled within the tolerance would have a fast growing mode when hot."""
    steps = [case("desorption", da_grid_x=cells).summary["steps"] for cells in range(144, 149)]
    assert sorted(steps)[2] < 4500


def test_a_particle_is_not_left_to_a_method_that_amplifies_it(case):
    run = case("particle")
    assert max(run.stat("error_linf", name) for name in "ab") <= 5e-4
    assert "prkc" not in run.stdout
    assert "amplifies" in case("particle", ts_projective_type="prkc", expect=2).stderr


def test_convection_stops_when_it_has_settled(case):
    run = case("convection")
    assert probe(run, "Nu") == approx(10.534, rel=0.015)
    assert run.summary["steps"] <= 100
    assert probe(run, "T_in_bottom") == approx(-probe(run, "T_in_top"), rel=1e-8)


def test_ten_years_of_daily_rain(case):
    run = case("daily_rain")
    assert probe(run, "mid") == approx(10.26748, abs=1e-4)
    assert run.summary["stages"] <= 150_000


def test_cooling(case):
    run = case("cooling")
    assert run.stat("error_l1") <= 4e-7 and run.summary["stages"] <= 6000


def test_a_run_that_can_only_crawl_names_the_cause_and_the_cure(case):
    message = case("ponding", expect=3).stderr
    assert "K" in message and "air-entry" in message


def test_a_flux_that_is_0_over_0_is_named(solve):
    run = solve(domain="0,1", da_grid_x=20, fields="u,v", flux_x="u^2/(u + v); u*v/(u + v)",
                bc="wall", initial="x < 0.5; 0", ts_max_time=0.1, ts_type="gear", expect=3)
    assert "-flux_x" in run.stderr and "Newton" not in run.stderr


@pytest.mark.parametrize("method", ["gear", "imex"])
def test_coupled_sources_on_two_ranks(solve, method):
    """u + v stays, and u − v decays."""
    run = solve(domain="0,1", da_grid_x=10, bc="wall", fields="u,v", initial="x; 1",
                source="1e4*(v - u); 1e4*(u - v)", exact="(1 + x)/2; (1 + x)/2", ts_max_time=0.01,
                ts_type=method, ranks=2)
    assert run.stat("error_linf", "u") < 1e-6
    assert probe(run, "u_source") == approx(0.25, abs=1e-6)


def test_a_rosenbrock_method_keeps_its_order_with_data_in_time(solve):
    coarse, fine = (solve(domain="0,1", da_grid_x=4, bc="periodic", source="cos(t) + sin(t) - u",
                          initial=0, exact="sin(t)", ts_max_time=1, ts_type="rosw",
                          ts_rosw_type="rodas3", ts_dt=dt).stat("error_linf") for dt in (0.1, 0.05))
    assert coarse / fine > 0.85 * 2**3


@pytest.mark.parametrize("tableau", ["ars443", "3", "5"])
def test_the_budget_closes_with_any_tableau(solve, tableau):
    run = solve(domain="0,1", da_grid_x=20, diffusion="u", source="-u^2", initial=0, bc="wall",
                bc_left="dirichlet: 1 + t", ts_max_time=0.5, ts_type="arkimex", ts_dt=0.01,
                ts_arkimex_type=tableau)
    assert probe(run, "u_in_left") + probe(run, "u_source") == approx(run.stat("mass"), rel=1e-8)


def test_an_uptake_that_saturates_at_once_does_not_stall(solve):
    """As K falls to 0 this is a constant sink, with a dead core."""
    run = solve(domain="0,1", da_grid_x=100, diffusion="u", source="-10*u/(1e-6 + u)", initial=1,
                bc="dirichlet: 1", ts_max_time=2, exact="max(1 - sqrt(5)*min(x, 1 - x), 0)^2")
    assert run.stat("error_l1") < 2e-4 and run.summary["stages"] < 50_000


def test_a_fit_can_take_finite_differences_with_no_options(solve):
    """u = exp(−4π²kt) sin 2πx."""
    lower, upper = (solve(domain="0,1", da_grid_x=64, diffusion=f"{k}*u", bc="periodic",
                          initial="sin(2*pi*x)", ts_max_time=0.03, integral_a="2*u*sin(2*pi*x)")
                    for k in (1, 1.001))
    rate = 4 * pi**2 * 0.03
    slope = (probe(upper, "a") - probe(lower, "a")) / 0.001
    assert slope == approx(-rate * exp(-rate), rel=3e-3)
