"""Properties that the flux through a face has for any problem of a kind."""

import numpy as np
import pytest
from pytest import approx

from exact_solutions import UNIT_LINE, barenblatt, grid, known, mass_gain, order, relative_error
from paper.reference import distance_from
from solver import distance
from test_entropy import Riemann

GAS = {"fields": "r,m,E", "define_p": "0.4*(E - m^2/(2*r))", "flux_x": "m; m^2/r + p; (E + p)*m/r"}
PLANE_GAS = {"fields": "r,m,n,E", "define_p": "0.4*(E - (m^2 + n^2)/(2*r))",
             "flux_x": "m; m^2/r + p; m*n/r; (E + p)*m/r",
             "flux_y": "n; m*n/r; n^2/r + p; (E + p)*n/r"}
WATER = {"fields": "h,q", "flux_x": "q; q^2/h + 9.81*h^2/2"}
SQUARE = {"domain": "0,1,0,1", "da_grid_x": 24, "da_grid_y": 17}
PLACES = {
    "walls": SQUARE | {"bc": "wall"},
    "periodic": SQUARE | {"bc": "periodic"},
    "graded": SQUARE | {"bc": "wall", "spacing_x": "1 + 3*x", "spacing_y": "2 - y"},
    "open": SQUARE | {"domain": "0.1,0.8,0.3,1.1", "bc": "dirichlet: 300", "bc_top": "outflow"},
    "box": {"domain": "0,1,0,1,0,1", **grid(12, 3), "bc": "wall"}}


def eddies(seed, axes):
    """The velocities (ψ_b, −ψ_a) of a stream function that is 0 on the sides of the unit box."""
    rng = np.random.default_rng(seed)
    velocity = {axis: "0" for axis in axes}
    for _ in range(3):
        a, b, *other = rng.permutation(list(axes))
        k, m = 2 * rng.integers(1, 3, 2)
        size = f"{rng.normal() / 4:.3f}" + "".join(f"*cos(2*pi*{axis})" for axis in other)
        velocity[a] += f" + {size}*{m}*sin({k}*pi*{a})*cos({m}*pi*{b})"
        velocity[b] += f" - {size}*{k}*cos({k}*pi*{a})*sin({m}*pi*{b})"
    return velocity


@pytest.mark.parametrize("carried", ["u", "cos(3*t)*u^2/300"])
@pytest.mark.parametrize("seed, place", enumerate(PLACES))
def test_a_divergence_free_flow_keeps_a_uniform_state(solve, seed, place, carried):
    flow = eddies(seed, "xyz" if place == "box" else "xy")
    fluxes = {f"flux_{axis}": f"({speed})*{carried}" for axis, speed in flow.items()}
    run = solve(PLACES[place] | fluxes, initial=300, ts_max_time=1, bounds="none")
    assert run.field() == approx(300, abs=1e-6)


@pytest.mark.parametrize("speeds", [
    ("-y*max(1 - R, 0)", "x*max(1 - R, 0)"), ("-y*(R < 1)", "x*(R < 1)"),
    ("if(R > 1, 1 - (x^2 - y^2)/R^2, 0)", "if(R > 1, -2*x*y/R^2, 0)")],
    ids=["kink", "disc", "obstacle"])
def test_a_flow_with_an_edge_inside_the_cells_keeps_it_too(solve, speeds):
    run = solve(domain="-2,2,-2,2", **grid(30, 2), define_R="x^2 + y^2", flux_x=f"{speeds[0]}*u",
                flux_y=f"{speeds[1]}*u", initial=300, bc="dirichlet: 300", ts_max_time=2,
                bounds="none")
    assert run.field() == approx(300, abs=1e-3)


@pytest.mark.parametrize("within", ["max(1 - R, 0)", "(R < 1)"], ids=["kink", "jump"])
@pytest.mark.parametrize("dimension, square, ranks", [(2, "X^2 + y^2", 1), (2, "X^2 + y^2", 2),
                                                      (3, "X^2 + y^2 + z^2", 1)])
def test_even_if_that_edge_moves_or_is_a_sphere(solve, within, dimension, square, ranks):
    run = solve(domain=",".join(["-2,2"] * dimension), **grid(10, dimension), define_R=square,
                define_X="x - 0.3*t" if dimension == 2 else "x - 0.1", flux_x=f"-y*{within}*u",
                flux_y=f"X*{within}*u", initial=300, bc="outflow", ts_max_time=0.1, ranks=ranks)
    assert run.field() == approx(300, abs=1e-4)


