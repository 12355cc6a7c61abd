"""Input as people write it gives the same run; a mistake gives one message and changes nothing."""

import subprocess

import numpy as np
import pytest

import solver

CASE = {"domain": "-1,1", "da_grid_x": 30, "initial": "exp(-9 * x^2)", "flux_x": "-u^2 / 2",
        "diffusion": "1e-2 * u", "bc": "outflow", "ts_max_time": 0.1}
PLANE = {"domain": "0,1,0,1", "da_grid_y": 30}


@pytest.fixture(scope="module")
def earlier(tmp_path_factory):
    return solver.solve(tmp_path_factory.mktemp("earlier"), CASE)


@pytest.fixture
def refusal(solve, earlier):
    """Tries to overwrite the earlier results with bad input, and returns the message."""
    def listing():
        return {path.name: path.stat().st_mtime_ns for path in earlier.folder.iterdir()}

    def run(case, ranks=1):
        before = listing()
        errors = solve(case, ranks=ranks, output=earlier.folder, overwrite=True, expect=2).stderr
        assert listing() == before
        (message,) = [line for line in errors.splitlines() if "error" in line.lower()]
        assert message.startswith("pide: error: ")
        assert ranks > 1 or errors == message + "\n"  # mpirun adds words of its own
        return message

    return run


WORD_PROCESSED = """\
# Café
--DOMAIN = \u22121, 1
-da_grid_x\t30  -bc=outflow
-initial \u201cexp(\u22129 * x^2)\u201d
-flux_x\u00a0-u^2 / 2
-diffusion 1d-2 * u
-ts_max_time 1d-1
"""
YAML = """\
domain: [-1, 1]
da: {grid_x: 30}
initial: exp(-9 * x^2)
flux_x: -u^2 / 2
diffusion: 1e-2 * u
bc: outflow
ts:
  max_time: 0.1
"""


@pytest.mark.parametrize("option, content", [
    ("options_file", WORD_PROCESSED.replace("\n", "\r\n").encode()),
    ("options_file_yaml", f"# Café\n{YAML}".replace("\n", "\r").encode("cp1252")),
    ("options_file_yaml", YAML.encode("utf-8-sig")),
], ids=["typographic", "windows-1252", "marked"])
def test_a_file_gives_the_same_run_however_it_was_saved(solve, tmp_path, earlier, option, content):
    (tmp_path / "case").write_bytes(content)
    np.testing.assert_array_equal(solve({option: tmp_path / "case"}).field(), earlier.field())


def test_a_table_gives_the_same_run_however_it_was_saved(solve, tmp_path):
    (tmp_path / "plain.csv").write_text("0,0\n0.5,0.125\n1.5,2\n")
    (tmp_path / "sheet.csv").write_text("Café;\r\n;\r\ns;k [µm²]\r\n1,5;2\r\n0,5;0,125\r\n0;0\r\n",
                                        encoding="cp1252")
    plain, sheet = (solve(CASE, table_k=tmp_path / name, flux_x="k(u)").field()
                    for name in ("plain.csv", "sheet.csv"))
    np.testing.assert_array_equal(sheet, plain)


def test_latin_1_does_not_swap_the_columns_of_a_profile(solve, refusal, tmp_path):
    profile = tmp_path / "profile.csv"
    case = CASE | {"fields": "u,v", "initial": None, "initial_file": profile, "flux_x": "u; v",
                   "diffusion": None}
    profile.write_text("x,v [°C],u [°C]\n-1,2,1\n1,2,1\n", encoding="cp1252")
    assert solve(case).field("v") == pytest.approx(2)
    profile.write_text("x,v\u00a0[°C],u\u00a0[°C]\n-1,2,1\n1,2,1\n", encoding="cp1252")
    assert "not UTF-8" in refusal(case)


def test_a_profile_with_x_last_is_refused_whatever_its_units(refusal, tmp_path):
    (tmp_path / "profile.csv").write_text("U [m/s],x [m]\n-2,-1\n2,1\n")
    case = CASE | {"initial": None, "initial_file": tmp_path / "profile.csv"}
    assert "put x there" in refusal(case)


