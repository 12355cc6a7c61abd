"""Gradients in a source and in a capacity, and derivatives of arrays and definitions."""

import random
from math import log2

import numpy as np
import pytest
import sympy
from pytest import approx

from manufactured import manufactured, slope, t, typed, u, x, y

WATER = {"domain": "0,10", "da_grid_x": 200, "bc": "wall", "fields": "w,q", "ts_max_time": 1}


def with_features(case, features, axes):
    """The same solution, with terms that vanish on it only if each is solved right."""
    exact = sympy.sympify(case["exact"].replace("^", "**"))
    known = {u: exact} | {slope(u, axis): exact.diff(axis) for axis in axes}
    terms = {"hamiltonian": sympy.sqrt(1 + sum(slope(u, axis)**2 for axis in axes)) / 2,
             "product": sum((1 + axis) * u * slope(u, axis) for axis in axes) / 4}
    source = sum(term - term.xreplace(known) for name, term in terms.items() if name in features)
    case = dict(case)
    if "inertia" in features:
        capacity = 1 + t + x * u / 4 + slope(u, x)**2
        source += (capacity.xreplace(known) - 1) * exact.diff(t)
        case["capacity"] = typed(capacity)
    if "globals" in features:
        place = dict(zip(axes, (sympy.Rational(47, 100), sympy.Rational(53, 100))))
        case |= {"probe_p": "u at " + ",".join(str(float(v)) for v in place.values()),
                 "integral_miss": f"u - ({case['exact']})",
                 "ode_P": f"cos(t) + p - ({typed(exact.subs(place))}) + miss from 0"}
        source += sympy.Symbol("P") - sympy.sin(t) - sympy.Symbol("miss")
    return case | {"source": f"{case['source']} + {typed(source)}"}


def order_of(solve, case, dimension, cells):
    errors = [solve(case, output_frames=1, **{f"da_grid_{a}": n for a in "xy"[:dimension]})
              .stat("error_l1") for n in (cells, 2 * cells)]
    return log2(errors[0] / errors[1])


@pytest.mark.parametrize("feature", ["hamiltonian", "product", "inertia", "globals"])
@pytest.mark.parametrize("method", ["projective", "gear"])
def test_each_feature_is_of_second_order(solve, feature, method):
    case = with_features(manufactured([], 1), [feature], [x])
    assert order_of(solve, case | {"ts_type": method}, 1, 24) > 1.8


@pytest.mark.parametrize("seed", range(8))
def test_so_are_their_mixes(solve, seed):
    pick = random.Random(seed)
    dimension, has_shape = (2, True) if seed >= 5 else (1 + seed % 2, False)
    others = pick.sample(["gradient", "anisotropic", "graded", "flux_side", "upwind"], 2)
    features = pick.sample(["hamiltonian", "product", "globals"] + ["inertia"] * (seed < 5), 3)
    level = (x - pick.uniform(0.45, 0.55))**2 + (y - 0.5)**2 - 0.17 if has_shape else None
    case = manufactured(others, dimension, level, pick.choice(["dirichlet", "robin", "flux"]))
    assert order_of(solve, with_features(case, features, [x, y][:dimension]), dimension, 40) > 1.6


@pytest.mark.parametrize("initial, exact", [
    ("abs(x)", "if(abs(x) < t, x^2/(2*t), abs(x) - t/2)"), ("-abs(x)", "-abs(x) - t/2")])
def test_a_hamiltonian_finds_the_viscosity_solution(solve, initial, exact):
    run = solve(domain="-1,1", da_grid_x=200, source="-u_x^2/2", initial=initial, exact=exact,
                bc="neumann: " + ("-1" if initial[0] == "-" else "1"), ts_max_time=0.4)
    assert run.stat("error_linf") < 2 / 200


@pytest.mark.parametrize("ranks", [1, 4])
def test_a_level_set_moves_along_its_normal(solve, ranks):
    run = solve(domain="-1,1,-1,1", da_grid_x=60, da_grid_y=60, source="-sqrt(u_x^2 + u_y^2)",
                initial="sqrt(x^2 + y^2)", exact="max(sqrt(x^2 + y^2) - t, 0)", bc="outflow",
                ts_max_time=0.4, ranks=ranks)
    assert run.stat("error_l1") < 0.1 * 2 / 60


def test_a_product_carries_a_jump_without_ringing(solve):
    run = solve(domain="0,1", da_grid_x=200, source="-(1 + x)*u_x", initial=300, bounds="none",
                bc_left="dirichlet: 301", bc_right="outflow", exact="300 + (log(1 + x) < t)",
                ts_max_time=0.4)
    assert run.stat("error_l1") < 3 / 200
    assert 300 - 1e-2 < run.stat("min") and run.stat("max") < 301 + 1e-2


DISC = {"domain": "-1,1,-1,1", "inside": "x^2 + y^2 < 0.9", "diffusion": "1e-7*u"}