def test_the_limiter_of_a_tensor_spares_a_smooth_peak(solve):
    wave = ("0.08/sqrt((0.08 + 0.4*t)*(0.08 + 0.004*t))"
            "*exp(-(x + y)^2/(0.16 + 0.8*t) - (x - y)^2/(0.16 + 0.008*t))")
    case = {"domain": "-2,2,-2,2", **grid(80, 2), **known(wave), "bc": "dirichlet: 0",
            "parabolic_flux_x": "0.0505*u_x + 0.0495*u_y", "ts_max_time": 1,
            "parabolic_flux_y": "0.0495*u_x + 0.0505*u_y"}
    assert order(solve, case, "error_l1") > 1.6 and solve(case).stat("error_linf") < 0.013


def test_a_flow_between_walls_keeps_its_order(solve):
    """The swirl turns back, and restores the bump."""
    case = {"domain": "0,1,0,1", **grid(32, 2), "bc": "wall", "ts_max_time": 1,
            "flux_x": "sin(pi*x)^2*sin(2*pi*y)*cos(pi*t)*u",
            "flux_y": "-sin(pi*y)^2*sin(2*pi*x)*cos(pi*t)*u",
            **known("exp(-60*((x - 0.5)^2 + (y - 0.65)^2))")}
    assert order(solve, case) > 4


# Each is written in w, which a test defines from the field u, and in the lengths x/L and y/L.
SCALED = {
    "a shock": ({"flux_x": "w^2/2", "bc_left": "dirichlet: 1", "bc_right": "outflow"}, "X < 0.3"),
    "two phases": ({"flux_x": "w^2/(w^2 + (1 - w)^2)", "bc": "outflow"}, "0.9 - 0.8*(X > 0.2)"),
    "a front": ({"diffusion": "w^2/20", "bc": "wall"}, "abs(X - 0.5) < 0.2"),
    "a swirl": ({"flux_x": "X*(1 - X)*(1 - 2*Y)*w", "flux_y": "(2*X - 1)*Y*(1 - Y)*w",
                 "bc": "wall"}, "X + Y < 0.7")}


def in_units(solve, name, offset=0, size=1, length=1, time=1):
    terms, initial = SCALED[name]
    axes = "xy" if "flux_y" in terms else "x"
    factors = {"flux_x": length, "flux_y": length, "diffusion": length**2}
    case = {key: f"{size * factors[key] / time}*({term})" if key in factors else
            term.replace(": 1", f": {offset + size}") for key, term in terms.items()}
    case |= {f"define_{axis.upper()}": f"{axis}/{length}" for axis in axes}
    run = solve(case, domain=",".join([f"0,{length}"] * len(axes)), **grid(40, len(axes)),
                define_w=f"(u - {offset})/{size}", initial=f"{offset} + {size}*({initial})",
                ts_max_time=0.4 * time)
    return (run.field() - offset) / size


@pytest.mark.parametrize("name", SCALED)
def test_an_offset_and_units_change_nothing(solve, name):
    plain = in_units(solve, name)
    assert in_units(solve, name, offset=300) == approx(plain, abs=1e-6)
    assert in_units(solve, name, size=1e-9, length=1e4, time=3e7) == approx(plain, abs=1e-6)


@pytest.mark.parametrize("method", [{}, {"ts_type": "arkimex"}, {"kinetic_epsilon": 1e-7}], ids=str)
@pytest.mark.parametrize("case, state", [
    (UNIT_LINE | WATER | {"spacing_x": "1 + x"}, [2, 0]),
    (UNIT_LINE | GAS, [1.2, 0, 2.5e5]),
    (SQUARE | PLANE_GAS, [1, 0, 0, 3]),
    (UNIT_LINE | {"fields": "r,m", "flux_x": "m; m^2/r + 9e4*r"}, [1.2, 0])],
    ids=["water", "air", "plane", "isothermal"])
def test_a_fluid_rests_between_walls(solve, case, state, method):
    run = solve(case | method, initial="; ".join(map(str, state)), bc="wall", ts_max_steps=50,
                ts_max_time=1, output_frames=0)
    for value, found in zip(state, run.summary["fields"].values()):
        assert [found["min"], found["max"]] == approx([value] * 2, abs=1e-12 * max(state))