@pytest.mark.parametrize("change, words", [
    ({"difusion": "u"}, ["-difusion", "-diffusion"]),
    ({"ts_max_tme": 1}, ["-ts_max_tme", "-ts_max_time"]),
    ({"flux_x": "u * (1 - u"}, ["-flux_x", "column"]),
    ({"flux_x": "2 * speed"}, ["-flux_x", "column 5", "speed"]),
    ({"define_a": "b + 1", "define_b": "2 * a"}, ["a -> b -> a"]),
    ({"ts_max_time": True}, ["-ts_max_time", "value"]),
    ({"ts_max_time": None}, ["-ts_max_time"]),
    ({"ts_max_time": "0,5"}, ["-ts_max_time", "decimal point"]),
    ({"ts_max_time": "nan"}, ["-ts_max_time"]),
    ({"scheme_advection": "weno"}, ["-scheme_advection", "weno5"]),
    ({"ts_type": "projectiv"}, ["-ts_type", "projective"]),
    ({"ts_adapt_type": "nonsense"}, ["nonsense"]),
    ({"table_k": "missing.csv"}, ["-table_k", "missing.csv"]),
    ({"initial": "log(x)"}, ["-initial"]),
    ({"diffusion": "-u"}, ["ill-posed", "sign"]),
    ({"output_times": "0.05,7"}, ["-output_times"]),
    ({"initial": "x" + "+x" * 50_000}, ["-initial", "100000"]),
    ({"initial": "(" * 5000 + "x" + ")" * 5000}, ["-initial", "200"]),
    ({"da_grid_x": 2**32 + 30}, ["-da_grid_x"]),
    (PLANE | {"da_refine": 20}, ["cells"]),
    ({"da_refine": 1, "da_refine_x": 3}, ["-da_refine_x"]),
    ({"log_view": ":missing/log.txt"}, ["-log_view", "missing"]),
    (PLANE | {"da_processors_x": 3}, ["-da_processors_x"]),
], ids=lambda value: str(value)[:30])
def test_a_mistake_is_named(refusal, change, words):
    message = refusal(CASE | change)
    assert all(word in message for word in words), message
    assert len(message) < 500


def test_a_mistake_in_a_file_is_placed_once_on_any_rank_count(refusal, tmp_path):
    (tmp_path / "case.opts").write_text("-cfl 0.5\n\n-cfl 0.4\n")
    message = refusal(CASE | {"options_file": tmp_path / "case.opts"}, ranks=2)
    assert "case.opts:1" in message and "case.opts:3" in message


def test_a_run_does_not_displace_its_own_initial_file(refusal, earlier):
    assert "-restart" in refusal(CASE | {"initial": None, "initial_file": earlier.frames[-1]})


def test_the_later_file_wins_and_the_command_line_over_both(solve, tmp_path):
    (tmp_path / "a.opts").write_text("-cfl 0.5 -kinetic_model drm1 -da_grid_x 10\n")
    (tmp_path / "b.opts").write_text("-ts_dt 0.01 -da_grid_x 20\n")
    run = solve(CASE, extra=[f"--options_file={tmp_path / name}" for name in ("a.opts", "b.opts")])
    assert (run.summary["cells"], run.summary["steps"]) == ([30], 10)
    assert "drm1" in run.summary["options"]


def test_too_many_ranks_for_the_grid(refusal):
    assert "ranks" in refusal(CASE | {"da_grid_x": 5}, ranks=4)


def test_a_mistake_that_one_rank_sees(refusal):
    assert "-initial" in refusal(CASE | {"initial": "sqrt(0.9 - x)"}, ranks=2)


def test_an_absurd_number_of_steps_is_announced_with_a_remedy(solve, refusal):
    stiff = CASE | {"diffusion": "1e12 * u", "ts_projective_type": "prk4"}
    remedy = "leave the integrator and -cfl unset"
    assert remedy in refusal(stiff)
    run = solve(stiff, ts_max_steps=1)
    (warning,) = run.summary["warnings"]
    assert "steps" in warning and remedy in warning and warning in run.stderr
    assert solve(stiff, ts_projective_type=None).summary["status"] == "completed"


