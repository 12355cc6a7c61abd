"""What cut cells keep: mass, a uniform state, the step of whole cells, and walls."""

import random
from math import cos, pi, sin

import numpy as np
import pytest
from pytest import approx

SQUARE = {"domain": "0,1,0,1", "da_grid_x": 24, "da_grid_y": 24}
BOX = {"domain": "-1,1,-1,1", "da_grid_x": 40, "da_grid_y": 40}
HEAT = BOX | {"diffusion": "u", "initial": 0, "ts_max_time": 0.1}
STEADY = HEAT | {"ts_max_time": None, "steady": True}
DISC = "x^2 + y^2 < 0.8"
TWO_DISCS = "(abs(x) - 0.5)^2 + y^2 < 0.15 + 0.05*x"
WATER = {"domain": "0,1,0,1", "da_grid_x": 40, "da_grid_y": 40, "fields": "h,p,q", "bc": "wall",
         "flux_x": "p; p^2/h + 4.9*h^2; p*q/h", "flux_y": "q; p*q/h; q^2/h + 4.9*h^2",
         "inside": "(x - 0.5)^2 + (y - 0.47)^2 > 0.04", "ts_max_time": 0.3}


def probe(run, name):
    return run.summary["probes"][name]


def gain(run, name="u"):
    return run.stat("mass", name) - run.stat("mass_initial", name)


def random_shape(seed):
    """An ellipse or a rectangle at a slant, or what lies outside it."""
    generator = random.Random(seed)
    a, b = (f"({axis} - {generator.uniform(0.4, 0.6):.5f})" for axis in "xy")
    angle = generator.choice([generator.uniform(0, 3), generator.uniform(0, 0.03), pi / 4])
    a, b = f"({cos(angle)}*{a} + {sin(angle)}*{b})", f"({cos(angle)}*{b} - {sin(angle)}*{a})"
    inside = f"{a}^2 + 2*{b}^2 < 0.1" if seed % 2 else f"abs({a}) < 0.3 && abs({b}) < 0.22"
    return inside if seed % 4 < 2 else f"!({inside})"


@pytest.mark.parametrize("seed", range(8))
def test_the_step_is_that_of_whole_cells(solve, seed):
    """Noise dies out at the very limit of the box's step."""
    case = SQUARE | {"initial": "sin(1000*x*y + 37*y)", "bounds": "none", "bc": "dirichlet: 0"}
    heat = case | {"diffusion": "u", "ts_max_time": 0.5, "cfl": 1}
    flow = case | {"flux_x": "u", "flux_y": "0.6*u", "ts_max_time": 4}
    for own, steps in (heat, 0.5 * 8 * 24**2 / 2.78), (flow, 4 * 1.6 * 24 / 1.29):
        run = solve(own, inside=random_shape(seed), bc_edge="dirichlet: 0")
        assert np.nanmax(abs(run.field())) < 1e-5 and run.summary["steps"] <= steps + 1


def test_keeping_a_bound_on_the_edge_costs_no_steps(solve):
    """Some nodes are nearer to the edge than the scheme's error allows."""
    case = HEAT | {"da_grid_x": 512, "da_grid_y": 512, "inside": "x^2 + y^2 < 0.99",
                   "bc_edge": "dirichlet: 0", "initial": "exp(-8*(x^2 + y^2))", "ts_max_time": 0.03}
    free, kept = solve(case, bounds="none"), solve(case)
    assert free.stat("min") < 0 == kept.stat("min")
    assert kept.summary["steps"] <= free.summary["steps"] + 3


@pytest.mark.parametrize("flux, packed", [
    ("u*(1 - u)", 1), ("u*(1 - u)^2", 1), ("u*(1 - u/0.64)^2", 0.64), ("u^2*(0.7 - u)^2*9", 0.7),
    ("sin(pi*u)^2", np.nextafter(1, 2))])
