"""pide.solve(): what it takes, and what it gives back."""

import os
import pickle
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import pide
import solver

PLANE = dict(domain=[(0, 1), (0, 2)], da_grid_x=8, da_grid_y=6, bc="wall", ts_max_time=0.01)


def test_frames_and_probes_are_those_of_the_exact_solution(heat):
    run = pide.solve(**heat, probe_crest="u at 0.25", derived_slope="u_x")
    decay = np.exp(-0.4 * np.pi**2 * run.t)[:, None]
    np.testing.assert_allclose(run.t, np.linspace(0, 0.1, 11))
    np.testing.assert_allclose(run.faces["x"], np.linspace(0, 1, 49))
    np.testing.assert_allclose(run["u"], decay * np.sin(2 * np.pi * run.x), atol=2e-6)
    np.testing.assert_allclose(run["slope"], 2 * np.pi * decay * np.cos(2 * np.pi * run.x),
                               atol=0.02)
    np.testing.assert_allclose(run.probes["crest"], np.exp(-0.4 * np.pi**2 * run.probes["time"]),
                               rtol=3e-3)
    assert run.completed and list(run) == ["u", "slope"]
    assert run.history["step"][-1] == run.summary["steps"]
    assert "prk4" in run.report and "48 cells" in repr(run)
    assert os.listdir() == []


def test_a_file_gives_the_same_bits_as_in_the_program(tmp_path):
    case = solver.ROOT / "examples" / "paper" / "three_phase.opts"
    stored = solver.solve(tmp_path / "out", {"options_file": case, "ts_max_time": 0.01,
                                             "output_times": "0.004,0.01"})
    run = pide.solve(case, ts_max_time=0.01, output_times=np.array([0.004, 0.01]))
    opened = pide.open(stored.folder)
    assert list(run) == list(opened) and len(list(run)) == 2
    for name in run:
        assert (run[name][-1] == stored.field(name)).all() and (run[name] == opened[name]).all()
    assert (run.x == opened.x).all() and (run.t == opened.t).all()
    assert all((run.history[name] == column).all() for name, column in opened.history.items())


@pytest.mark.parametrize("change", [
    dict(domain="0,1"), dict(domain=np.array([0.0, 1.0])), dict(domain=["0", "pi/pi"]),
    dict(domain=[(0, "pi/pi")]), dict(ts_view_solution=False), dict(bounds=False),
    dict(domain=range(2)), dict(da_grid_x=np.int32(48)), dict(da_grid_x=48.0),
    dict(define_k=np.array(0.1)), dict(define_k=Fraction(1, 10)), dict(initial=["sin(2*pi*x)"]),
    dict(source=None), dict(source=0), dict(steady=False), dict(output=False),
    dict(diffusion="on * k * u", define_on=True), dict(log_view=False), dict(overwrite=np.True_),
])
def test_values_of_any_fitting_type(heat, change):
    assert (pide.solve(**heat | change)["u"] == pide.solve(**heat)["u"]).all()


@pytest.mark.parametrize("layout", [
    np.asarray, np.asfortranarray, np.ndarray.tolist, lambda a: a.astype(">f4"),
    lambda a: a.astype(np.int16), lambda a: np.repeat(a, 2, axis=-1)[..., ::2], tuple])
def test_initial_arrays_in_any_layout(layout):
    start = np.arange(96.0).reshape(2, 6, 8)
    run = pide.solve(**PLANE, fields=("a", "b"), diffusion=("a", "b"), initial=layout(start))
    assert (run["a"][0] == start[0]).all() and (run["b"][0] == start[1]).all()
    assert run["a"].shape == (11, run.y.size, run.x.size)


@pytest.mark.parametrize("initial", [(2, 3), np.array([2, 3]), (np.full((6, 8), 2), 3), ("2", 3)])
def test_a_number_fills_its_field(initial):
    run = pide.solve(**PLANE, fields="a,b", diffusion="a; b", initial=initial)
    np.testing.assert_allclose(run["a"], 2)
    np.testing.assert_allclose(run["b"], 3)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("ranks", [1, 2])
def test_the_program_starts_from_a_npy_file(tmp_path, order, ranks):
    start = np.random.default_rng(0).random((2, 4, 6, 8))
    np.save("start.npy", np.asarray(start, order=order))
    run = solver.solve(tmp_path / "out", dict(
        domain="0,1,0,1,0,1", da_grid_x=8, da_grid_y=6, da_grid_z=4, bc="wall", ts_max_time=0,
        fields="a,b", diffusion="a; b", initial_file="start.npy"), ranks)
    assert (run.field("a", 0) == start[0]).all() and (run.field("b", 0) == start[1]).all()


def test_data_are_layers_with_their_harmonic_mean():
    layers = np.array([1, 4, 2])
    run = pide.solve(domain=(0, 1), da_grid_x=30, data_K=layers, conductivity="K", diffusion="u",
                     initial=0, bc_left="dirichlet: 0", bc_right="dirichlet: 1", steady=True)
    resistance = np.interp(run.x, np.linspace(0, 1, 4), np.r_[0, np.cumsum(1 / layers)])
    np.testing.assert_allclose(run["u"][-1], resistance / (1 / layers).sum(), atol=1e-8)


