"""PETSc's implicit methods on the limit scheme, against exact solutions and explicit steps."""

import re

import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from batch.checks import assert_same_run
from exact_solutions import barenblatt, grid, known
from solver import ROOT

# With the error that a tolerance of 1e-6 leaves; the low orders gather it over many steps.
TYPES = {"gear": 1e-5, "arkimex": 5e-6, "rosw": 5e-6, "bdf": 1e-4, "cn": 1e-4, "beuler": 1e-3}
each_type = pytest.mark.parametrize("method", TYPES)

LINE = {"domain": "0,1", "da_grid_x": 50, "diffusion": "u", "ts_max_time": 0.1}
# The kinetic speeds are given, since those that are chosen depend a little on the steps.
MIXED = {"domain": "0,1", "da_grid_x": 40, "fields": "u,v", "flux_x": "u^2/2; -v",
         "diffusion": "0.2*u + 0.05*v^2; 0.1*v", "conductivity": "1 + x",
         "source": "v - u^2; u*sin(9*t)", "initial": "1 + 0.5*sin(3*x); 1 + x", "ts_max_time": 0.3,
         "kinetic_lambda": 12, "kinetic_theta": 3, "ts_rtol": 1e-6}
DEAD_CORE = LINE | {"source": -10, "initial": 1, "bc": "dirichlet: 1", "bounds": "0,inf",
                    "exact": "max(1 - sqrt(5)*min(x, 1 - x), 0)^2", "ts_max_time": 2}


def heat(dimension, cells):
    waves = " * ".join(f"sin(pi*{axis})" for axis in "xyz"[:dimension])
    return LINE | grid(cells, dimension) | known(f"exp(-{dimension}*pi^2*t) * {waves}") | {
        "domain": ",".join(["0,1"] * dimension), "bc": "dirichlet: 0", "ts_max_time": 0.05}


def gap(run, reference):
    """The greatest difference, over the size of the field."""
    return max(np.abs(run.field(name) - reference.field(name)).max() / reference.stat("max", name)
               for name in run.summary["fields"])


@each_type
def test_each_method_solves_a_coupled_system(solve, method):
    case = MIXED | {"bc_left": "dirichlet: 1 + t; wall", "bc_right": "neumann: 1 - u^2; flux: -v"}
    run = solve(case, ts_type=method)
    assert run.summary["methods"] == {method: run.summary["steps"]}
    assert gap(run, solve(case, ts_projective_type="prk4")) < TYPES[method]
    assert run.stderr == ""


@pytest.mark.parametrize("method, order", [("beuler", 1), ("cn", 2), ("bdf", 2), ("rosw", 3),
                                           ("arkimex", 4)])
def test_a_fixed_step_shows_the_order(solve, method, order):
    case = {"domain": "0,1", "da_grid_x": 4, "bc": "periodic", "source": "-u^2", "ts_max_time": 1,
            **known("1/(1 + t)"), "ts_type": method}
    coarse, fine = (solve(case, ts_dt=1 / steps) for steps in (20, 40))
    assert fine.summary["steps"] == 40
    assert coarse.stat("error_linf") / fine.stat("error_linf") > 0.85 * 2**order


@pytest.mark.parametrize("bc", ["periodic", "wall", "outflow", "dirichlet: 1 + t; dirichlet: 2",
                                "neumann: 0.3*v - u", "flux: t - u; flux: u - v^2"])
@pytest.mark.parametrize("ranks", [1, 3])
def test_every_boundary(solve, bc, ranks):
    run = solve(MIXED, bc=bc, ts_type="arkimex", ranks=ranks)
    assert gap(run, solve(MIXED, bc=bc, cfl=0.5)) < TYPES["arkimex"]


@pytest.mark.parametrize("dimension, cells, solver, ranks", [
    (1, 100, "banded LU", 2), (2, 32, "sparse LU", 1), (2, 32, "sparse LU", 4),
    (2, 80, "multigrid", 1), (2, 80, "multigrid", 2), (3, 20, "multigrid", 1),
    (3, 20, "multigrid", 3)])
def test_the_linear_solver_suits_the_size(solve, dimension, cells, solver, ranks):
    run = solve(heat(dimension, cells), ts_type="arkimex", ranks=ranks)
    assert solver in run.stdout
    assert run.stat("error_linf") < 1e-5
    assert run.summary["stages"] < 300


