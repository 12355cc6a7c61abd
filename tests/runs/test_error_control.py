"""Steps that accuracy sets, not stability: pulses, reactions, and laws on the sides."""

import numpy as np
import pytest
from scipy.optimize import brentq

from exact_solutions import UNIT_LINE, each_epsilon, mass_gain

DAY = {"domain": "0,1", "da_grid_x": 20, "diffusion": "1e-9 * u", "initial": 0, "bc": "wall",
       "ts_max_time": 86400}
PULSE = "exp(-((t - 43210.7) / 0.05)^2)"
OSCILLATOR = {"domain": "0,1", "da_grid_x": 10, "fields": "u,v", "source": "v; -u",
              "initial": "1; 0", "exact": "cos(t); -sin(t)", "bc": "periodic", "ts_max_time": 200}


@pytest.mark.parametrize("options, mass", [
    ({"source": PULSE}, 0.05 * np.sqrt(np.pi)),
    ({"source": PULSE, "kinetic_epsilon": "tiny"}, 0.05 * np.sqrt(np.pi)),
    ({"bc_left": f"flux: {PULSE}"}, 0.05 * np.sqrt(np.pi)),
    ({"source": "2*x * max(0, 1 - abs(t - 777.7) / 0.01)"}, 0.01),
    ({"source": "1 / cosh((t - 86000) / 0.2)^2"}, 0.4),
    ({"source": "abs(t - 5e4) < 1e-3"}, 2e-3),
], ids=str)
def test_a_pulse_of_a_moment_in_a_day(solve, options, mass):
    run = solve(DAY | options)
    assert run.stat("mass") == pytest.approx(mass, rel=1e-4)
    assert run.summary["steps"] < 2000
    assert "diffusion limits" not in run.stdout


@pytest.mark.parametrize("start", [0, 53])
def test_a_shower_on_an_empty_field_under_gear(solve, start):
    shower = "if(s > 0 && s < 1, s, 0) + if(s >= 1 && s < 2, 2 - s, 0)"
    result = solve(domain="0,1", da_grid_x=4, bc="wall", initial=0, define_s=f"t - {start}",
                   source=shower, ts_max_time=240, ts_type="gear", ts_rtol=1e-7)
    assert result.stat("mass") == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize("relief, rain", [(16, 0.05 / 3600), (300, 0.005 / 3600)])
def test_a_film_of_water_whose_field_is_its_level(solve, relief, rain):
    result = solve(domain="0,500", da_grid_x=200, ts_max_time=2e4, output_frames=40, fields="H",
                   define_bed=f"2000 + {relief} * (x/500 + 0.015 * sin(x/9))", initial="bed",
                   define_c="max(H - bed, 0)^(5/3) / 0.05", source=rain, derived_depth="H - bed",
                   parabolic_flux_x="upwind(c, -H_x) * H_x / (H_x^2 + 1e-8)^0.25", bc="wall",
                   bc_left="flux: -0.1 * c", probe_q="H_flux_x at 250")
    depths = np.array([result.dataset("derived/depth", frame) for frame in range(1, 41)])
    assert depths.min() > 0
    assert result.summary["probes"]["q"] == pytest.approx(-250 * rain, rel=1e-3)


# The right half is rough, and conducts nothing.
BESIDE_ROCK = {"bc": "wall", "ts_max_time": 1, "diffusion": "u", "initial": "rock",
               "define_rock": "300 + 100 * (x > 0.5) * sin(90*x)", "ts_type": "gear"}


def test_a_faint_heating_beside_a_profile_that_stays(solve):
    result = solve(BESIDE_ROCK, domain="0,1", da_grid_x=200, conductivity="x < 0.5",
                   define_mode="0.01 * (x < 0.5) * cos(2*pi*x)", exact="rock + mode * sin(30*t)",
                   source="mode * (30 * cos(30*t) + 4*pi^2 * sin(30*t))", point_values=True)
    assert result.stat("error_linf") < 1e-4


def test_a_faint_heating_in_a_few_cells_of_many(solve):
    result = solve(BESIDE_ROCK, domain="0,1,0,1", da_grid_x=96, da_grid_y=96, point_values=True,
                   conductivity="1e-3 * (x < 0.5)", define_r="(x - 0.25)^2 + (y - 0.5)^2",
                   define_spot="0.1 * exp(-r / 0.002)", exact="rock + spot * sin(5*t)",
                   source="spot * (5 * cos(5*t) - (r / 0.001 - 2) * sin(5*t))")
    assert result.stat("error_linf") < 1e-3


def test_a_pulse_in_a_table(solve, tmp_path):
    table = tmp_path / "rain.csv"
    table.write_text("0,0\n43210,0\n43210.1,3\n43210.2,0\n86400,0\n")
    run = solve(DAY, table_rain=table, source="rain(t)")
    assert run.stat("mass") == pytest.approx(0.3, rel=1e-4)
    assert run.summary["steps"] < 2000


@pytest.mark.parametrize("integrator", ["prk4", "prkc"])
@pytest.mark.parametrize("spot", [
    "abs(t - 0.2 - 0.5*x) < 1e-3", "(t > 0.2 + 0.5*x) - (t > 0.202 + 0.5*x)",
    "(x - 2*t + 0.4)^2 < 4e-6"])
def test_a_narrow_spot_that_sweeps_over_the_cells(solve, spot, integrator):
    """It dwells on each for 0.002."""
    run = solve(DAY, source=f"1e3 * ({spot})", ts_max_time=1, ts_projective_type=integrator)
    np.testing.assert_allclose(run.field(), 2, rtol=0.015)


@pytest.mark.parametrize("integrator", ["prk4", "prkc"])
@pytest.mark.parametrize("window, area", [
    ("abs(v - 0.375) < 1e-3", 2), ("exp(-((v - 0.375)/1e-3)^2)", np.sqrt(np.pi))], ids=str)