def test_a_sediment_on_a_slope_packs_no_further_than_its_flux_allows(solve, flux, packed):
    run = solve(SQUARE, inside="(x - 0.5)^2 + (y - 0.5)^2 < 0.2", flux_y=f"-{flux}", initial=0.3,
                ts_max_time=10)
    assert 0.98 * packed < run.stat("max") <= packed
    assert run.stat("mass") == approx(0.3 * 0.2 * pi, rel=1e-9)


@pytest.mark.parametrize("hindrance, packed, ranks", [
    ("(1 - a - b)^2", 1, 1), ("max(0, 1 - b - a)^2", 1, 1), ("(1 - a - b)", 1, 1),
    ("(1 - (a + b)/0.64)^1.5", 0.64, 1), ("(a + b < 0.6)*(1 - a - b)^3", 0.6, 1),
    ("(a + b < 0.6)*(1 - a - b)^3", 0.6, 3)])
@pytest.mark.parametrize("shape", [{"inside": "(x - 0.5)^2 + (y - 0.5)^2 < 0.2"}, {"bc": "wall"}])
def test_nor_does_one_of_two_sizes(solve, hindrance, packed, ranks, shape):
    """No bound on a single field says so of their sum."""
    run = solve(SQUARE | shape, ranks=ranks, fields="a,b", initial=0.15, ts_max_time=40,
                flux_y=f"-a*{hindrance}; -0.4*b*{hindrance}")
    assert 0.99 * packed < np.nanmax(run.field("a") + run.field("b")) < packed + 1e-9
    area = 0.2 * pi if "inside" in shape else 1
    assert [run.stat("mass", name) for name in "ab"] == approx([0.15 * area] * 2, rel=1e-9)


def test_nor_does_one_that_is_fed(solve):
    """Its source leaves no bound to prove."""
    run = solve(SQUARE, inside="(x - 0.5)^2 + (y - 0.5)^2 < 0.2", flux_y="-sin(pi*u)^2",
                source="0.02*(y > 0.75)", initial=0.3, ts_max_time=10)
    assert 0.999 < run.stat("max") < 1 + 1e-9


@pytest.mark.parametrize("diffusion", [None, "0.01*u"])
def test_a_side_may_bring_in_more_than_the_packed_state(solve, diffusion):
    run = solve(domain="0,1", da_grid_x=50, flux_x="u*(1 - u)^2", diffusion=diffusion, initial=0.5,
                source="(x > 0.99)*u^2", bc_left="dirichlet: 2", bc_right="outflow",
                ts_max_time=0.4)
    assert run.field()[:10] == approx(2, abs=0.01)


def test_what_starts_beyond_the_packed_state_or_grows_there_stays(solve):
    run = solve(domain="0,1", da_grid_x=40, bc="wall", fields="a,b", ts_max_time=1,
                initial="0.1 + 0.6*(x < 0.25); 0.1", source="0; 0.05*(x < 0.25)",
                flux_x="-a*(a + b < 0.6); -0.4*b*(a + b < 0.6)")
    assert run.field("a")[:9] == approx(0.7, abs=1e-3)
    assert run.field("b")[:9] == approx(0.15, abs=1e-3)


def test_a_narrow_inlet_on_an_edge_is_kept_whatever_other_fields_get(solve):
    run = solve(HEAT, fields="u,v", diffusion="u; v", inside="y < 0.31", bc="wall",
                bc_edge="flux: exp(-((x - 0.513)/1e-4)^2); flux: x < 0")
    assert probe(run, "u_in_edge") == approx(0.1 * 1e-4 * pi**0.5, rel=1e-4)


def test_a_uniform_state_stays_uniform_in_a_flow_along_the_edge(solve):
    """The stream function is (x² + y² − 1)(1 + x)."""
    run = solve(domain="-1.1,1.13,-1.07,1.1", da_grid_x=37, da_grid_y=41, inside="x^2 + y^2 < 1",
                flux_x="2*y*(1 + x)*u", flux_y="-(2*x*(1 + x) + x^2 + y^2 - 1)*u", initial=300,
                ts_max_time=1, bounds="none")
    assert np.nanmax(abs(run.field() - 300)) < 1e-9