@pytest.mark.parametrize("cells, ranks", [(4, 1), (7, 1), (40, 1), (41, 3)])
@pytest.mark.parametrize("bc", ["periodic", "wall"])
def test_the_band_is_the_matrix_that_petsc_factors(solve, bc, cells, ranks):
    case = MIXED | {"bc": bc, "da_grid_x": cells, "ts_type": "rosw", "ts_dt": 0.01, "ts_rtol": None}
    ours = solve(case, ranks=ranks, ts_view=True)
    petscs = solve(case, ranks=ranks, ksp_type="preonly", ts_view=True)
    assert "pide's banded LU" in ours.stdout and "type: lu" in petscs.stdout
    assert gap(ours, petscs) < 1e-11


@pytest.mark.parametrize("count", [16, 17])
@pytest.mark.parametrize("ranks", [1, 2])
def test_imex_solves_a_cell_of_many_fields(solve, count, ranks):
    """A fast ring of reactions evens the fields out."""
    names = [f"c{k}" for k in range(count)]
    run = solve(domain="0,1", da_grid_x=12, bc="periodic", fields=",".join(names), ts_max_time=1,
                source="; ".join(f"1e6*({names[k - 1]} - {names[k]})" for k in range(count)),
                initial="; ".join([f"{count}*(1 + x)"] + ["0"] * (count - 1)),
                exact="; ".join(["1 + x"] * count), ts_type="imex", ranks=ranks)
    assert max(run.stat("error_linf", name) for name in names) < 1e-6


@pytest.mark.parametrize("bc", ["periodic", "wall"])
@pytest.mark.parametrize("ranks", [1, 2])
def test_fields_that_stay_in_their_cells_between_two_that_move(solve, bc, ranks):
    """A mode of a chain of reactions, whose amplitudes follow the exponential of a matrix."""
    rates = np.array([[-300, 100, 0, 50], [300, -110, 5, 0], [0, 10, -45, 0], [0, 0, 40, -50]])
    diffusivities = np.array([0, 0.1, 0, 0.02])
    wave = np.diag(diffusivities) * (2 * np.pi)**2
    means, amplitudes = (expm(0.2 * matrix)[:, 0] for matrix in (rates, rates - wave))
    run = solve(domain="0,1", da_grid_x=400, bc=bc, fields="a,b,c,d", ts_max_time=0.2, ranks=ranks,
                diffusion="0; 0.1*b; 0; 0.02*d", initial="2 + cos(2*pi*x); 0; 0; 0",
                source="; ".join(" + ".join(f"({k})*{u}" for k, u in zip(row, "abcd"))
                                 for row in rates), ts_type="gear", ts_rtol=1e-7,
                exact="; ".join(f"{2 * m} + ({a})*cos(2*pi*x)" for m, a in zip(means, amplitudes)))
    assert max(run.stat("error_linf", name) for name in "abcd") < 1e-5
    assert sum(run.stat("mass", name) for name in "abcd") == pytest.approx(2, rel=1e-10)


def test_a_stencil_that_wraps_around_to_its_own_cell(solve):
    run = solve(heat(1, 40) | {"domain": "0,1,0,0.1", "da_grid_y": 3, "bc_bottom": "periodic",
                               "bc_top": "periodic"}, ts_type="gear", ts_rtol=1e-7)
    assert run.stat("error_linf") < 1e-5


@pytest.mark.parametrize("cells", [90, 97, 100, 103, 106, 110])
def test_no_wave_rings_in_a_flow_that_has_settled(solve, cells):
    """BDF4 at the edge of its stability would take 400 steps through the second half."""
    run = solve(options_file=ROOT / "examples/stiff/runoff.opts", da_grid_x=cells)
    times = np.genfromtxt(run.folder / "probes.csv", delimiter=",", names=True)["time"]
    assert np.count_nonzero(times > 900) < 30


def test_a_large_grid_without_diffusion(solve):
    case = {"domain": "0,1,0,1", **grid(60, 2), "fields": "u,v", "flux_x": "u; 0",
            "flux_y": "u; 0", "source": "1e7*(v - u); 1e7*(u - v)", "bc": "periodic",
            **known("sin(2*pi*(x + y - t))"), "ts_max_time": 0.1}
    run = solve(case, ts_type="arkimex", ranks=2)
    assert "incomplete LU" in run.stdout and run.stat("error_linf") < 1e-4


