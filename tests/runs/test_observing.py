"""Probes, integrals, derived fields and the mass budget."""

import numpy as np
import pytest
from pytest import approx

from batch.checks import assert_same_run
from exact_solutions import grid, mass_gain
from manufactured import manufactured

BOX = {"domain": "0.5,1.5,0,1", "da_grid_x": 18, "da_grid_y": 14, "flux_x": "u^2/2",
       "flux_y": "-u/3", "diffusion": "0.05 * u^2", "source": "sin(3*t) - u",
       "initial": "1 + x*y", "bc_left": "dirichlet: 1 + t", "bc_right": "outflow",
       "bc_bottom": "flux: 0.2 * x * cos(t)", "bc_top": "neumann: 1 - u", "ts_max_time": 0.3,
       "integral_total": "u"}
GENERAL = {"storage": "x * (u + u^2/5)", "geometry": "cylindrical", "spacing_y": "1 + y",
           "parabolic_flux_x": "0.01 * (u_y + u * u_x)"}
EXPLICIT = [{}, {"ts_projective_type": "prk2"}, {"ts_projective_type": "prkc"},
            {"kinetic_epsilon": 1e-7}, {"kinetic_epsilon": 1e-2}, {"ts_type": "ssp"},
            {"ts_type": "rk", "ts_rtol": 1e-5}, {"ts_type": "euler", "kinetic_epsilon": 1e-3},
            {"ts_type": "kinetic_imex", "kinetic_epsilon": 1e-3, "scheme_advection": "upwind1"},
            {"bounds": "0.9,3"}]
IMPLICIT = [{"ts_type": name, "ts_rtol": 1e-5} for name in ("arkimex", "bdf", "cn", "beuler")]


def table(result):
    return np.genfromtxt(result.folder / "probes.csv", delimiter=",", names=True)


@pytest.mark.parametrize("more", [{}, GENERAL], ids=["plain", "general"])
@pytest.mark.parametrize("method", EXPLICIT + IMPLICIT, ids=str)
def test_the_budget_closes(solve, method, more):
    result = solve(BOX | more | method, ranks=1 if method else 4)
    entered = [value for name, value in result.summary["probes"].items() if name.startswith("u_")]
    assert len(entered) == 5 and all(entered)
    assert sum(entered) == approx(mass_gain(result), abs=2e-5 if method in IMPLICIT else 1e-12)


@pytest.mark.parametrize("method", [{}, {"ts_type": "rosw"}, {"ts_projective_type": "prkc"}],
                         ids=str)
def test_the_budget_of_a_side_is_the_integral_of_its_flux(solve, method):
    rows = table(solve(BOX | method, ts_rtol=1e-7))
    assert rows["u_in_bottom"] == approx(0.2 * np.sin(rows["time"]), abs=1e-6)


def test_what_a_sink_cannot_take_is_not_counted(solve):
    result = solve(domain="0,1", da_grid_x=40, diffusion="0.1*u", source=-3, initial="x",
                   bounds="0,inf", bc="wall", ts_max_time=0.15, probe_middle="u at 0.5")
    assert result.summary["probes"]["u_source"] == approx(mass_gain(result), abs=1e-12)
    assert result.stat("min") == 0 and mass_gain(result) > -0.4


@pytest.mark.parametrize("ranks", [1, 4])
def test_probes_integrals_and_derived_fields_are_of_second_order(solve, ranks):
    def exact(x, y):
        return 2 + np.cos(2 * x) * np.cos(0.9 + y) / 2

    places = {"inside": (0.37, 0.5), "side": (1, 0.41), "corner": (1, 1)}
    case = manufactured({"graded"}, 2) | {"integral_slope": "u_x", "derived_slope": "u_y * t"}
    case |= {f"probe_{name}": f"u at {x},{y}" for name, (x, y) in places.items()}
    errors = []
    for cells in (16, 32):
        result = solve(case, ranks=ranks, **grid(cells, 2))
        found = result.summary["probes"]
        x, y = np.meshgrid(result.dataset("x"), result.dataset("y"))
        errors.append([
            max(abs(found[name] - exact(*place)) for name, place in places.items()),
            abs(found["slope"] - (np.cos(2) - 1) * (np.sin(1.9) - np.sin(0.9)) / 2),
            abs(result.dataset("derived/slope") + 0.1 * np.cos(2 * x) * np.sin(0.9 + y)).mean()])
    assert np.all(np.array(errors[1]) < np.maximum(np.array(errors[0]) / 3, 1e-5)), errors
    assert max(errors[1]) < 1e-3


