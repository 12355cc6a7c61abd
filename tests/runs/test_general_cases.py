"""Each file in examples/general, and storage that is hard, against what is known."""

import numpy as np
import pytest
from pytest import approx

from exact_solutions import each_epsilon, known, mass_gain, relative_error

ROD = {"domain": "0,1", "da_grid_x": 50, "diffusion": "u", "bc": "wall", "ts_max_time": 0.1,
       "initial": "1 + x"}


@each_epsilon
def test_sphere(solve, epsilon):
    """Against the series for a sphere under a constant flux."""
    u = solve("general/sphere", kinetic_epsilon=epsilon).field()
    assert (u[0], u[-1]) == approx((41067.8, 47534.3), rel=1e-4)


def test_two_layers(solve):
    result = solve("general/two_layers")
    u, probes = result.field(), result.summary["probes"]
    assert (u[0], u[-1], probes["surface"]) == approx((64.32, 143.92, 146.00), abs=0.05)
    assert probes["u_in_right"] == approx(2.4e6) == mass_gain(result)


@pytest.mark.parametrize("ranks", [1, 2])
def test_richards(solve, ranks):
    result = solve("general/richards", ranks=ranks)
    probes = result.summary["probes"]
    assert mass_gain(result, "h") == approx(2.368, abs=0.01)
    assert mass_gain(result, "h") == approx(probes["h_in_left"] + probes["h_in_right"], rel=1e-6)


@each_epsilon
def test_chemotaxis(solve, epsilon):
    """Against a spectral solution."""
    u = solve("general/chemotaxis", kinetic_epsilon=epsilon).field()
    assert (u.min(), u.max()) == approx((0.96012, 1.03692), abs=5e-4)


def test_ice_dome(solve):
    result = solve("general/ice_dome", ranks=2)
    assert result.stat("max", "H") == approx(2.7111, rel=0.01)
    assert relative_error(result, "H") < 0.01 and result.stat("min", "H") >= 0
    assert abs(mass_gain(result, "H")) < 1e-12 * result.stat("mass", "H")


def test_foil(solve):
    assert solve("general/foil").field()[0] == approx(4.3605e22, rel=3e-3)


def test_flood_on_the_grid_of_its_rock(solve):
    """Against reference/darcy.py on that grid."""
    s = solve("general/flood", da_grid_x=100, da_grid_y=20).field("s")
    assert s.mean() == approx(0.260, abs=0.006)


@pytest.mark.slow
def test_flood(solve):
    """Against two-point fluxes with explicit MUSCL steps between solves for the pressure."""
    s = solve("general/flood").field("s")
    assert s.mean() == approx(0.272, abs=0.006)
    assert -1e-5 < s.min() and s.max() <= 1


@pytest.mark.parametrize("ranks", [1, 3])
def test_rock(solve, ranks):
    found = solve("general/rock", ranks=ranks).summary["probes"]["K_eff"]
    assert found == approx(119.6456, abs=1e-4)


def test_a_water_table_rises_as_the_rain_fills_the_soil(solve):
    """Below the table nothing is stored. In the end the head is hydrostatic."""
    result = solve(domain="0,1", da_grid_x=100, fields="h", define_K="exp(4*min(h, 0))",
                   storage="0.3 * K", flux_x="-K", parabolic_flux_x="K * h_x", initial="0.2 - x",
                   bc_left="wall", bc_right="flux: if(t < 1, 0.09, 0)", ts_max_time=20)
    x = result.dataset("x")
    table = result.field("h") + x

    def water(level):
        return 0.3 * np.exp(4 * np.minimum(level - x, 0)).mean()

    assert np.ptp(table) < 2e-3 and table.mean() > 0.5
    assert water(table.mean()) == approx(water(0.2) + 0.09, rel=1e-3)


def test_an_elliptic_field_is_consistent_in_the_first_frame(solve):
    result = solve(ROD, fields="u,p", storage="u; 0", diffusion="u; p", source="0; 2",
                   initial="1; 7", bc="wall; dirichlet: 0")
    x = result.dataset("x")
    assert result.field("p", frame=0) == approx(x * (1 - x), abs=2e-4)


@each_epsilon
def test_a_shock_moves_at_the_speed_that_the_storage_gives(solve, epsilon):
    """Langmuir's isotherm: the speed is [A] / [M] = 1 / 3."""
    result = solve(domain="0,1", da_grid_x=200, storage="u + 4*u / (1 + u)", flux_x="u",
                   bc_left="dirichlet: 1", bc_right="outflow", ts_max_time=1.5,
                   kinetic_epsilon=epsilon, **known("x < t / 3"))
    assert relative_error(result) < 0.01


