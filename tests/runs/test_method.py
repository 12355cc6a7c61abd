"""Orders of accuracy, the limit in epsilon, and independence of ranks and instruction sets."""

import random

import numpy as np
import pytest

import solver
from exact_solutions import each_epsilon

ADVECTION = {"upwind1": 1, "upwind2": 2, "upwind3": 3, "upwind4": 4, "upwind5": 5, "cweno3": 3,
             "weno5": 5, "muscl": 2}
DIFFUSION = {"centered2": 2, "centered4": 4, "staggered2": 2, "staggered4": 4}
SINE = {"domain": "0,1", "bc": "periodic", "initial": "sin(2*pi*x)", "ts_max_time": 0.1}
WAVE = {"options_file": solver.ROOT / "runs" / "benchmark" / "wave.opts"}


def order(coarse, fine):
    return np.log2(coarse.stat("error_l1") / fine.stat("error_l1"))


@pytest.mark.parametrize("scheme", ADVECTION)
def test_order_of_advection_with_a_nonlinear_flux(solve, scheme):
    case = SINE | {"define_s": "2*pi*(x - t)", "exact": "sin(s)", "flux_x": "u^2/2",
                   "source": "2*pi*cos(s)*(sin(s) - 1)", "scheme_advection": scheme,
                   "kinetic_model": "drm1", "kinetic_lambda": 2, "ts_dt": 1e-4}
    assert order(solve(case, da_grid_x=320), solve(case, da_grid_x=640)) > ADVECTION[scheme] - 0.2


@pytest.mark.parametrize("scheme", DIFFUSION)
def test_order_of_nonlinear_diffusion(solve, scheme):
    case = SINE | {"define_s": "exp(-t)*sin(2*pi*x)", "define_c": "exp(-t)*cos(2*pi*x)",
                   "exact": "2 + s", "initial": "2 + s", "diffusion": "u^2/100",
                   "source": "-s - 0.08*pi^2*(c^2 - s*(2 + s))", "scheme_diffusion": scheme}
    observed = order(solve(case, da_grid_x=40), solve(case, da_grid_x=80))
    assert observed == pytest.approx(DIFFUSION[scheme], abs=0.1)


@each_epsilon
@pytest.mark.parametrize("method, expected",
                         [("pfe", 1), ("prk2", 2), ("prk3", 3), ("prk4", 4), ("prkc", 2)])
def test_order_in_time(solve, method, expected, epsilon):
    # On 8 cells a sine is an eigenvector of the three-point Laplacian.
    case = SINE | {"da_grid_x": 8, "diffusion": "u/50", "scheme_diffusion": "staggered2",
                   "exact": "exp(-t*(16*sin(pi/8))^2/50) * sin(2*pi*x)", "ts_max_time": 1,
                   "ts_projective_type": method, "kinetic_epsilon": epsilon}
    observed = order(solve(case, ts_dt=0.04), solve(case, ts_dt=0.02))
    assert observed == pytest.approx(expected, abs=0.05)


def test_wave(solve):
    assert solve(WAVE, da_grid_x=64, da_grid_y=64).stat("error_l2") < 2e-7


def test_heat_error_and_mass_do_not_depend_on_epsilon(solve):
    limit = solve("paper/heat", kinetic_epsilon=0)
    for epsilon in 1e-10, 1e-12, 1e-14:
        run = solve("paper/heat", kinetic_epsilon=epsilon)
        assert run.stat("error_linf") == pytest.approx(limit.stat("error_linf"), rel=1e-3)
        assert abs(run.stat("mass") - run.stat("mass_initial")) < 1e-12


def test_automatic_epsilon_gives_the_limit(solve):
    case = {"da_grid_x": 40, "da_grid_y": 40}
    run = solve("paper/buckley_leverett_2d", **case, kinetic_epsilon=1e-15)
    limit = solve("paper/buckley_leverett_2d", **case, kinetic_epsilon=0, kinetic_model="drm2")
    assert np.abs(run.field() - limit.field()).max() < 1e-11