def test_petscs_own_options_work(solve):
    run = solve(CASE | PLANE, ranks=2, da_processors_x=2, ts_monitor=True, ts_view=True,
                log_view=True)
    assert run.stdout.count(" TS dt ") == run.summary["steps"] + 1
    assert "type: projective" in run.stdout and "TSStep" in run.stdout
    assert run.stderr == ""


def test_a_petscrc_in_the_working_directory_is_not_read(solve, tmp_path, monkeypatch, earlier):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "petscrc").write_text("-ts_max_steps 1\n")
    np.testing.assert_array_equal(solve(CASE).field(), earlier.field())


def test_a_dry_run_checks_and_writes_nothing(solve, refusal):
    dry = solve(CASE, dry_run=True)
    assert not dry.folder.exists()
    assert all(word in dry.stdout for word in ("epsilon", "steps", "memory"))
    assert "-ts_monitr" in refusal(CASE | {"dry_run": True, "ts_monitr": True})


def test_version_names_the_program_and_its_libraries(earlier):
    shown = subprocess.check_output(solver.command({"version": True}), env=solver.environment(),
                                    text=True)
    assert all(word in shown for word in (earlier.summary["program_version"], "PETSc", "HDF5"))


@pytest.mark.parametrize("override, warnings", [
    ({"define_nu": 0.2}, []),
    ({"define_Nu": 0.2}, ["no formula of the case depends on Nu; did you mean nu?"]),
    ({"define_spare": 2, "define_idle": "spare"}, ["depends on idle", "depends on spare"]),
    ({"define_spare": 2, "probe_p": "spare * u at 0"}, []),
    ({"table_f": "f.csv"}, ["depends on f"]),
    ({"table_f": "f.csv", "source": "f(u)"}, []),
    ({"bc": "periodic"}, ["-bc has no effect, since each side has its own, such as -bc_left"]),
], ids=str)
def test_an_override_that_changes_nothing_says_so(solve, tmp_path, monkeypatch, override, warnings):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "f.csv").write_text("0,0\n1,1\n")
    (tmp_path / "case.opts").write_text(
        "-domain -1,1\n-da_grid_x 30\n-initial 1\n-ts_max_time 0.1\n-diffusion B\n-define_B nu*u\n"
        "-define_nu 0.1\n-define_spare 1\n-bc_left wall\n-bc_right wall\n")
    found = solve({"options_file": "case.opts"} | override).summary["warnings"]
    assert len(found) == len(warnings) and all(map(str.endswith, found, warnings))


def test_of_two_alternatives_that_of_the_last_file_holds(solve, tmp_path):
    files = []
    for index, line in enumerate(["-diffusion 3*u", "-diffusivity 2", "-diffusion 1e-2*u"]):
        (tmp_path / f"{index}.opts").write_text(line)
        files += ["-options_file", str(tmp_path / f"{index}.opts")]
    assert (solve(CASE, diffusion=None, extra=files).field() == solve(CASE).field()).all()


PAIR = {"domain": "0,1", "da_grid_x": 8, "fields": "u,v", "bc": "wall", "ts_max_time": 0}


@pytest.mark.parametrize("header, u, v", [("x,v,u", 2, 1), ("x,v,U", 2, 1),
                                          ("x (m),V [1],u (m/s)", 2, 1), ("x,u,other", 1, 2)])
def test_a_profile_gives_each_field_its_own_column(solve, tmp_path, header, u, v):
    (tmp_path / "start.csv").write_text(f"{header}\n0,1,2\n1,1,2\n")
    result = solve(PAIR, initial_file=tmp_path / "start.csv")
    assert (result.stat("max", "u"), result.stat("max", "v")) == (u, v)


def test_two_fields_do_not_share_a_column(solve, tmp_path):
    (tmp_path / "start.csv").write_text("x,v,other\n0,1,2\n1,1,2\n")
    assert "none named u" in solve(PAIR, initial_file=tmp_path / "start.csv", expect=2).stderr


def test_one_law_for_all_fields_draws_a_warning(solve):
    assert "v gets that same value" in solve(PAIR, initial=1, bc="flux: -u").stderr
    for condition in ("flux: -u; flux: -u", "flux: -1"):
        assert not solve(PAIR, initial=1, bc=condition).stderr