def test_and_so_it_does_in_a_pipe(solve):
    run = solve(domain="0,1,-1.1,1.1,-1.1,1.13", da_grid_x=6, da_grid_y=14, da_grid_z=15,
                inside="y^2 + z^2 < 1", flux_x="(1 - y^2 - z^2)*u", flux_y="-z*u", flux_z="y*u",
                bc_left="dirichlet: 1", bc_right="outflow", initial=1, ts_max_time=1, bounds="none")
    assert np.nanmax(abs(run.field() - 1)) < 1e-9
    assert probe(run, "u_in_left") == approx(pi / 2, rel=1e-9)


def test_water_rests_around_an_island(solve):
    run = solve(WATER, initial="1; 0; 0")
    assert np.nanmax(abs(run.field("p"))) < 1e-11


@pytest.mark.parametrize("ahead, options", [
    (0.1, {}), (0, {}), (0, {"inside": "abs(x - 0.5) + abs(y - 0.5) > 0.21"}),
    (0, {"define_dam": "x < 0.43"}),
    (0, {"inside": None, "define_dam": "x < 0.2 && abs(y - 0.5) > 0.2"})], ids=str)
def test_a_dam_breaks_against_an_obstacle(solve, ahead, options):
    run = solve(WATER | {"define_dam": "x < 0.2"}, initial=f"if(dam, 1, {ahead}); 0; 0", **options)
    assert run.stat("min", "h") >= 0 and gain(run, "h") == approx(0, abs=1e-13)
    assert run.summary["steps"] < 400


def test_a_wall_at_a_slant_reflects_as_a_side_does(solve):
    """A standing wave of sound between two walls, turned by 30°."""
    across = f"({cos(pi / 6)}*x + 0.5*y)"
    run = solve(domain="-1.5,1.5,-1.5,1.5", da_grid_x=60, da_grid_y=60, fields="p,a,b",
                inside=f"abs({across}) < 1 && abs({cos(pi / 6)}*y - 0.5*x) < 1", ts_max_time=1,
                flux_x="a; p; 0", flux_y="b; 0; p", initial=f"cos(pi*{across}); 0; 0",
                exact=f"-cos(pi*{across}); 0; 0")
    assert run.stat("error_l1", "p") < 2e-3


@pytest.mark.parametrize("method", [
    {"ts_projective_type": "prk4"}, {"ts_projective_type": "prkc"}, {"ts_type": "gear"},
    {"ts_type": "imex"}, {"ts_type": "arkimex"}, {"ts_type": "rosw"}, {"ts_type": "bdf"},
    {"ts_type": "rk"}], ids=str)
def test_every_integrator_closes_the_budget(solve, method):
    """u = 1 + t + r²/4, since the edge brings in what 1 would."""
    run = solve(HEAT, da_grid_x=20, da_grid_y=20, inside=DISC, initial="1 + (x^2 + y^2)/4",
                exact="1 + t + (x^2 + y^2)/4", source="1 + t + (x^2 + y^2)/4 - u",
                bc_edge="neumann: sqrt(0.8)/2", **method)
    assert run.stat("error_linf") < 0.1**2 / 8  # u" h²/4
    assert gain(run) == approx(probe(run, "u_in_edge") + probe(run, "u_source"), rel=1e-6)


@pytest.mark.parametrize("case", [
    WATER | {"initial": "if(x < 0.3, 1, 0.1); 0; 0", "ts_max_time": 0.1},
    HEAT | {"inside": "(x - 0.6)^2 + (y - 0.6)^2 < 0.1", "bc_edge": "flux: 1 - u^4",
            "point_source_well": "-u at 0.6,0.6 radius 0.001", "ts_max_time": 0.01, "cfl": 0.9},
    HEAT | {"inside": "sin(pi*x) + cos(pi*y) < 0.9", "bc": "periodic", "flux_x": "u", "cfl": 0.9,
            "initial": "sin(pi*x)", "point_source_in": "1 at -0.99,0.99", "ts_max_time": 0.01}],
    ids=["water", "ranks with no cell", "periodic"])