def test_a_narrow_window_of_a_source_is_not_leapt(solve, window, area, integrator):
    """Each cell's v passes it at a time of its own."""
    case = DAY | {"fields": "u,v", "diffusion": None, "source": f"1e3 * ({window}); 1",
                  "initial": "0; -x/2", "ts_max_time": 1, "ts_projective_type": integrator,
                  "ts_rtol": 1e-6}
    run = solve(case)
    np.testing.assert_allclose(run.field("u"), area, rtol=1e-3)
    np.testing.assert_allclose(solve(case, ranks=2).field("u"), run.field("u"), rtol=1e-12)


@each_epsilon
def test_an_oscillator_keeps_its_phase(solve, epsilon):
    run = solve(OSCILLATOR, kinetic_epsilon=epsilon)
    assert max(run.stat("error_linf", name) for name in "uv") <= 3e-4


@pytest.mark.parametrize("integrator, order", [("prk3", 3), ("prk4", 4)])
def test_the_tolerance_sets_the_error(solve, integrator, order):
    loose, tight = (solve(OSCILLATOR, ts_max_time=20, ts_projective_type=integrator, ts_rtol=rtol)
                    for rtol in (1e-6, 1e-8))
    assert tight.stat("error_linf") < loose.stat("error_linf") / 30
    assert tight.summary["steps"] < 1.3 * 100**(1 / order) * loose.summary["steps"]
    assert tight.stderr == ""


def test_shocks_pay_nothing_for_it(solve):
    case = {**UNIT_LINE, "flux_x": "u^2/2", "initial": "sin(2*pi*x)", "bc": "periodic",
            "ts_max_time": 1, "ts_projective_type": "prk4"}
    plain, strict, damped = solve(case), solve(case, ts_rtol=1e-10), solve(case, source="-0.1*u")
    np.testing.assert_array_equal(strict.field(), plain.field())
    assert "-ts_rtol has no effect" in strict.stderr
    assert damped.summary["stages"] <= 1.05 * plain.summary["stages"]


def test_a_fast_exchange_is_stepped_near_the_limit_of_rk4(solve):
    """The eigenvalues of S' are 0 and -3e6, and RK4 is stable to 2.785 on the real axis.

    -cfl, and the margin on a coupled system's rates, leave three quarters of that.
    """
    run = solve(UNIT_LINE, da_grid_x=20, fields="u,v", flux_x="u; 0", bc="periodic",
                source="2e6*v - 1e6*u; 1e6*u - 2e6*v", define_w="2 + sin(2*pi*x)",
                initial="w; w/2", ts_max_time=2e-3)
    assert run.summary["steps"] < 2e-3 / (0.75 * 2.785 / 3e6)
    np.testing.assert_allclose(run.field("u"), 2 * run.field("v"), rtol=1e-5)


@pytest.mark.parametrize("coefficient", [1e-2, 1e4])
def test_a_steep_law_on_a_side_is_solved(solve, coefficient):
    """The steady state is a line from 10 to the root w of w - 10 = c (1 - w^8)."""
    run = solve(UNIT_LINE, da_grid_x=8, diffusion="u", initial=10, bc_left="dirichlet: 10",
                bc_right=f"neumann: {coefficient} * (1 - u^8)", ts_max_time=3)
    w = np.roots([coefficient, *[0] * 6, 1, -10 - coefficient]).real.max()
    np.testing.assert_allclose(run.field(), 10 + (w - 10) * run.dataset("x"), rtol=1e-6)


@pytest.mark.parametrize("law", ["5*u/(1e-3 + u)", "u^1.5", "u^0.5", "1e3*u^0.5"])
def test_an_uptake_with_a_pole_or_a_root_at_a_side(solve, law):
    """The steady state is a line from 1 to the positive w at which the uptake is 1 - w."""
    run = solve(UNIT_LINE, da_grid_x=8, diffusion="u", initial=1, bc_left="dirichlet: 1",
                bc_right=f"neumann: -{law}", ts_max_time=8)
    w = brentq(lambda u: eval(law.replace("^", "**")) + u - 1, 0, 1, xtol=1e-15)
    np.testing.assert_allclose(run.field(), 1 + (w - 1) * run.dataset("x"), rtol=1e-6)


@pytest.mark.parametrize("inside, ranks", [("1", 2), ("if(x < 0.5, 0.2, 1)", 1)])
def test_a_flux_law_that_is_steep_only_beyond_the_values_in_the_cells(solve, inside, ranks):
    run = solve(UNIT_LINE, da_grid_x=8, diffusion="u", initial=inside, bc_left="dirichlet: 1",
                bc_right="flux: -3*u/(0.005 + u)", ts_max_time=2, ranks=ranks,
                ts_projective_type="prk4")
    w = brentq(lambda u: 3*u/(0.005 + u) + u - 1, 0, 1, xtol=1e-15)
    np.testing.assert_allclose(run.field(), 1 + (w - 1) * run.dataset("x"), rtol=1e-6)


def test_a_law_without_a_solution_is_named(solve):
    run = solve(UNIT_LINE, da_grid_x=10, diffusion="u", initial=0, bc="wall",
                bc_right="neumann: exp(u)", ts_max_time=10, expect=3)
    assert "law on the right side did not converge" in run.stderr


@pytest.mark.parametrize("supply", [{"source": "1e22"}, {"bc_left": "flux: 1e22"}], ids=str)
def test_a_field_may_grow_from_nothing_in_any_units(solve, supply):
    run = solve(DAY | supply, diffusion="1e-3*u", ts_max_time=1)
    assert mass_gain(run) == pytest.approx(1e22, rel=1e-12)
    assert run.stderr == ""