@pytest.mark.parametrize("table", [
    np.array([[0, 1], [1, 3], [2, 5]]), (np.arange(3), np.array([1, 3, 5])),
    np.array([[0, 1], [2, 5]]), [[0, 1, 2], [1, 3, 5]], [(2, 5), (1.000, 3), (0, 1)]])
def test_tables_by_rows_or_by_columns(heat, table):
    run = pide.solve(**heat | dict(table_line=table, initial="line(x)", ts_max_time=0))
    np.testing.assert_allclose(run["u"][0], 1 + 2 * run.x)


@pytest.mark.parametrize("change, words", [
    (dict(difusion="u"), "did you mean -diffusion"),
    (dict(diffusion="k * w"), "unknown name 'w'"),
    (dict(da_grid_x=True), "needs a value"),
    (dict(da_grid_x=4.5), "-da_grid_x"),
    (dict(define_k=float("nan")), "-define_k"),
    (dict(initial=np.zeros(47)), r"shape is \(47\), but this case needs \(48\)"),
    (dict(initial=np.zeros((48, 1))), r"shape is \(48, 1\)"),
    (dict(initial=np.zeros(0)), r"shape is \(0\)"),
    (dict(initial=np.r_[np.nan, np.zeros(47)]), r"is nan in cell \(?0"),
    (dict(initial=np.zeros(48, complex)), "real numbers"),
    (dict(initial=np.ma.masked_less(np.arange(48), 1)), "masked"),
    (dict(initial=(np.zeros(48), np.zeros(4))), "one shape"),
    (dict(initial=(np.zeros(48), "x")), "data_NAME"),
    (dict(initial=np.sin), "formula"),
    (dict(source=np.zeros(48)), "data_NAME"),
    (dict(data_K=np.ones((3, 3))), "the array"),
    (dict(table_f=np.ones(5)), "two columns"),
    (dict(table_f=np.array([[0, 1], [1, np.inf]])), "finite"),
    (dict(table_f=[[0, 1], [2, 1], [1, 1]]), "table_f"),
    (dict(table_f=([0, 1], [5, 7])), "two rows or two columns"),
    (dict(data_K=2.0), "define_NAME"),
    (dict(data_K=[[1, 2], 3]), "one shape"),
    (dict(define_k=np.ma.masked), "masked"),
    (dict(domain=[(0, 1), 2]), "-domain"),
    (dict(keep=False), "output"),
    (dict(difusion="u"), "^argument: -difusion: unknown option"),
    (dict(fp_trap="maybe"), "PETSc"),
    (dict(bc={"left": "wall"}), "not a dict"),
    (dict(comm="world"), "mpi4py"),
    (dict(ts_type="rk", ts_rk_type="best"), "ts_rk_type"),
])
def test_bad_input_raises_and_the_next_solve_works(heat, change, words):
    with pytest.raises(pide.Error, match=words) as caught:
        pide.solve(**heat | change)
    assert caught.value.code == 2
    assert pide.solve(**heat).completed


def test_an_error_has_the_programs_message_and_code(heat, tmp_path):
    case = heat | dict(domain="0,1", source="u^2", initial=100)
    stored = solver.solve(tmp_path / "out", case, expect=3)
    with pytest.raises(pide.Error) as caught:
        pide.solve(**case, output_frames=1)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert copy.code == 3 and f"pide: error: {copy}\n" in stored.stderr
    assert pide.solve(**heat).completed


def test_warnings_are_pythons(heat):
    with pytest.warns(pide.Warning, match="no effect") as caught:
        assert pide.solve(**heat, da_overlap=2).summary["warnings"]
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(pide.Warning):
        warnings.simplefilter("error")
        pide.solve(**heat, da_overlap=2, output="out")
    assert not Path("out").exists()


def test_a_callback_sees_each_step_and_can_pause(heat):
    seen = []
    assert pide.solve(**heat, progress=seen.append).summary["steps"] == len(seen)
    assert [now.step for now in seen] == list(range(len(seen)))
    assert seen[5].fraction == pytest.approx(seen[5].time / 0.1) and "left" in str(seen[5])
    run = pide.solve(**heat, progress=lambda now: now.step < 5)
    assert not run.completed and run.summary["steps"] == 5 and run.t[-1] == seen[5].time


def test_a_callback_may_raise_or_solve(heat):
    with pytest.raises(ZeroDivisionError):
        pide.solve(**heat, progress=lambda now: 1 / (3 - now.step))
    whole = pide.solve(**heat)
    nested = pide.solve(**heat, progress=lambda now: now.step != 2 or pide.solve(**heat).completed)
    assert (nested["u"] == whole["u"]).all()