@pytest.mark.parametrize("options, shown", [
    ({"pc_type": "gamg"}, "type: gamg"), ({"pc_type": "jacobi", "ksp_type": "bcgs"}, "type: bcgs"),
    ({"snes_rtol": 1e-9}, "relative=1e-09"), ({"ts_arkimex_type": 3}, "ARK IMEX 3"),
    ({"snes_mf_operator": True}, "mffd"), ({"snes_linesearch_type": "bt"}, "type: bt"),
], ids=str)
@pytest.mark.parametrize("dimension", [1, 2])
def test_petscs_options_override_ours(solve, dimension, options, shown):
    run = solve(heat(dimension, 32), ts_type="arkimex", ts_view=True, **options)
    assert shown in run.stdout and run.stderr == ""
    assert run.stat("error_linf") < 2e-5


def test_options_that_no_solver_reads_are_named(solve):
    case = heat(1, 32) | {"ts_type": "bdf"}
    assert "-ksp_tyep" in solve(case, ksp_tyep="cg", expect=2).stderr
    assert "-sub_pc_type has no effect" in solve(case, sub_pc_type="lu").stderr
    assert solve(case, ksp_converged_reason=True).stderr == ""


def test_the_jacobian_of_a_diffusivity_and_of_a_table(solve, tmp_path):
    table = tmp_path / "law.csv"
    table.write_text("".join(f"{u},{u**3}\n" for u in np.linspace(0, 3, 31)))
    run = solve(LINE, diffusion=None, diffusivity="exp(u)", table_law=table, flux_x="law(u)",
                source="-law(u)", initial="1 + 0.9*sin(6*x + 1)", bc="dirichlet: 1",
                scheme_advection="upwind3", ts_type="beuler", ts_dt=0.1, snes_test_jacobian=True)
    ratios = re.findall(r"\|\|J - Jfd\|\|_F/\|\|J\|\|_F = ([^,]+),", run.stdout)
    assert float(ratios[0]) < 1e-5


@each_type
def test_a_degenerate_front_keeps_its_mass_and_its_bounds(solve, method):
    run = solve(barenblatt(3), bounds="0,inf", ts_type=method)
    assert run.stat("min") >= 0
    assert run.stat("mass") == pytest.approx(run.stat("mass_initial"), rel=1e-11)
    assert run.stat("error_l1") < 1.2 * solve(barenblatt(3)).stat("error_l1")


def test_an_iterative_solver_keeps_mass_to_its_tolerance(solve):
    run = solve(barenblatt(2, 2, 80), ts_type="arkimex", ranks=2)
    assert run.stat("mass") == pytest.approx(run.stat("mass_initial"), rel=1e-7)


@each_type
def test_events_and_frames_are_met(solve, method):
    run = solve(LINE, initial=0, bc="wall", source="1000 * x * (abs(t - 70) < 1e-3)",
                ts_max_time=100, output_times="70,100", ts_type=method)
    assert run.field(frame=1).mean() == pytest.approx(0.5, rel=1e-6)
    np.testing.assert_allclose(run.field(), 1, rtol=1e-6)


@each_type
def test_a_small_seed_grows(solve, method):
    run = solve(LINE, bc="wall", source="u*(1 - u)", **known("1/(1 + 1e8*exp(-t))"),
                ts_max_time=40, ts_type=method)
    assert run.stat("error_linf") < 1e-6


@pytest.mark.parametrize("method, ranks", [("arkimex", 1), ("rosw", 1), ("arkimex", 2)])
def test_a_resumed_run_is_the_unbroken_one(solve, method, ranks):
    case = MIXED | {"bc": "wall", "ts_type": method, "output_frames": 3}
    first = solve(case, ts_max_steps=7)
    resumed = solve(case, output=first.folder, restart=True, ranks=ranks)
    assert_same_run(resumed, solve(case), tolerance=0 if ranks == 1 else 1e-10)


@pytest.mark.parametrize("method", ["bdf", "cn", "beuler", None])
def test_other_methods_resume_within_their_tolerance(solve, method):
    case = MIXED | {"bc": "wall", "ts_rtol": None}
    first = solve(case, ts_max_steps=30, ts_type=method or "bdf")
    resumed = solve(case, output=first.folder, restart=True, ts_type=method)
    assert gap(resumed, solve(case, ts_type=method)) < TYPES[method or "bdf"]


