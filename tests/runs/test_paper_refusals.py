"""Methods that cannot work are refused, and doubtful ones are warned of, with the option's name."""

import pytest

LINE, PLANE = "paper/lwr", "paper/burgers_degenerate_2d"
UNSET_EPSILON = {"domain": "0,1", "da_grid_x": 20, "diffusion": "u", "initial": "x", "bc": "wall",
                 "ts_max_time": 1}


@pytest.mark.parametrize("case, options, named", [
    (LINE, {"kinetic_model": "simplex"}, "simplex"),
    (PLANE, {"kinetic_model": "simplex", "scheme_diffusion": "staggered4"}, "centered"),
    (LINE, {"ts_type": "kinetic_imex", "kinetic_epsilon": 0}, "epsilon 0"),
    (LINE, {"ts_type": "beuler"}, "beuler"),
    (LINE, {"kinetic_epsilon": -1e-7}, "-kinetic_epsilon"),
    (LINE, {"kinetic_theta": 0}, "-kinetic_theta"),
    (LINE, {"kinetic_lambda": 0}, "-kinetic_lambda"),
    (LINE, {"kinetic_mu": -1}, "-kinetic_mu"),
    (LINE, {"ts_projective_inner_dt": 3e-7}, "-ts_projective_inner_dt"),
    (LINE, {"kinetic_model": "ovm", "scheme_diffusion": "staggered2"}, "centered"),
    (UNSET_EPSILON, {"ts_type": "euler"}, "-kinetic_epsilon"),
])
def test_refusal(solve, case, options, named):
    (line,) = solve(case, expect=2, **options).stderr.splitlines()
    assert line.startswith("pide: error: ")
    assert named in line


# In lwr, A' = 1/2 - u reaches -0.35 and B' = 0.01. The Maxwellians are monotone where
# |A'|/lambda + B'/theta^2 <= 1.
@pytest.mark.parametrize("options, named", [
    ({"kinetic_lambda": 0.3}, "-kinetic_lambda"),
    ({"kinetic_lambda": 0.6, "kinetic_theta": 0.14}, "-kinetic_lambda"),
    ({"kinetic_theta": 0.09}, "-kinetic_theta"),
    ({"ts_dt": 2e-3}, "-ts_dt"),
    ({"ts_dt": 1e-3, "ts_projective_k": 2, "kinetic_theta": 0.15}, "-ts_dt"),  # the fast modes
    ({"ts_projective_k": 2, "kinetic_theta": 1}, "-ts_projective_k"),
    ({"kinetic_model": "ovm", "scheme_advection": "upwind1"}, "-scheme_advection"),
])
def test_warning(solve, options, named):
    result = solve(LINE, ts_max_time=0.004, **options)
    (warning,) = result.summary["warnings"]
    assert named in warning
    assert f"pide: warning: {warning}" in result.stderr


@pytest.mark.parametrize("options", [
    {"kinetic_lambda": 0.8, "kinetic_theta": 0.14}, {"ts_dt": 1e-3},
    {"ts_projective_inner_dt": 0.9e-7}])
def test_sound_choices_pass_in_silence(solve, options):
    result, automatic = solve(LINE, **options), solve(LINE)
    assert result.stderr == ""
    assert result.field() == pytest.approx(automatic.field(), abs=1e-6)


def test_the_step_that_was_warned_of_does_break_down(solve):
    assert "-ts_dt" in solve(LINE, ts_dt=2e-3, expect=3).stderr