@pytest.mark.parametrize("geometry, power", [("cylindrical", 1), ("spherical", 2)])
def test_a_gas_rests_around_an_axis(solve, geometry, power):
    run = solve(UNIT_LINE | GAS, geometry=geometry, source=f"0; {power}*p/x; 0", bc="wall",
                initial="1; 0; 2.5", ts_max_time=0.5)
    assert run.field("m") == approx(0, abs=1e-12)


def test_a_wall_reflects_while_a_tracer_enters_through_it(solve):
    run = solve(UNIT_LINE, fields="h,q,c", flux_x="q; q^2/h + 9.81*h^2/2; q*c/h", bc="wall",
                diffusion="0; 0; 0.01*c", initial="1; 0; 0", bc_left="wall; wall; dirichlet: 1",
                ts_max_time=0.2)
    assert run.field("q") == approx(0, abs=1e-12) and run.stat("mass", "c") > 0.04


def test_a_blast_in_a_corner(solve):
    """Sedov's radius is (E t²/ρ)^¼, to 0.5%."""
    run = solve(PLANE_GAS, domain="0,1,0,1", **grid(40, 2), bc="wall", ts_max_time=0.3,
                initial="1; 0; 0; if(max(x, y) < 0.025, 0.25/0.025^2, 1e-3)")
    assert run.dataset("x")[run.field("r")[0].argmax()] == approx(0.3**0.5, abs=0.04)


def test_a_mask_on_the_flux_of_water_is_no_wall_and_says_so(solve):
    run = solve(UNIT_LINE, fields="h,q", flux_x="(x < 0.8)*q; (x < 0.8)*(q^2/h + h^2/2)",
                initial="1; 0", bc="wall", ts_max_time=0.01)
    assert "is no wall" in run.stderr


def test_a_wall_is_a_mirror_along_which_the_gas_slips(solve):
    case = PLANE_GAS | {"initial": "1; 0; 0.3; 2 + 5*(x^2 + (y - 0.5)^2 < 0.1)", "da_grid_y": 20,
                        "bc": "wall", "bc_bottom": "periodic", "bc_top": "periodic",
                        "ts_max_time": 0.5}
    half = solve(case, domain="0,1,0,1", da_grid_x=20)
    whole = solve(case, domain="-1,1,0,1", da_grid_x=40, bc="periodic")
    assert distance(half.field("r"), whole.field("r")[:, 20:]) < 5e-3
    assert [mass_gain(half, name) for name in "rnE"] == approx([0] * 3, abs=1e-12)


def test_a_wall_that_could_reflect_in_two_ways_is_refused(solve):
    run = solve(UNIT_LINE, fields="p,v", flux_x="v; p", initial="x; 0", bc="wall", ts_max_time=1,
                expect=2)
    assert '"wall; dirichlet: 0"' in run.stderr and '"dirichlet: 0; wall"' in run.stderr


@pytest.mark.parametrize("method", [{}, {"ts_type": "arkimex", "ts_rtol": 1e-3}], ids=str)
@pytest.mark.parametrize("flux", [
    "(abs(x - 0.51) > 0.01)*u*(1 - u)", "(x < 0.5)*u", "max(0.5 - x, 0)*u^2",
    "(1 - tanh((x - 0.49)/1e-4))*u*(1 - u)", "if(x < 0.5, u^2/(u^2 + (1 - u)^2), 0)"])
def test_nothing_passes_a_closed_face(solve, flux, method):
    run = solve(UNIT_LINE | method, da_grid_x=50, flux_x=flux, initial="0.4*(x < 0.4)", bc="wall",
                ts_max_time=1)
    assert np.abs(run.field()[25:]).max() < 1e-10 and abs(mass_gain(run)) < 1e-9


def test_nothing_passes_a_light_while_it_is_red(solve):
    run = solve(UNIT_LINE, flux_x="(t > 1 || abs(x - 0.51) > 0.01)*u*(1 - u)", bc="wall",
                initial="0.4*(x < 0.4)", ts_max_time=1.2, output_frames=6)
    assert np.abs(run.field(frame=5)[100:]).max() < 1e-10
    assert run.field()[100:].sum() / 200 == approx(0.2 / 4, rel=0.05)  # The road's capacity.