@pytest.mark.parametrize("bounds", [None, "0,inf"])
@pytest.mark.parametrize("method", [None, "arkimex"])
def test_storage_with_an_infinite_slope(solve, method, bounds):
    """Freundlich's isotherm: M = sqrt(u) obeys the porous medium equation with m = 2."""
    result = solve(domain="-6,6", da_grid_x=200, storage="sqrt(u)", diffusion="u", bc="wall",
                   bounds=bounds, ts_type=method, ts_init_time=1, ts_max_time=2,
                   **known("(t^(-1/3) * max(1 - x^2 / (12 * t^(2/3)), 0))^2"))
    assert relative_error(result) < 1e-4 and result.summary["stages"] < 6000
    assert abs(mass_gain(result)) < 1e-5


@pytest.mark.parametrize("method", [None, "projective", "gear", "arkimex"])
def test_a_storage_that_jumps_is_named(solve, method):
    result = solve(ROD, storage="u + 5*(u > 1.1)", ts_type=method, expect=3)
    assert "-storage has a jump" in result.stderr and "u = 1.1;" in result.stderr


@pytest.mark.parametrize("options", [{"snes_rtol": 0.1}, {"snes_type": "ksponly"}], ids=str)
def test_snes_does_not_pass_a_jump_of_the_storage(solve, options):
    result = solve(ROD | options, storage="u + 5*(u > 1.1)", ts_type="gear", expect=3)
    assert "-storage has a jump" in result.stderr


@pytest.mark.parametrize("method", [None, "prk4", "prkc"])
def test_a_gradient_flux_that_starts_from_rest_has_no_rate_yet(solve, method):
    result = solve(ROD, diffusion=None, parabolic_flux_x="abs(u_x) * u_x", source=1, initial=0,
                   bc="dirichlet: 0", exact="2/3 * (0.5^1.5 - abs(x - 0.5)^1.5)", ts_max_time=3,
                   ts_projective_type=method)
    assert relative_error(result) < 3e-3


def test_storage_of_another_field(solve):
    wave = "exp(-pi^2*t) * cos(pi*x)"
    result = solve(ROD, fields="a,b", storage="a + b/2; b", diffusion="a; b",
                   **known(f"pi^2 * t/2 * {wave}; {wave}"))
    assert result.stat("error_linf", "a") < 1e-4 and result.summary["solve_seconds"] > 0


@pytest.mark.parametrize("geometry, volume", [("cylindrical", np.pi), ("spherical", 4 * np.pi / 3)])
def test_bounds_keep_the_mass_of_cells_of_any_volume(solve, geometry, volume):
    result = solve(ROD, geometry=geometry, spacing_x="1 + 3*x", flux_x="-x * u * (1 - u)",
                   diffusion=None, storage="(2 + x) * u", initial=0.3, bounds="0,1", ts_max_time=3,
                   integral_volume=1)
    assert 0 <= result.stat("min") and result.stat("max") <= 1
    assert abs(mass_gain(result)) < 1e-12
    assert result.summary["probes"]["volume"] == approx(volume, rel=1e-13)


@pytest.mark.parametrize("options, words", [
    ({"storage": "0", "bc": "dirichlet: 0", "kinetic_epsilon": 1e-6}, "needs implicit steps"),
    ({"storage": "max(u, 1.5)", "ts_projective_type": "prk4"}, "needs implicit steps"),
    ({"storage": "0"}, "nothing sets its level"),
    ({"storage": "2"}, "needs a field"),
    ({"storage": "-u"}, "storage"),
    ({"storage": "u * (1 + t)"}, "may not depend on t"),
    ({"storage": "2*u", "capacity": "2"}, "-capacity"),
    ({"storage": "2*u", "ts_type": "rosw"}, "last stage"),
    ({"parabolic_flux_x": "-2 * u_x"}, "ill-posed"),
    ({"domain": "0,1,0,1", "da_grid_y": 5, "parabolic_flux_x": "2 * u_y",
      "parabolic_flux_y": "2 * u_x"}, "ill-posed"),
    ({"flux_x": "u_x"}, "derivative of a field"),
    ({"flux_x": "upwind(u, 1)"}, "upwind() serves only"),
    ({"parabolic_flux_x": "u_y"}, "unknown name"),
    ({"spacing_x": "x - 0.5"}, "must be positive"),
    ({"geometry": "spherical", "domain": "-1,1"}, "must not start below 0"),
    ({"geometry": "spherical", "domain": "0,1,0,1", "da_grid_y": 5}, "use cylindrical"),
    ({"geometry": "cylindrical", "domain": "1,2", "bc": "periodic"}, "cannot be periodic"),
    ({"probe_p": "u at 2"}, "from 0 to 1"),
    ({"probe_p": "u"}, "its place"),
    ({"derived_u": "2*u"}, "has that name")], ids=str)
def test_what_cannot_work_is_refused(solve, options, words):
    assert words in solve(ROD | options, expect=2).stderr
