"""Shallow water on a bed, written in terms of its depth or of its level."""

from math import log

import numpy as np
import pytest
from pytest import approx

G = 9.81
# The first field, and whose slope is in the source. With the bed's, the pressure is in the flux.
FORMS = [("h", "Z"), ("w", "w"), ("h", "w"), ("w", "Z")]
USUAL = FORMS[:2]


def water(form, bed, level, speeds=("0",), velocity="if(h > 1e-6, {}/h, 0)"):
    field, sloping = form
    axes = "xy"[:len(speeds)]
    momenta = ["q", "p"][:len(speeds)]
    depth = f"max({level} - Z, 0)"
    case = {"fields": ",".join([field] + momenta), "bc": "wall", "output_frames": 1,
            "source": "; ".join(["0"] + [f"-{G}*h*{sloping}_{axis}" for axis in axes]),
            "initial": "; ".join([depth if field == "h" else f"max({level}, Z)"]
                                 + [f"{speed} * {depth}" for speed in speeds])}
    for axis, own in zip(axes, momenta):
        pressure = {own: f" + {G}*h^2/2"} if sloping == "Z" else {}
        case[f"flux_{axis}"] = "; ".join(
            [own] + [f"{m}*{velocity.format(own)}{pressure.get(m, '')}" for m in momenta])
    case["define_Z" if isinstance(bed, str) else "data_Z"] = bed
    if field == "w":
        return case | {"define_h": "max(w - Z, 0)"}
    return case | ({"define_w": "h + Z"} if sloping == "w" else {})


def assert_at_rest(solve, case, **options):
    run = solve(case | {"exact": case["initial"]}, **options)
    assert max(run.stat("error_linf", field) for field in case["fields"].split(",")) < 1e-11


def thacker(form, **more):
    """A plane surface rocks in a parabolic bowl, for two periods and a quarter."""
    depth = f"max(0.5*(1 - (x - 2 + 0.5*cos(sqrt({G})*t))^2), 0)"
    return water(form, "0.5*((x - 2)^2 - 1)", "0.875 - x/2", **more) | {
        "domain": "0,4", "ts_max_time": 4.5 * np.pi / G**0.5,
        "exact": f"{depth}{' + Z' * (form[0] == 'w')}; 0.5*sqrt({G})*sin(sqrt({G})*t)*{depth}"}


@pytest.mark.parametrize("velocity", ["if(h > 1e-6, {}/h, 0)", "{}/h"])
@pytest.mark.parametrize("form", FORMS, ids="".join)
def test_a_shore_moves_as_in_thackers_bowl(solve, form, velocity):
    run = solve(thacker(form, velocity=velocity), da_grid_x=100)
    assert run.stat("error_l1", form[0]) < 6e-4 and run.stat("error_linf", form[0]) < 6e-3
    assert run.stat("error_l1", "q") < 1e-3 and not run.summary["warnings"]


@pytest.mark.parametrize("form", USUAL, ids="".join)
def test_it_converges_on_any_number_of_ranks(solve, form):
    assert solve(thacker(form), da_grid_x=400, ranks=3).stat("error_l1", form[0]) < 8e-5


@pytest.mark.parametrize("form", USUAL, ids="".join)
def test_so_does_a_disc_that_circles_in_a_bowl(solve, form):
    case = water(form, "0.1*(x^2 + y^2 - 1)", "0.1*x - 0.025", ("0", f"sqrt({G}/20)"))
    run = solve(case, domain="-2,2,-2,2", da_grid_x=50, da_grid_y=50, exact=case["initial"],
                ts_max_time=2 * np.pi / (G / 5)**0.5, ranks=2)
    assert run.stat("error_l1", form[0]) < 2e-4


ISLAND = {"domain": "0,25", "da_grid_x": 100, "ts_max_time": 20}


@pytest.mark.parametrize("form", FORMS, ids="".join)
def test_a_lake_rests_around_an_island(solve, form):
    assert_at_rest(solve, water(form, "max(0, 0.2 - 0.05*(x - 10)^2)", 0.1) | ISLAND)