def test_any_rank_count_gives_the_same(solve, case):
    one, several = (solve(case, ranks=ranks) for ranks in (1, 4))
    name = case.get("fields", "u")[0]
    np.testing.assert_allclose(several.field(name), one.field(name), rtol=0, atol=1e-13)
    assert several.summary["probes"] == approx(one.summary["probes"], abs=1e-12)


@pytest.mark.parametrize("method", [{}, {"ts_type": "gear"}], ids=str)
def test_a_restart_goes_on_as_if_unbroken(solve, tmp_path, method):
    case = HEAT | method | {"inside": DISC, "bc_edge": "dirichlet: 1 where x < 0 else wall",
                            "point_source_sink": "-u at 0.3,0.1"}
    assert solve(case, output=tmp_path / "broken", ts_max_steps=9).summary["status"] == "paused"
    resumed, whole = solve(case, output=tmp_path / "broken", restart=True), solve(case)
    np.testing.assert_array_equal(resumed.field(), whole.field())
    assert resumed.summary["probes"] == approx(whole.summary["probes"], rel=1e-12)


def test_a_frame_serves_as_initial_data(solve):
    first = solve(HEAT, inside=DISC, bc_edge="dirichlet: 1")
    second = solve(HEAT, inside=DISC, initial=None, initial_file=first.frames[-1])
    np.testing.assert_array_equal(second.field(frame=0), first.field())


def test_only_the_inside_counts(solve):
    """The formulas have no value beyond the edge, or a pole."""
    run = solve(HEAT, inside="x^2 + y^2 < 0.8 && x^2 + y^2 > 0.1", define_r="sqrt(x^2 + y^2)",
                initial="300 + sqrt(0.8 - r^2)", source="(300 - u)/r^8/1e4", storage="u*log(4*r)",
                conductivity="log(4*r)", integral_area=1, da_grid_x=41, da_grid_y=41)
    fractions = run.dataset("volume_fraction")
    assert (np.isnan(run.field()) == (fractions == 0)).all()
    assert (run.stat("min"), run.stat("max")) == (np.nanmin(run.field()), np.nanmax(run.field()))
    assert [fractions.sum() * (2 / 41)**2, probe(run, "area")] == approx([0.7 * pi] * 2, rel=1e-9)


@pytest.mark.parametrize("size", [40, 67, 320])
def test_a_mask_is_its_pixels(solve, tmp_path, size):
    centres = np.linspace(-1, 1, 2 * size + 1)[1::2]
    mask = centres[:, None]**2 + centres**2 < 0.8
    np.save(tmp_path / "mask.npy", mask * 1.0)
    run = solve(STEADY, ranks=2, data_M=tmp_path / "mask.npy", inside="M", source=4,
                bc_edge="dirichlet: 0", probe_centre="u at 0,0", integral_area=1)
    assert probe(run, "area") == approx(4 * mask.mean(), rel=1e-7)
    assert probe(run, "centre") == approx(0.8, rel=0.025) and run.stat("min") >= 0
    assert probe(run, "u_in_edge") == approx(-probe(run, "u_source"), rel=1e-7)


def test_a_corner_within_a_cell_keeps_its_length(solve):
    run = solve(HEAT, inside="abs(x - 0.013) < 0.507 && abs(y + 0.021) < 0.318", bc_edge="flux: 1")
    assert gain(run) == approx(0.1 * 4 * (0.507 + 0.318), rel=1e-4)