def test_a_dam_breaks_onto_a_dry_bed(solve):
    """Ritter's solution, with the velocity as books print it."""
    run = solve(domain="-3,3", da_grid_x=200, fields="h,q", flux_x="q; q^2/h + h^2/2",
                initial="if(x < 0, 1, 1e-12); 0", bc="outflow", ts_max_time=1,
                define_c="clamp((2 - x/t)/3, 0, 1)", exact="c^2; 2*(1 - c)*c^2")
    assert relative_error(run, "h") < 6e-3 and run.stat("min", "h") >= 0


def test_air_expands_into_a_near_vacuum_in_si_units(solve):
    run = solve(UNIT_LINE | GAS, bc="outflow", ts_max_time=2e-4, define_s="if(x < 0.5, 1, 1e-6)",
                initial="1.2*s; 0; 2.5e5*s")
    assert run.field("r")[99:101].mean() == approx(1.2 * (2 / 2.4)**5, rel=0.03)  # The sonic point.


def test_an_isothermal_gas_leaves_a_wall(solve):
    run = solve(UNIT_LINE, fields="r,m", flux_x="m; m^2/r + r", initial="1; 3", bc="outflow",
                bc_left="wall", ts_max_time=0.2)
    assert run.field("r")[10:25] == approx(np.exp(-3), rel=0.1)


def test_two_blast_waves(solve):
    """Woodward and Colella: the density peaks near x = 0.78."""
    run = solve(UNIT_LINE | GAS, da_grid_x=400, bc="wall", ts_max_time=0.038,
                initial="1; 0; 2.5*if(x < 0.1, 1000, if(x < 0.9, 0.01, 100))")
    assert run.dataset("x")[run.field("r").argmax()] == approx(0.78, abs=0.015)
    assert 5 < run.stat("max", "r") < 6.6
    assert [mass_gain(run, name) for name in "rE"] == approx([0, 0], abs=1e-10)


def test_the_entropy_switch_costs_little(solve):
    quartic = Riemann("(u^2 - 1)*(u^2 - 4)/4", -3, 3)
    run = solve(quartic.case(200))
    assert quartic.error(run.dataset("x"), run.field()) < 2.6e-3
    plane = solve("paper/buckley_leverett_2d", ranks=2)
    assert distance_from("buckley_leverett_2d", plane) < 2.6e-3


def test_the_limited_correction_beats_the_three_point_flux_at_a_front(solve):
    limited, plain = (solve(barenblatt(2, 2, 64), scheme_diffusion=scheme, bounds="none")
                      for scheme in ("hybrid", "staggered2"))
    assert limited.stat("error_l1") < 0.7 * plain.stat("error_l1")
    assert limited.stat("min") > -1e-12


@pytest.mark.parametrize("flux, is_ignored", [("u", True), ("u^2/2", True), ("-u", False)])
def test_a_dirichlet_value_that_has_no_effect_draws_a_warning(solve, flux, is_ignored):
    run = solve(UNIT_LINE, flux_x=flux, initial=1, bc_left="dirichlet: 1",
                bc_right="dirichlet: 0.5", ts_max_time=0.3)
    assert ("on the right side had no effect" in run.stderr) == is_ignored


@pytest.mark.parametrize("case, words", [
    (UNIT_LINE | {"flux_x": "(x < 0.5)*u", "initial": "x < 0.3"}, "closed in places"),
    (SQUARE | {"flux_x": "x*(1 - x)*(1 - 2*y)*u", "flux_y": "(2*x - 1)*y*(1 - y)*u",
               "initial": 300}, "would not stay uniform"),
    (UNIT_LINE | {"flux_x": "u*(1 - u)", "initial": 1, "bc_right": "dirichlet: 0"}, "sonic point")],
    ids=["closed", "uniform", "sonic"])
def test_bursts_say_what_they_cannot_keep(solve, case, words):
    run = solve(case, bc="wall", kinetic_epsilon=1e-8, ts_max_time=0.1)
    assert words in run.stderr and "-kinetic_epsilon 0" in run.stderr


def test_local_speeds_are_refused_at_a_finite_epsilon(solve):
    run = solve("paper/lwr", kinetic_model="local", kinetic_epsilon=1e-8, expect=2)
    assert "only at epsilon = 0" in run.stderr
