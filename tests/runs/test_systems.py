"""Systems whose Jacobians are full. test_applications.py has the dam break."""

import numpy as np
import pytest

from exact_solutions import UNIT_LINE, each_epsilon, grid, known, mass_gain, order, relative_error

PERIODIC = {"domain": "0,1", "da_grid_x": 24, "fields": "u,v", "bc": "periodic"}


@each_epsilon
def test_linear_cross_diffusion(solve, epsilon):
    """B' = [[1, 4], [0.2, 1]] has the eigenvalues 1 ± √0.8, which its diagonal does not bound."""
    modes = {f"define_{name}": f"exp(-4*pi^2 * (1 {sign} sqrt(0.8)) * t) * sin(2*pi*x)"
             for name, sign in (("fast", "+"), ("slow", "-"))}
    case = {**PERIODIC, "diffusion": "u + 4*v; 0.2*u + v", **modes, "ts_max_time": 0.02,
            **known("fast + slow; sqrt(0.05) * (fast - slow)")}
    assert order(solve, case, kinetic_epsilon=epsilon) > 3.8


@each_epsilon
def test_sound_waves_have_no_diagonal(solve, epsilon):
    case = {**PERIODIC, "da_grid_x": 96, "flux_x": "900*v; u/100", "ts_max_time": 0.2,
            **known("cos(2*pi*x) * cos(6*pi*t); sin(2*pi*x) * sin(6*pi*t) / 300")}
    assert order(solve, case, kinetic_epsilon=epsilon) > 3.5


@each_epsilon
def test_dam_break_onto_a_dry_bed(solve, epsilon):
    """Ritter's solution."""
    case = {"domain": "-3,3", "da_grid_x": 200, "fields": "h,q", "bounds": "0,inf; -inf,inf",
            "define_v": "2*h*q / (h^2 + max(h^2, 1e-8))", "flux_x": "h*v; q*v + h^2/2",
            "initial": "x < 0; 0", "bc": "outflow", "define_c": "clamp((2 - x/t)/3, 0, 1)",
            "exact": "c^2; 2*(1 - c)*c^2", "ts_max_time": 1}
    result = solve(case, kinetic_epsilon=epsilon)
    assert relative_error(result, "h") < 1e-2
    assert result.stat("min", "h") > -1e-12


@each_epsilon
def test_shock_tube(solve, epsilon):
    """Sod's problem: the pressure and speed between the waves are 0.30313 and 0.92745."""
    case = {**UNIT_LINE, "fields": "rho,m,E", "define_p": "0.4 * (E - m^2/(2*rho))",
            "flux_x": "m; m^2/rho + p; (E + p) * m/rho", "bc": "outflow", "ts_max_time": 0.2,
            "initial": "if(x < 0.5, 1, 0.125); 0; if(x < 0.5, 2.5, 0.25)"}
    result = solve(case, kinetic_epsilon=epsilon)
    between = np.abs(result.dataset("x") - 0.67) < 0.13
    rho, m, energy = (result.field(name)[between] for name in ("rho", "m", "E"))
    assert 0.4 * (energy - m**2 / (2 * rho)) == pytest.approx(0.30313, rel=1e-2)
    assert m / rho == pytest.approx(0.92745, rel=1e-2)


def test_a_round_dam_break_is_symmetric_on_any_ranks(solve):
    case = {"domain": "-1,1,-1,1", **grid(30, 2), "fields": "h,p,q", "bc": "periodic",
            "flux_x": "p; p^2/h + h^2/2; p*q/h", "flux_y": "q; p*q/h; q^2/h + h^2/2",
            "initial": "1 + (x^2 + y^2 < 0.2); 0; 0", "ts_max_time": 0.3}
    one, three = solve(case), solve(case, ranks=3)
    assert np.abs(one.field("h") - three.field("h")).max() < 1e-12
    assert np.abs(one.field("p") - one.field("q").T).max() < 1e-9
    assert abs(mass_gain(one, "h")) < 1e-12


@pytest.mark.parametrize("term, reason", [({"flux_x": "v; -u"}, "complex"),
                                          ({"diffusion": "u + 2*v; 2*u + v"}, "ill-posed")])
def test_an_ill_posed_system_is_refused(solve, term, reason):
    result = solve({**PERIODIC, **term}, initial="sin(2*pi*x); 1", ts_max_time=1, expect=2)
    assert reason in result.stderr
