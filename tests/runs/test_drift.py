"""A field that drifts down the gradient of another, against its own diffusion."""

import numpy as np
import pytest

from exact_solutions import known

LINE = {"domain": "0,1", "fields": "u,V", "bc": "wall; dirichlet: x"}


@pytest.mark.parametrize("depth", [3, 40, -200])
@pytest.mark.parametrize("diffusion", [
    {"diffusion": "u; V", "parabolic_flux_x": "u*depth*V_x; 0", "spacing_x": "1 + x"},
    {"parabolic_flux_x": "u_x + u*depth*V_x; V_x"}], ids=["B", "G"])
def test_boltzmanns_equilibrium_is_exact_on_any_grid(solve, depth, diffusion):
    run = solve(LINE | diffusion, da_grid_x=12, define_depth=depth, initial="1; x", steady=True)
    boltzmann = np.exp(-depth * run.field("V"))
    assert run.field() / run.stat("max") == pytest.approx(boltzmann / boltzmann.max(), abs=1e-8)


@pytest.mark.parametrize("diffusivity", [0.003, 1e-6])
def test_a_smooth_field_keeps_its_order_however_little_it_diffuses(solve, diffusivity):
    spread = f"(0.005 + 4*{diffusivity}*t)"
    case = LINE | known(f"sqrt(0.005/{spread})*exp(-(x - 0.6 + t)^2/{spread}); x") | {
        "parabolic_flux_x": f"{diffusivity}*u_x + u*V_x; 0", "ts_max_time": 0.2}
    coarse, fine = (solve(case, da_grid_x=cells).stat("error_l1") for cells in (200, 400))
    assert coarse / fine > 3.5 and fine < 1e-3