def test_a_narrow_part_of_an_edge_keeps_its_inflow(solve):
    run = solve(HEAT, inside=DISC, bc_edge="flux: 1 where abs(y - 0.01) < 0.002 else neumann: 0")
    assert gain(run) == approx(0.1 * 2 * 0.004, rel=1e-3)


@pytest.mark.parametrize("slope, width", [(0, 0.002), (0.1, 0.002), (0.37, 1e-5), (1, 0.02)])
def test_nothing_crosses_a_thin_wall(solve, slope, width):
    run = solve(HEAT, inside=f"abs(x - {slope}*y - 0.013) > {width}", bc="wall",
                initial=f"x - {slope}*y < -0.2", integral_beyond=f"u * (x - {slope}*y > 0.1)")
    assert probe(run, "beyond") == 0
    assert "a wall that is thinner than a cell near x = " in run.stderr


@pytest.mark.parametrize("width", [0.002, 0.01, 0.015])
def test_a_thin_channel_conducts(solve, width):
    run = solve(STEADY, inside=f"abs(y - 0.3*x - 0.004) < {width}", bc_left="dirichlet: 1",
                bc_right="dirichlet: 0")
    assert probe(run, "u_in_left") == approx(width / 1.09, rel=0.06)
    assert "neck" in run.stderr and "wall" not in run.stderr


@pytest.mark.parametrize("cells, edge", [
    (20, "wall"), (90, "wall"), (90, "dirichlet: 2 where x < 0 else wall")])
def test_each_part_keeps_its_own_mass(solve, cells, edge):
    run = solve(STEADY, da_grid_x=cells, da_grid_y=cells, inside=TWO_DISCS, initial="2 + x + y",
                diffusion="u^2", bc_edge=edge)
    right = run.dataset("x") > 0
    masses = [np.nansum((run.field(frame=k) * run.dataset("volume_fraction"))[:, right])
              for k in (0, -1)]
    assert masses[1] == approx(masses[0], rel=1e-8)
    assert np.nanstd(run.field()[:, right]) < 1e-8


@pytest.mark.parametrize("flux", [{"flux_x": "u", "initial": 0, "bc_edge": "dirichlet: 1"},
                                  {"flux_y": "-u*(1 - u)", "initial": 0.3}], ids=str)
def test_proved_bounds_hold_in_cut_cells(solve, flux):
    run = solve(BOX | flux, inside=DISC, ts_max_time=2)
    history = np.genfromtxt(run.folder / "history.csv", delimiter=",", names=True)
    assert history["u_min"].min() >= 0 and history["u_max"].max() <= 1


@pytest.mark.parametrize("inside", [
    "x < 0.01 && abs(y) < 0.8; x > 0.01 && abs(y) < 0.4", "x^2 + y^2 < 0.25; 1",
    "x < 0; x > 0", "x^2 + y^2 < 0.3; x^2 + y^2 > 0.3"])
def test_what_one_field_gives_at_an_edge_the_other_takes(solve, inside):
    run = solve(HEAT, fields="a,b", inside=inside, diffusion="a; b", initial="1; 0", bc="wall",
                bc_edge="flux: b - a^2; flux: a^2 - b", integral_both="a + b",
                derived_either="a + b")
    assert gain(run, "b") > 0.02 and gain(run, "a") == approx(-gain(run, "b"), abs=1e-12)
    assert probe(run, "both") == approx(run.stat("mass_initial", "a"), rel=1e-8)
    assert inside.endswith("; 1") or np.nanmax(run.dataset("derived/either")) <= 1


def test_a_field_on_a_part_of_the_domain_reacts_only_there(solve):
    run = solve(HEAT, fields="u,c", inside="1; x^2 + y^2 < 0.3", diffusion="u; 0", bc="wall",
                initial="0; 1", source="c; -c")
    assert [gain(run), -gain(run, "c")] == approx([0.3 * pi * (1 - np.exp(-0.1))] * 2, rel=1e-6)


