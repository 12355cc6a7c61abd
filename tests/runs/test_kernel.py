"""The compiled kernel and the interpreter, in whole runs."""

import re

import numpy as np
import pytest

import solver
from exact_solutions import each_epsilon

EXAMPLES = sorted(path.stem for path in (solver.ROOT / "examples" / "applications").glob("*.opts"))
CASE = {"domain": "0,1,0,1", "da_grid_x": 21, "da_grid_y": 18, "flux_x": "u^1.5*exp(-y)",
        "diffusivity": "0.02*u", "initial": "1 + x*y", "bc": "wall", "bc_left": "dirichlet: 1 + t",
        "ts_max_time": 0.05}


@pytest.fixture
def compiled(solve):
    """Runs a case with the default back end."""
    def run(case, **options):
        result = solve(case, **options)
        if "this build has no LLVM" in result.stdout:
            pytest.skip("this build has no LLVM")
        assert result.summary["kernel"] == "compiled" and "kernel   compiled" in result.stdout
        return result

    return run


@pytest.mark.parametrize("name", EXAMPLES)
def test_both_back_ends_solve_the_gallery_alike(solve, compiled, name):
    options = {"ts_max_steps": 5, "output_frames": 0}
    fast = compiled(f"applications/{name}", **options)
    slow = solve(f"applications/{name}", kernel="interpreted", **options)
    assert slow.summary["kernel"] == "interpreted"
    for field, figures in fast.summary["fields"].items():
        scale = max(abs(figures["min"]), abs(figures["max"]))
        for key in "min", "max":
            assert slow.stat(key, field) == pytest.approx(figures[key], abs=1e-11 * scale)


@each_epsilon
def test_without_executable_memory_the_interpreter_takes_over(solve, compiled, fault, epsilon,
                                                              monkeypatch):
    fast = compiled(CASE, kinetic_epsilon=epsilon)
    monkeypatch.setenv("OMPI_MCA_memory", "^patcher")  # Both rewrite the code of the C library.
    monkeypatch.setenv("UCX_MEM_EVENTS", "no")
    fault("no_exec")
    slow = solve(CASE, ranks=2, kinetic_epsilon=epsilon)
    assert slow.summary["kernel"] == "interpreted" and "forbids executable memory" in slow.stdout
    assert np.abs(slow.field() - fast.field()).max() < 1e-13
    (warning,) = solve(CASE, kernel="compiled").summary["warnings"]
    assert "-kernel compiled has no effect" in warning


def test_the_generated_code_can_be_printed(solve, compiled):
    assert "define void @x_faces" in compiled(CASE, kernel_view=True).stdout
    assert "x_faces:" in solve(CASE, kernel_view=True, kernel="interpreted").stdout


def test_compiling_is_timed_apart_and_not_repeated(compiled):
    run = compiled(CASE, kernel_view=True, ts_max_time=1, source="3*u")
    assert run.summary["profile"]["compile_seconds"] > 0
    assert run.stdout.count("ModuleID") == 1 and run.stat("max") > 5


def test_linear_advection_and_diffusion_share_one_stencil(solve):
    """Six differences and six weights along each axis, and the sums of a few short chains."""
    listing = solve(domain="0,1,0,1", da_grid_x=256, da_grid_y=256, flux_x="u", flux_y="-u/2",
                    diffusion="0.01*u", initial="sin(2*pi*x)", bc="periodic", ts_max_time=1e-4,
                    kernel="interpreted", kernel_view=True).stdout
    slope = listing.partition("slope:")[2].partition("advance:")[0]
    assert 24 <= len(re.findall(r"= (?:add|subtract|multiply)", slope)) <= 28