@pytest.mark.parametrize("options", [
    {"bc": "outflow"}, {"bc": "periodic"}, {"spacing_x": "10 + x"}, {"ts_type": "gear"},
    {"bc": "dirichlet: max(0.5 - Z, 0); outflow"}, {"bounds": "none"},
    {"define_Z": "if(x > 10, 0.3, 0)"},
    {"geometry": "cylindrical", "source": f"0; {G}*h*(h/(2*x) - Z_x)"},
    {"source": f"0; {G}*h*(-Z_x - if(h > 1e-6, 1e-3*q*abs(q)/h^(10/3), 0))"},
    {"define_Z": None, "initial": "max(1 - x^2/400, 0); 0", "source": f"0; -{G}*h*x/200"}], ids=str)
def test_and_however_the_rest_is_set(solve, options):
    assert_at_rest(solve, water(FORMS[0], "sin(2*pi*x/25)", 0.5) | ISLAND | options)


@pytest.mark.parametrize("form, shape", [(FORMS[0], {}), (FORMS[1], {}),
                                         (FORMS[0], {"inside": "(x - 2)^2 + (y - 1.5)^2 < 2"})])
def test_ponds_rest_on_a_rough_array(solve, tmp_path, form, shape):
    np.save(tmp_path / "bed.npy", np.random.default_rng(1).random((12, 16)))
    assert_at_rest(solve, water(form, tmp_path / "bed.npy", 0.6, "00") | shape, domain="0,4,0,3",
                   da_grid_x=16, da_grid_y=12, ts_max_time=5, ranks=2)


def test_a_shore_may_meet_an_edge(solve):
    case = water(FORMS[0], "0.5*x + 0.2*sin(3*y)", 0.3, "00")
    assert_at_rest(solve, case, domain="-1,1,-1,1", da_grid_x=30, da_grid_y=30, ts_max_time=1,
                   inside="x^2 + y^2 < 0.9", ranks=3)


@pytest.mark.parametrize("form", USUAL, ids="".join)
def test_smooth_flow_keeps_the_fifth_order(solve, form):
    case = water(form, "sin(pi*x)^2", "5 + exp(cos(2*pi*x)) + Z") | {"bc": "periodic"}
    q = [solve(case, domain="0,1", da_grid_x=n, ts_max_time=0.03, cfl=0.3).field("q")
         for n in (50, 150, 450)]
    coarse, fine = (abs(a - b[1::3]).mean() for a, b in zip(q, q[1:]))
    assert log(coarse / fine, 3) > 4.5


def test_a_river_keeps_its_head_over_a_bump(solve):
    run = solve(water(FORMS[0], "max(0, 0.2 - 0.05*(x - 10)^2)", 2) | ISLAND, ts_max_time=300,
                bc_left="outflow; dirichlet: 4.42", bc_right="dirichlet: 2; outflow",
                derived_head=f"h + Z + (q/h)^2/(2*{G})")
    assert abs(run.dataset("derived/head") - 2 - 2.21**2 / (2 * G)).mean() < 1e-4


@pytest.mark.parametrize("options", [{}, {"inside": "x < 99.3", "bc_edge": "outflow"},
                                     {"bc": "periodic", "bc_left": None}], ids=str)
def test_a_sheet_runs_down_steps_that_are_higher_than_it(solve, options):
    discharge = 0.01**(5 / 3) * 0.05**0.5 / 0.03  # Manning
    case = water(FORMS[0], "-0.05*x", 0) | {
        "source": f"0; -{G}*(h*Z_x + 0.03^2*q*abs(q)/h^(7/3))", "initial": "0.01; 0",
        "bc": "outflow", "bc_left": f"dirichlet: 0.01; dirichlet: {discharge}"}
    run = solve(case | options, domain="0,100", da_grid_x=50, ts_max_time=1000)
    assert run.field("h") == approx(0.01, rel=1e-3)
    assert run.field("q") == approx(discharge, rel=1e-3)


def test_what_the_water_carries_stays_uniform(solve):
    run = solve(domain="0,4", da_grid_x=80, fields="h,q,c", bc="wall", ts_max_time=2,
                define_Z="0.3*abs(sin(3*x))", define_d="0.5 + 0.2*(x < 1) - Z",
                flux_x=f"q; q^2/h + {G}*h^2/2; c*q/h", source=f"0; -{G}*h*Z_x; 0",
                initial="d; 0; 2*d")
    assert run.field("c") == approx(2 * run.field("h"), rel=1e-9)