@pytest.mark.parametrize("option", [{"ts_projective_k": 3}, {"ts_projective_inner_dt": 1e-14}],
                         ids=str)
def test_the_limit_is_taken_unless_an_option_asks_for_bursts(solve, option):
    case = FRONT | {"scheme_advection": "upwind5"}  # On flat data WENO's weights feel any epsilon.
    limit, bursts = solve(case), solve(case | option)
    assert (limit.summary["epsilon"], limit.summary["inner_steps"]) == (0, 0)
    assert bursts.summary["epsilon"] > 0 and bursts.summary["inner_steps"] > 0
    assert np.abs(bursts.field() - limit.field()).max() < 1e-10


@each_epsilon
@pytest.mark.parametrize("cells", [(3,), (7,), (3, 40), (40, 3), (3, 4, 30)], ids=str)
@pytest.mark.parametrize("sides", ["wall", "periodic"])
def test_the_thinnest_grids(solve, cells, sides, epsilon):
    grid = {f"da_grid_{axis}": count for axis, count in zip("xyz", cells)}
    run = solve(grid, domain=",".join(["0,1"] * len(cells)), bc=sides, diffusion="u", initial="x",
                ts_max_time=0.01, kinetic_epsilon=epsilon)
    assert run.stat("mass") == pytest.approx(0.5, abs=1e-14)
    assert run.stat("max") < 1 - 0.5 / cells[0]


@pytest.mark.parametrize("cells, ranks", [
    ((9,), (3,)), ((7, 9), (1, 3)), ((10, 7), (3, 2)), ((9, 3, 6), (3, 1, 2)),
    ((4, 5, 9), (1, 1, 3)),
], ids=str)
@pytest.mark.parametrize("sides", ["dirichlet: x + t", "periodic"])
def test_a_stencil_may_reach_past_the_next_patch(solve, cells, ranks, sides):
    """With centered4 the limit scheme reads 4 cells, and a burst, which never does, agrees."""
    axes = "xyz"[:len(cells)]
    case = {"domain": ",".join(["0,1"] * len(cells)), "bc": sides, "flux_x": "u^2",
            "diffusion": "0.1*u^2", "initial": f"1 + sin(3*{'*'.join(axes)} + {axes[-1]})",
            "scheme_advection": "upwind5", "scheme_diffusion": "centered4", "ts_dt": 1e-3,
            "ts_max_time": 0.01} | {f"da_grid_{axis}": n for axis, n in zip(axes, cells)}
    whole = solve(case)
    parted = solve(case | {f"da_processors_{axis}": n for axis, n in zip(axes, ranks)},
                   ranks=int(np.prod(ranks)))
    assert parted.summary["epsilon"] == 0
    np.testing.assert_array_equal(parted.field(), whole.field())
    assert np.abs(solve(case, ts_projective_k=3).field() - whole.field()).max() < 1e-9


FRONT = {"domain": "0,1,0,1", "da_grid_x": 37, "da_grid_y": 23, "flux_x": "u^2/2",
         "flux_y": "-u^3", "diffusion": "0.01*u^2", "initial": "(x - 0.4)^2 + (y - 0.5)^2 < 0.1",
         "bc": "periodic", "bc_left": "dirichlet: y", "bc_right": "outflow", "ts_max_time": 0.05}