def test_a_paused_run_goes_on_from_its_folder(heat):
    case = heat | dict(initial=np.linspace(0, 1, 48), probe_p="u at 0.3", output_times=[0.02, 0.05])
    whole = pide.solve(**case)
    pide.solve(**case, output="out", progress=lambda now: now.time < 0.035)
    with pytest.raises(pide.Error, match="initial"):
        pide.solve(**case | dict(initial=np.ones(48)), output="out", restart=True)
    resumed = pide.solve(**case, output="out", restart=True)
    assert (resumed["u"] == whole["u"]).all() and (resumed.probes["p"] == whole.probes["p"]).all()


def test_a_folder_keeps_the_arrays_that_repeat_its_run(heat, tmp_path):
    run = pide.solve(**heat | dict(initial=np.linspace(0, 1, 48), data_K=[1, 2], conductivity="K",
                                   table_f=np.array([[0, 0], [1, 0.1]]), diffusion="f(u)",
                                   define_k=None), output="first")
    moved = Path("first").rename("moved")
    for _ in range(2):  # The second run moves the first one's copies away.
        again = solver.solve(moved, {"options_file": moved / "resolved.opts", "output_frames": 10})
        assert (again.field() == run["u"][-1]).all()


def test_false_removes_what_a_file_sets(heat):
    Path("case.opts").write_text("-output out\n-bounds 0,1\n")
    assert pide.solve("case.opts", **heat, output=False, bounds=False)["u"].min() < 0
    assert os.listdir() == ["case.opts"]


@pytest.mark.parametrize("key, text", [("ode_L", "1 from 0"), ("conductivity", 5), ("exact", 1),
                                       ("point_source_well", "1 at 0.5"), ("storage", "2*u")])
def test_false_removes_a_formula(heat, key, text):
    heat.pop(key, None)
    Path("case.opts").write_text(f'-{key} "{text}"')
    run, plain = pide.solve("case.opts", **heat, **{key: False}), pide.solve(**heat)
    assert run.summary["fields"] == plain.summary["fields"]
    assert run.probes.keys() == plain.probes.keys()


def test_a_keyword_displaces_its_alternative_in_a_file(heat):
    Path("case.opts").write_text("-diffusion u\n-diffusivity 5\n")
    assert (pide.solve("case.opts", **heat)["u"] == pide.solve(**heat)["u"]).all()


def test_frames_that_would_not_fit_are_refused(heat):
    with pytest.raises(pide.Error, match="keep fewer frames"):
        pide.solve(**heat | dict(da_grid_x=10**7), output_frames=10**6)


def test_the_last_state_is_always_a_frame(heat):
    assert pide.solve(**heat, output_frames=0).t.tolist() == [0.1]
    assert pide.solve(**heat, output_times=[0.05]).t.tolist() == [0, 0.05, 0.1]


def test_a_dry_run_has_only_a_report(heat):
    run = pide.solve(**heat, dry_run=True, output="out")
    assert "steps" in run.report and run.t.size == 0 and os.listdir() == []


def test_help_and_version_are_the_programs(tmp_path):
    assert pide.options().strip() == solver.solve(tmp_path, {"help": True}).stdout.strip()
    assert f"pide {pide.__version__} " in solver.solve(tmp_path, {"version": True}).stdout


@pytest.mark.parametrize("case", [
    dict(diffusion="k * u^2"), dict(flux_x="u^2 / (u^2 + k * (1 - u)^2)"),
    dict(source="u * (k - u)", diffusion="1e-4 * u"), dict(diffusion="0.01 * u^(2.01 + k)"),
    dict(diffusion="0.01 * u", bc="dirichlet: k / 20", bc_right="neumann: -k * u")])
def test_another_constant_needs_no_other_code(case):
    case = dict(domain=(0, 1), da_grid_x=32, bc="wall", initial="x", ts_max_time=0.01) | case
    codes = {pide.solve(**case, define_k=k, kernel_view=True).report.split("ModuleID")[1]
             .split("attributes #")[0] for k in (0.3, 0.5, 2, 3, 1 / 12, 12)}
    assert len(codes) == 1


def test_kept_code_serves_only_its_own_formula(heat):
    for k in (0.1, 0.5, 1, 0.1):
        for change in (dict(diffusion="k * u"), dict(diffusion="u / (1 / k)"),
                       dict(diffusion=0, source="-4 * pi^2 * k * u")):
            run = pide.solve(**heat | change | dict(define_k=k))
            exact = np.exp(-0.4 * np.pi**2 * k) * np.sin(2 * np.pi * run.x)
            np.testing.assert_allclose(run["u"][-1], exact, atol=1e-5)


def test_a_run_that_is_extended_is_no_longer_completed(heat):
    assert pide.solve(**heat, output="out").completed
    seen = []
    pide.solve(**heat | dict(ts_max_time=0.11), output="out", restart=True,
               progress=lambda now: seen.append(pide.open("out").completed))
    assert seen and not any(seen) and pide.open("out").completed


@pytest.mark.parametrize("more", [{}, dict(output="out", spectrum=True, da_grid_x=8)])
def test_a_restart_without_effect_draws_a_warning(heat, more):
    with pytest.warns(pide.Warning, match="-restart has no effect"):
        pide.solve(**heat | more, restart=True)
