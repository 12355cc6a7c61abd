"""What the header suggests is so."""

import pytest

from benchmark.problems import SHOCKS

SETTLER = {"domain": "0,4", "da_grid_x": 200, "define_d": "u - 0.00228*5200",
           "define_vs": "clamp(474/24 * (exp(-5.76e-4*d) - exp(-2.86e-3*d)), 0, 250/24)",
           "flux_x": "u * (vs + if(x < 1.8, -0.5, 0.4))", "diffusion": "13/24 * u",
           "source": "0.9*5200/0.04 * (abs(x - 1.8) < 0.02)", "initial": 0,
           "bc_left": "flux: -0.5*u", "bc_right": "flux: -0.4*u", "ts_max_time": 1000}


def test_nothing_is_promised_where_waves_will_speed_up(solve):
    assert "prkc" not in solve(SETTLER, dry_run=True).stdout


@pytest.mark.parametrize("options, words", [
    ({"kinetic_model": "fdm", "flux_y": "sin(u*x)"}, "the flux of u along y"),
    ({"kinetic_model": "fdm", "flux_x": "sin(9*x - t)*u"}, "both x and t that changes sign"),
    ({"scheme_advection": "muscl", "spectrum": True}, "has no spectrum")], ids=str)
def test_what_cannot_work_is_refused_with_the_reason(solve, options, words):
    assert words in solve(options_file=SHOCKS.options_file, expect=2, **options).stderr