# Between them they have every scheme and model, and each kind of exchange.
METHODS = [
    {"scheme_advection": "upwind1", "scheme_diffusion": "staggered2", "ts_type": "kinetic_imex"},
    {"scheme_advection": "upwind2", "scheme_diffusion": "centered2", "kinetic_model": "simplex"},
    {"scheme_advection": "upwind3", "scheme_diffusion": "centered4", "kinetic_epsilon": 0},
    {"scheme_advection": "upwind4", "ts_projective_type": "prkc"},
    {"scheme_advection": "upwind5", "bounds": "0,1"},
    {"scheme_advection": "cweno3", "kinetic_model": "drm1"},
    {"scheme_advection": "weno5"},
    {"scheme_advection": "muscl", "kinetic_model": "fdm", "flux_x": "sin(9*u)"},
]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method["scheme_advection"])
@pytest.mark.parametrize("counts", [(2, 6), pytest.param((3, 4), marks=pytest.mark.slow)], ids=str)
def test_rank_count(solve, method, counts):
    case = FRONT | {"kinetic_epsilon": "tiny"} | method
    alone = solve(case).field()
    for ranks in counts:
        assert np.abs(solve(case, ranks=ranks).field() - alone).max() <= 1e-12


@each_epsilon
def test_every_bit_is_the_same_on_any_rank_count(solve, epsilon):
    case = FRONT | {"source": "0.1*exp(-u)*abs(u)^1.3", "kinetic_epsilon": epsilon}
    alone = solve(case).field()
    for ranks in 2, 3, 6:
        np.testing.assert_array_equal(solve(case, ranks=ranks).field(), alone)


def test_instruction_sets(solve):
    widest = solve(FRONT)
    for simd in "baseline", "avx2", "avx512":
        assert np.abs(solve(FRONT, simd=simd).field() - widest.field()).max() < 1e-12
        if simd in widest.stdout:
            break


def random_problem(seed):
    rng = random.Random(seed)
    dimension = seed % 3 + 1
    axes = "xyz"[:dimension]

    def number(lo, hi):
        return f"{rng.uniform(lo, hi):.3f}"

    case = {"domain": ",".join(f"0,{number(0.5, 2)}" for _ in axes), "ts_max_time": 0.03,
            "initial": " + ".join(f"{number(0, 0.3)}*(sin({number(2, 9)}*{a}) > 0)" for a in axes),
            "diffusion": f"{number(0, 0.05)} * max(u - {number(0, 0.2)}, 0)^{rng.randint(1, 3)}",
            "scheme_advection": rng.choice(list(ADVECTION)),
            "scheme_diffusion": rng.choice(list(DIFFUSION)),
            "kinetic_epsilon": rng.choice(["tiny", 0, 1e-8]),
            "bounds": rng.choice([None, "0,inf"])}
    for axis, sides in zip(axes, [("left", "right"), ("bottom", "top"), ("back", "front")]):
        case[f"da_grid_{axis}"] = rng.randint(12, (90, 40, 15)[dimension - 1])
        case[f"flux_{axis}"] = f"{number(-2, 2)}*u^2 + {number(-1, 1)}*u*cos({rng.choice(axes)})"
        case |= dict.fromkeys([f"bc_{side}" for side in sides], rng.choice(["periodic", "wall"]))
    return case, rng.randint(2, 4)


@pytest.mark.parametrize("seed", range(9))
def test_random_problems_keep_their_mass_on_any_ranks(solve, seed):
    case, ranks = random_problem(seed)
    alone = solve(case)
    assert abs(alone.stat("mass") - alone.stat("mass_initial")) < 1e-14
    assert np.abs(solve(case, ranks=ranks).field() - alone.field()).max() <= 1e-12


def test_prkc_passes_the_parabolic_limit(solve):
    case = {"options_file": solver.ROOT / "runs" / "benchmark" / "porous.opts",
            "kinetic_epsilon": 0}
    chebyshev = solve(case, ts_projective_type="prkc")
    classical, chosen = solve(case, ts_projective_type="prk4"), solve(case)
    assert chebyshev.stat("error_l2") <= 1.3e-4
    assert classical.summary["stages"] >= 12 * chebyshev.summary["stages"]
    assert chosen.stat("error_l2") <= 1.3e-4
    assert classical.summary["stages"] >= 5 * chosen.summary["stages"]