@pytest.mark.parametrize("case, most", [
    ({"source": "-u_x - u_y/2", "initial": "sin(2*x + y)", "exact": "sin(2*x + y - 2.5*t)",
      "bc_edge": "dirichlet: sin(2*x + y - 2.5*t)"}, 3e-4),
    ({"source": "1 - sqrt(u_x^2 + u_y^2)", "initial": 0, "bc_edge": "dirichlet: 0",
      "exact": "sqrt(0.9) - sqrt(x^2 + y^2)"}, 1e-4)], ids=["wind", "distance"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_waves_bring_in_the_value_on_an_edge(solve, case, most, ranks):
    run = solve(DISC | case, da_grid_x=80, da_grid_y=80, ts_max_time=1.5, ranks=ranks)
    assert run.stat("error_l1") < most


@pytest.mark.parametrize("shape", [{}, {"inside": "x < 0.987", "bc_edge": "dirichlet: 0"}], ids=str)
def test_and_ignore_it_where_they_leave(solve, shape):
    run = solve(shape, domain="0,1", da_grid_x=50, source="-u_x", diffusion="1e-6*u", initial=0,
                bc_left="dirichlet: 1", bc_right="dirichlet: 0", bounds="none", ts_max_time=3)
    assert run.field() == approx(1, abs=1e-3)


# Under the default scheme, shallow water is taken for a layer on a bed.
SCHEMES = pytest.mark.parametrize("scheme", [None, "weno5"])


@SCHEMES
def test_a_bore_has_the_speed_that_the_flux_gives_it(solve, scheme):
    case = WATER | {"initial": "if(x < 5, 2, 0.2); 0"}
    by_level = solve(case, flux_x="q; q^2/w", source="0; -9.81*w*w_x", scheme_advection=scheme)
    by_flux = solve(case, flux_x="q; q^2/w + 9.81*w^2/2", da_grid_x=3200)
    assert abs(by_level.field("w") - by_flux.field("w").reshape(200, -1).mean(1)).mean() < 5e-3
    assert by_level.stat("mass", "w") == approx(11, rel=1e-13)
    assert by_level.stat("mass", "q") == approx(by_flux.stat("mass", "q"), rel=1e-5)


def test_a_lake_on_a_rough_array_stays_at_rest(solve, tmp_path):
    np.save(tmp_path / "bed.npy", np.random.default_rng(1).random((12, 16)))
    run = solve(domain="0,4,0,3", da_grid_x=16, da_grid_y=12, fields="w,p,q", bc="wall",
                data_Z=tmp_path / "bed.npy", define_h="w - Z", flux_x="p; p^2/h; p*q/h",
                flux_y="q; p*q/h; q^2/h", source="0; -9.81*h*w_x; -9.81*h*w_y",
                initial="1.5; 0; 0", ts_max_time=2)
    assert run.field("w") == approx(1.5, abs=1e-12) and run.field("p") == approx(0, abs=1e-12)


@SCHEMES
def test_so_does_one_around_a_dry_island(solve, scheme):
    run = solve(WATER, define_Z="0.2 - 0.05*(x - 4)^2", define_h="max(w - Z, 0)", ts_max_time=20,
                flux_x="q; if(h > 1e-4, q^2/h, 0)", source="0; -9.81*h*w_x",
                initial="max(0.1, Z); 0", exact="max(0.1, Z); 0", bc="wall; dirichlet: 0",
                scheme_advection=scheme)
    assert run.stat("error_linf", "w") < 1e-12 and run.stat("error_linf", "q") < 1e-12


@pytest.mark.parametrize("ranks", [1, 3])
def test_derivatives_of_arrays_and_definitions(solve, tmp_path, ranks):
    centres = (np.arange(30) + 0.5) / 30
    np.save(tmp_path / "z.npy", centres**2)
    run = solve(domain="0,1", da_grid_x=30, bc="wall", ts_max_time=0, initial="3*x", ranks=ranks,
                data_Z=tmp_path / "z.npy", define_s="sin(x)", define_step="2*(x > 0.51)",
                define_h="u^2 - s", derived_a="Z_x", derived_b="s_x", derived_c="h_x",
                integral_height="step_x")
    assert run.dataset("derived/a")[1:-1] == approx(2 * centres[1:-1])
    assert run.dataset("derived/b") == approx(np.cos(centres))
    assert run.dataset("derived/c")[1:-1] == approx((18 * centres - np.cos(centres))[1:-1])
    assert run.summary["probes"]["height"] == approx(2)


def test_a_level_that_is_flat_over_an_array_drives_no_flux(solve, tmp_path):
    np.save(tmp_path / "z.npy", np.random.default_rng(2).random(20))
    run = solve(domain="0,1", da_grid_x=20, bc="wall", ts_max_time=1, data_Z=tmp_path / "z.npy",
                define_H="u + Z", parabolic_flux_x="u*H_x", initial="2 - Z", exact="2 - Z")
    assert run.stat("error_linf") < 1e-12


@pytest.mark.parametrize("method", [None, "gear"])
def test_a_capacity_in_si_units_that_changes_in_time(solve, method):
    run = solve(domain="0,0.1", da_grid_x=50, bc="dirichlet: 300", diffusion="2*u",
                capacity="4e6*(1 + t/1000)", initial="300 + sin(10*pi*x)", ts_max_time=3000,
                exact="300 + (1 + t/1000)^(-pi^2/20)*sin(10*pi*x)", ts_type=method)
    assert run.stat("error_linf") < 2e-4


@pytest.mark.parametrize("options, cause", [
    ({"kinetic_epsilon": 1e-6}, "epsilon = 0"), ({"inside": "x < 0.7"}, "must then diffuse"),
    ({"capacity": "1 + t", "inside": "x < 0.7"}, "plain box"),
    ({"define_s": "u_x", "source": "s_x"}, "a derivative of a field already")])
def test_refusals(solve, options, cause):
    case = {"domain": "0,1", "da_grid_x": 20, "bc": "outflow", "initial": "x", "ts_max_time": 1,
            "source": "-u_x"}
    assert cause in solve(case | options, expect=2).stderr