def test_thinned_rows_keep_the_times_of_the_frames(solve):
    rows = table(solve(domain="0,1", da_grid_x=5, source="-u", initial=1, bc="wall", ts_dt=4e-5,
                       ts_max_time=1, output_times="0.12345,0.7,1", probe_u0="u at 0"))
    assert len(rows) < 12_000 and {0, 0.12345, 0.7, 1} <= set(rows["time"])
    assert rows["u0"] == approx(np.exp(-rows["time"]), abs=1e-10)


@pytest.mark.parametrize("more", [
    {}, {"kinetic_epsilon": 1e-7}, {"ts_type": "arkimex"}, {"bounds": "0.9,3"},
    {"storage": "min(u, 1.6)"}], ids=str)
def test_a_resumed_run_equals_the_unbroken_one(solve, more):
    case = BOX | GENERAL | {"probe_p": "u_x at 1,1", "derived_d": "u^2", "output_frames": 3} | more
    unbroken = solve(case)
    paused = solve(case, ts_max_steps=unbroken.summary["steps"] // 2)
    status, time = paused.summary["status"], paused.summary["time"]
    resumed = solve(case, output=paused.folder, restart=True)
    assert status == "paused" and time > 0 and f"t from {time:g} to" in resumed.stdout
    assert not (paused.folder / "previous_1").exists()
    assert_same_run(resumed, unbroken)
    assert table(resumed).tolist() == table(unbroken).tolist()


@pytest.mark.parametrize("medium", [{"diffusion": "u", "conductivity": "k"},
                                    {"parabolic_flux_x": "k*u_x", "parabolic_flux_y": "k*u_y"}],
                         ids=["conductivity", "G"])
def test_a_flux_is_the_same_on_both_sides_of_an_interface(solve, medium):
    places = {"side": 0, "below": 0.499, "on": 0.5, "above": 0.501}
    probes = {f"probe_{name}": f"u_flux_y at 0.3,{y}" for name, y in places.items()}
    run = solve(medium | probes, ranks=2, domain="0,1,0,1", **grid(10, 2), steady=True, initial=0,
                define_k="if(y < 0.5, 1, 9)", bc="wall", bc_bottom="dirichlet: 1",
                bc_top="dirichlet: 0", probe_law="-k*u_y at 0.3,0.5", integral_mean="u_flux_y",
                derived_q="u_flux_y")
    assert [run.summary["probes"][name] for name in (*places, "law", "mean")] == approx([1.8] * 6)
    assert run.dataset("derived/q") == approx(1.8)


def test_an_observed_flux_is_that_which_changes_the_mass(solve):
    """Through a moving shock, where no formula of u and u_x would be."""
    case = {"domain": "0,1", "da_grid_x": 40, "flux_x": "u^2/2", "diffusion": "0.002*u",
            "initial": "x < 0.3", "bc_left": "dirichlet: 1", "bc_right": "wall", "ts_dt": 1e-3,
            "ts_max_time": 0.6, "probe_q": "u_flux_x at 0.5", "integral_beyond": "u*(x > 0.5)"}
    rows = table(solve(case))
    assert np.trapz(rows["q"], rows["time"]) == approx(rows["beyond"][-1], rel=1e-4)


def test_what_is_observed_has_the_same_bits_on_any_ranks(solve):
    case = BOX | {"probe_q": "u_flux_x + u_y at 1,0.5", "integral_all": "u_flux_y*u_x"}
    one, four = (table(solve(case, ranks=ranks)) for ranks in (1, 4))
    for name in "q", "all", "total":
        np.testing.assert_array_equal(one[name], four[name])