@pytest.mark.parametrize("place, share, options", [
    ("0.013,-0.02", 1, {}), ("0,0", 1, {"da_grid_x": 41, "da_grid_y": 25}),
    ("0,0", 1 / 4, {"domain": "0,1,0,1", "bc": "wall"})], ids=str)
def test_a_well_sees_the_field_at_its_radius(solve, place, share, options):
    centre = place.split(",")
    run = solve(STEADY, inside=f"(x - {centre[0]})^2 + (y - {centre[1]})^2 < 0.9^2",
                bc_edge="dirichlet: 0", point_source_w=f"1e9*(-1 - u) at {place} radius 1e-4",
                **options)
    assert probe(run, "w") == approx(-share * 2 * pi / np.log(0.9 / 1e-4), rel=2e-3)
    assert run.summary["steps"] < 10


def test_each_field_has_its_rate_at_a_point(solve):
    run = solve(HEAT, fields="u,v", diffusion="u; v", bc="wall",
                point_source_spill="2*t; 3 at 1,0.3")
    assert [probe(run, "spill_u"), probe(run, "spill_v")] == approx([0.2, 3])
    assert [gain(run, "u"), gain(run, "v"), probe(run, "v_source")] == approx([0.01, 0.3, 0.3])


@pytest.mark.parametrize("options, words", [
    ({"inside": "x > 2"}, "is empty"),
    ({"inside": "x < 0"}, "no boundary on the"),
    ({"inside": DISC, "kinetic_epsilon": 1e-6}, "needs epsilon = 0"),
    ({"inside": DISC, "scheme_diffusion": "staggered4"}, "three-point"),
    ({"inside": "x < t"}, "may not depend on t"),
    ({"inside": DISC, "bc_edge": "periodic"}, "cannot be periodic"),
    ({"inside": DISC, "probe_p": "u at 0.9,0.9"}, "lies outside the shape"),
    ({"inside": DISC, "point_source_p": "1 at 0.9,0.9"}, "lies outside the shape"),
    ({"inside": DISC, "point_source_p": "-u at 0,0 radius 0.1"}, "a fifth of a cell"),
    ({"inside": DISC, "point_source_p": "1"}, "a rate and its place"),
    ({"inside": DISC, "fields": "volume_fraction", "diffusion": None}, "another name"),
    ({"bc": "wall", "bc_edge": "wall"}, "there is no edge"),
    ({"bc": "dirichlet: 1 where x < 0"}, "what holds elsewhere"),
    ({"bc": "dirichlet: 1 where t < 1 else wall"}, "may not depend on t"),
    (STEADY | {"inside": TWO_DISCS, "source": 1, "bc_edge": "dirichlet: 0 where x < 0 else wall"},
     "near x = 0.425, y = -0.425 is sealed"),
    ({"inside": TWO_DISCS, "storage": 0, "bc_edge": "dirichlet: 0 where x < 0 else wall"},
     "nothing sets its level in the sealed part"),
    ({"fields": "u,v", "inside": f"1; {DISC}", "diffusion": "u + v; v", "bc": "wall"},
     "v, which is absent")], ids=lambda value: value if isinstance(value, str) else "")
def test_what_cannot_be_is_refused(solve, options, words):
    assert words in solve(HEAT | options, expect=2).stderr


@pytest.mark.parametrize("options, words", [
    ({"inside": "(x - 0.02)^2 + (y - 0.02)^2 > 1e-5", "bc": "wall"},
     "a hole that is smaller than a cell near x = 0.025, y = 0.025"),
    ({"inside": "x^2 + y^2 - 0.8", "bc": "wall"}, "a level set needs its comparison"),
    ({"inside": DISC, "bc": "dirichlet: 1"}, "-bc has no effect")])
def test_a_likely_mistake_draws_a_warning(solve, options, words):
    assert words in solve(HEAT | options).stderr


def test_an_edge_may_graze_the_sides(solve):
    assert solve(HEAT, inside="x^2 + y^2 < 1", bc_edge="dirichlet: 1").stderr == ""
