"""Problems and settings that could pass for solved when they are not."""

import pytest

RING = {"domain": "0,1", "da_grid_x": 64, "bc": "periodic"}


@pytest.mark.parametrize("damping", [0, 1e-9])
def test_a_wave_equation_through_source_and_diffusion(solve, damping):
    run = solve(RING, fields="u,v", source="v; 0", diffusion=f"0; u + {damping}*v",
                initial="sin(2*pi*x); 0", exact="sin(2*pi*x)*cos(2*pi*t); 0", ts_max_time=3)
    assert run.stat("error_linf") < 1e-4


def test_a_short_smooth_pulse_in_a_long_run(solve):
    run = solve(RING, da_grid_x=4, source="exp(-(t-50)^2)/sqrt(pi)", initial=0, ts_max_time=20000)
    assert run.stat("mass") == pytest.approx(1, abs=1e-6)


def test_a_switch_in_a_run_without_an_end(solve):
    run = solve(RING, source="t < 0.1", flux_x="u", initial=0, ts_max_time=1e30, ts_max_steps=100)
    assert run.stat("mass") == pytest.approx(0.1, abs=1e-14)


def test_a_sink_that_stops_at_zero_does_not_stall_the_run(solve):
    run = solve(RING, source="-(u > 0)", diffusion="0.01*u", initial="1 + sin(2*pi*x)",
                bounds="0,inf", ts_max_time=2, ts_max_steps=100000)
    assert run.summary["status"] == "completed"
    assert run.stat("max") < 2e-4  # A jump in a source is resolved to 1e-4 of the range, here 2.


def test_formulas_are_tried_only_at_times_of_the_run(solve):
    run = solve(RING, source="-u/t + (1 - u)/t", initial=1, exact="0.5 + 0.5/t^2", ts_init_time=1,
                ts_max_time=2)
    assert run.stat("error_linf") < 1e-8


def test_petsc_options_in_the_environment_do_not_resize_the_grid(solve, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-da_grid_x 16 -da_refine 1")
    run = solve(RING, domain="0,2*pi", flux_x="u", initial="sin(x - t)", exact="sin(x - t)",
                ts_max_time=1)
    assert run.stat("error_linf") < 1e-5


def test_bounds_that_the_solution_itself_passes_draw_a_warning(solve):
    run = solve(domain="-1,1", da_grid_x=64, bc="outflow", flux_x="u*(x < 0)", bounds="0,1",
                initial="0.8*(x < -0.1) + 0.5*(x > 0.5)", ts_max_time=0.5)
    assert "leaves them" in run.stderr
    assert run.field()[32:40] == pytest.approx(0, abs=1e-12)  # Nothing crosses the closed face.


def test_leaving_the_bounds_draws_its_own_warning(solve):
    run = solve(domain="0,1", da_grid_x=37, bc="wall", flux_x="u", bounds="0,1", initial=0.5,
                ts_max_time=0.6)
    assert run.stat("max") > 1 and "far away" in run.stderr and "leaves them" in run.stderr


def test_a_domain_that_fills_up_draws_none(solve):
    run = solve(RING, bc="outflow", bc_left="dirichlet: 1", flux_x="u", initial="x < 0.3",
                bounds="0,1", scheme_advection="upwind5", ts_max_time=2)
    assert run.stderr == ""
    assert run.stat("max") <= 1


def test_a_run_too_short_for_double_precision(solve):
    assert "units" in solve(RING, initial="x", ts_max_time=1e-300, expect=2).stderr


def test_an_integrator_that_amplifies_dispersive_waves_is_refused(solve):
    run = solve(RING, fields="u,v", diffusion="-v; u", initial="sin(2*pi*x); 0", ts_max_time=0.01,
                ts_projective_type="prk2", expect=2)
    assert "disperses" in run.stderr and "leave it unset" in run.stderr


def test_a_system_that_explodes_draws_a_warning(solve):
    run = solve(RING, fields="u,v", flux_x="v; u", initial="sin(2*pi*x); 0", ts_max_time=2, cfl=3)
    assert "has grown to" in run.stderr and "the method is unstable" in run.stderr


def test_a_tolerance_needs_an_error_estimate(solve):
    run = solve(RING, flux_x="u", initial="x", ts_max_time=1, ts_type="rk", ts_rk_type=4,
                ts_rtol=1e-8, expect=2)
    assert "error estimate" in run.stderr