def test_a_fixed_step_is_cut_where_newtons_method_fails(solve):
    run = solve(barenblatt(6, cells=2000), ts_type="beuler", ts_dt=0.5)
    assert "cut short" in run.stderr and run.summary["steps"] > 2
    assert run.stat("error_l1") < 0.01  # Of first order, in steps this long.
    assert run.stat("mass") == pytest.approx(run.stat("mass_initial"), rel=1e-10)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_breakdown_has_a_time_a_place_and_a_last_good_frame(solve, ranks):
    run = solve(LINE, diffusion=None, source="u^2", initial="1 + (abs(x - 0.71) < 0.01)", bc="wall",
                ts_max_time=1, ts_type="arkimex", expect=3, ranks=ranks)
    assert float(re.search(r"at t = ([\d.]+)", run.stderr)[1]) == pytest.approx(0.5, abs=1e-4)
    assert "x = 0.71" in run.stderr and "check" in run.stderr
    with h5py.File(run.folder / "last_good.h5") as frame:
        assert np.isfinite(frame["fields/u"]).all()


def test_a_solver_that_cannot_converge_is_named(solve):
    run = solve(heat(2, 32), ts_type="arkimex", snes_max_it=0, expect=3)
    assert "Newton" in run.stderr and "-snes_" in run.stderr


def test_the_slowest_mode_outlasts_round_off(solve):
    run = solve(LINE, initial="x^2", source=1, bc="wall", ts_max_time=1e11, ts_type="arkimex")
    assert run.stat("mass") == pytest.approx(1e11, rel=1e-7)
    assert solve(LINE, initial="x", bc="wall", ts_max_time=1e30).field() == pytest.approx(0.5)


def test_a_field_that_dies_down_keeps_its_digits(solve):
    def rates(_, y):
        a, b, c = y
        return [1e4*b*c - 0.04*a, 0.04*a - 1e4*b*c - 3e7*b*b, 3e7*b*b]

    peer = solve_ivp(rates, (0, 1e11), [1, 0, 0], "LSODA", rtol=1e-10, atol=1e-22).y[:, -1]
    run = solve("stiff/robertson", ts_max_time=1e11)
    np.testing.assert_allclose([run.stat("max", name) for name in "abc"], peer, rtol=1e-3)


@pytest.mark.parametrize("options", [{}, {"ts_type": "arkimex"}, {"steady": True}], ids=str)
def test_a_sink_stops_where_bounds_say(solve, options):
    assert solve(DEAD_CORE, **options).stat("error_linf") < 1e-3


def test_a_fixed_step_that_overdraws_a_sink_is_warned_of(solve):
    assert "-bounds stops a sink" in solve(DEAD_CORE, ts_type="beuler", ts_dt=0.1).stderr


def test_a_source_that_holds_a_field_at_its_jump_needs_explicit_steps(solve):
    case = DEAD_CORE | {"source": "-10*(u > 0)"}
    assert "leave the integrator unset" in solve(case, ts_type="arkimex", expect=3).stderr
    assert solve(case).stat("error_linf") < 3e-3


@pytest.mark.parametrize("method", [None, "arkimex"])
def test_growth_that_never_shows_does_not_hold_the_step_for_ever(solve, method):
    run = solve(LINE, diffusion="1e-3*u", source="u - u^3", initial="x - 0.5", bc="wall",
                exact="tanh((x - 0.5)/sqrt(2e-3))", ts_max_time=1e6, ts_type=method)
    assert run.summary["steps"] < 30_000 and run.stat("error_linf") < 2e-3


CAHN_HILLIARD = {"domain": "0,1,0,1", "fields": "c,m", "storage": "c; 0", "bc": "wall",
                 "diffusion": "m; -0.01*c", "source": "0; -c - m", "ts_max_time": 0.1,
                 "initial": "cos(pi*x)*cos(2*pi*y); 0"}


def test_an_equation_of_fourth_order_is_factored_where_multigrid_would_fail(solve):
    run = solve(CAHN_HILLIARD | grid(56, 2))
    square = 5 * np.pi**2
    start = run.field("c", 0)
    expected = start * np.exp(0.1 * square * (1 - 0.01 * square))
    assert np.abs(run.field("c") - expected).max() < 2e-3 * expected.max()
    assert "sparse LU" in run.stdout and run.summary["profile"]["rejected_steps"] < 10


@pytest.mark.parametrize("case", [CAHN_HILLIARD | grid(12, 2), MIXED | {"bc": "wall"}],
                         ids=["Krylov", "band"])
@pytest.mark.parametrize("method", ["gear", "arkimex"])
def test_petsc_gets_all_its_memory_back(solve, own_process, case, method):
    run = solve(case, ts_type=method, malloc_dump=True)
    assert not re.search(r"\d+ bytes", run.stdout + run.stderr)
