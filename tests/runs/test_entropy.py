"""Fluxes that are not convex, against Osher's formula and under refinement."""

import numpy as np
import pytest

from exact_solutions import distance_to, each_epsilon, entropy_solution, known, order
from paper.reference import distance_from
from solver import distance

LIMITERS = ["weno5", "cweno3", "muscl"]
METHODS = [{"scheme_advection": scheme, "kinetic_model": model}
           for scheme in LIMITERS for model in ("drm2", "fdm")]
KPP_LINE = {"domain": "-2,2", "da_grid_x": 400, "flux_x": "cos(u)", "bc": "outflow",
            "initial": "if(x < 0, 3.5*pi, pi/4)", "ts_max_time": 1}


class Riemann:
    """On a line that holds all its waves at t = 1."""

    def __init__(self, formula, left, right):
        self.formula, self.left, self.right = formula, left, right
        u = np.linspace(left, right, 1001)
        self.fastest = np.abs(np.gradient(self.flux(u), u)).max()

    def flux(self, u):
        return eval(self.formula.replace("^", "**"), {"u": u, "sin": np.sin, "sqrt": np.sqrt})

    def case(self, cells):
        return {"domain": f"{-1.2 * self.fastest},{1.2 * self.fastest}", "da_grid_x": cells,
                "flux_x": self.formula, "initial": f"if(x < 0, {self.left}, {self.right})",
                "bc": "outflow", "ts_max_time": 1}

    def error(self, x, u):
        """The mean, over the jump."""
        exact = entropy_solution(self.flux, self.left, self.right, x)
        return np.abs((u - exact) / (self.left - self.right)).mean()

    def assert_converges(self, solve, **method):
        coarse, fine = (self.error(run.dataset("x"), run.field())
                        for run in (solve(self.case(cells), **method) for cells in (200, 1600)))
        assert fine < min(2e-3, coarse / 3.5), self.formula


def random_riemann(seed):
    rng = np.random.default_rng(seed)
    waves = (f"{rng.normal() / k:.3f}*sin({k:.3f}*u + {rng.uniform(0, 6.3):.3f})"
             for k in rng.uniform(1, 6, 3))
    left, right = rng.permutation([-1, 1]) * rng.uniform(1, 3, 2)
    return Riemann(f"{' + '.join(waves)} + {0.3 * rng.normal():.2f}*u", left, right)


@each_epsilon
def test_several_inflection_points(solve, epsilon):
    runs = [solve(KPP_LINE, da_refine=level, kinetic_epsilon=epsilon) for level in (0, 1, 3)]
    coarse, finer, finest = (
        distance_to(run, lambda x: entropy_solution(np.cos, 3.5 * np.pi, np.pi / 4, x))
        for run in runs)
    assert coarse <= 4.5e-3 and finer <= 2.5e-3 and finest < coarse / 7
    assert np.interp(-0.1, runs[2].dataset("x"), runs[2].field()) == pytest.approx(6.383, abs=0.02)


@pytest.mark.parametrize("method", [{}, {"kinetic_epsilon": "tiny", "ranks": 2}, {
    "kinetic_model": "fdm", "scheme_advection": "muscl", "ts_projective_type": "prk2"}], ids=str)
def test_the_rotating_wave(solve, method):
    run = solve("applications/kpp_wave", **method)
    assert distance_from("kpp_2d", run) <= 1.8e-2
    assert run.summary["warnings"] == []


def test_the_third_axis(solve):
    case = KPP_LINE | {"domain": "0,1,0,1,-2,2", "da_grid_x": 4, "da_grid_y": 4, "da_grid_z": 400,
                       "flux_x": None, "flux_z": "cos(u)", "initial": "if(z < 0, 3.5*pi, pi/4)"}
    np.testing.assert_allclose(solve(case).field()[:, 1, 2], solve(KPP_LINE).field(), atol=0.05)


@pytest.mark.parametrize("seed", range(18))
def test_random_fluxes(solve, seed):
    random_riemann(seed).assert_converges(solve, **METHODS[seed % 6],
                                          kinetic_epsilon=[0, "tiny", 1e-7][seed // 6])


@pytest.mark.parametrize("seed", range(18, 24))
def test_random_fluxes_by_default(solve, seed):
    random_riemann(seed).assert_converges(solve, kinetic_epsilon=[0, 0, 1e-7][seed % 3])


@pytest.mark.parametrize("seed", [100, 104, 107, 109, 129])
def test_random_fluxes_of_a_coupled_pair(solve, seed):
    """Too few speeds along the path leave a standing shock in each of these."""
    problem = random_riemann(seed)
    flux = problem.formula.replace("u", "((u + v)/2)")
    problem.assert_converges(solve, fields="u,v", flux_x=f"{flux}; {flux}")


@pytest.mark.parametrize("method", [*({"scheme_advection": scheme} for scheme in LIMITERS), {},
                                    {"kinetic_epsilon": "tiny"}], ids=str)
@pytest.mark.parametrize("problem", [
    Riemann("u^3", 1, -1),
    Riemann("-0.021*sin(5.777*u + 0.294) + 0.671*sin(3.217*u + 1.031) - 0.28*u", -0.75, 0.34),
    Riemann("abs(u - 0.3) - 1.5*abs(u + 0.2) + abs(u + 0.6)", 1, -1),
    Riemann("sqrt((u - 0.3)^2 + 1e-4) - 1.5*sqrt((u + 0.2)^2 + 1e-4)", 1, -1),
], ids=["cubic", "fast sonic shock", "kinks", "rounded kinks"])
def test_shocks_end_where_they_should(solve, problem, method):
    problem.assert_converges(solve, **method)


def minmod_error(problem, cells):
    """Of minmod-MUSCL on Lax-Friedrichs splitting, with Heun's method."""
    speed, h = problem.fastest, 2.4 * problem.fastest / cells
    x = h * (np.arange(cells) + 0.5 - cells / 2)

    def rate(u):
        u = np.pad(u, 2, "edge")
        face = 0
        for sign, side in (1, np.s_[:-1]), (-1, np.s_[1:]):
            f = (problem.flux(u) + sign * speed * u) / 2
            d = np.diff(f)
            face += (f[1:-1] + sign * np.median([d[1:], d[:-1], 0 * d[1:]], axis=0) / 2)[side]
        return -np.diff(face) / h

    u = np.where(x < 0, problem.left, problem.right)
    for _ in range(cells):
        u = u + rate(u + rate(u) / cells) / (2 * cells) + rate(u) / (2 * cells)
    return problem.error(x, u)


def test_a_shock_that_leaps_a_bump_of_the_flux_needs_more_than_minmod(solve):
    problem = Riemann("-0.029*sin(4.269*u + 5.105) + 0.386*sin(3.156*u + 3.425)"
                      " - 0.164*sin(5.337*u + 6.276) + 0.53*u", 1.146, -2.486)
    assert minmod_error(problem, 1600) > 0.7 * minmod_error(problem, 400)
    problem.assert_converges(solve)


@pytest.mark.parametrize("peclet", [1.9, 19])
def test_diffusion_may_stand_in_for_the_switch(solve, peclet):
    """At these cell Péclet numbers all of it, or its first rule, is left out."""
    run = solve(KPP_LINE, da_grid_x=1600, diffusion=f"{4 / 1600 / peclet} * u")
    assert distance_to(run, lambda x: entropy_solution(np.cos, 3.5 * np.pi, np.pi / 4, x)) < 5e-3


def test_a_small_wave_beside_a_large_one(solve):
    """A few periods of the flux, beside a range of thirty times as many."""
    run = solve(KPP_LINE, domain="-2,6", da_grid_x=1600,
                initial="if(x < 0, 3.5*pi, if(x < 4, pi/4, 300))")
    x, u = run.dataset("x")[:800], run.field()[:800]
    assert np.abs(u - entropy_solution(np.cos, 3.5 * np.pi, np.pi / 4, x)).mean() < 0.04


@pytest.mark.parametrize("flux", ["cos(u + 1e-9*x*u^2)", "cos(u)*(1 + 1e-9*x)"])
def test_a_flux_that_depends_on_place(solve, flux):
    run = solve(KPP_LINE, da_grid_x=1600, flux_x=flux)
    assert distance_to(run, lambda x: entropy_solution(np.cos, 3.5 * np.pi, np.pi / 4, x)) < 3e-3


@each_epsilon
def test_fdm_with_a_factor_that_changes_sign(solve, epsilon):
    """Where the formula ends at 0 and 1, too. The waves leave x = 0 both ways."""
    case = {"domain": "-2,2", "da_grid_x": 800, "initial": "abs(x) < 0.5", "bc": "outflow",
            "flux_x": "clamp(4*x, -1, 1) * u^1.5 / (u^1.5 + (1 - u)^1.5)", "ts_max_time": 0.5}
    method = {"kinetic_epsilon": epsilon}
    coarse, fine = (
        distance(*(solve(case, kinetic_model=model, da_refine=level, **method).field()
                   for model in ("fdm", "drm2"))) for level in (0, 2))
    assert fine < min(5e-3, coarse / 2)  # Kuznetsov's order of 1/2 is all that is assured.


@each_epsilon
def test_fdm_where_the_flow_parts(solve, epsilon):
    run = solve(domain="0,1", da_grid_x=50, flux_x="(x - 0.5)*u", **known("exp(-t)"), bc="outflow",
                ts_max_time=0.5, kinetic_model="fdm", kinetic_epsilon=epsilon)
    assert run.stat("error_linf") < 1e-6


def test_a_wave_that_enters_through_a_side(solve):
    run = solve(KPP_LINE, domain="0,4", da_grid_x=1600, flux_x="cos(u) + 2*u", initial="pi/4",
                bc_left="dirichlet: 3.5*pi")
    assert distance_to(run, lambda x: entropy_solution(np.cos, 3.5*np.pi, np.pi / 4, x - 2)) < 3e-3


@pytest.mark.parametrize("scheme, expected", zip(LIMITERS, [5, 3, 2]))
def test_smooth_solutions_keep_their_order(solve, scheme, expected):
    case = {"domain": "0,1", "da_grid_x": 320, "bc": "periodic", "flux_x": "cos(u)",
            "define_s": "2*pi*(x - t)", **known("5*sin(s)"), "ts_max_time": 0.02, "ts_dt": 1e-4,
            "source": "-10*pi*cos(s) * (1 + sin(5*sin(s)))",
            "kinetic_lambda": 2}  # WENO is of lower order where a Maxwellian's slope vanishes.
    assert order(solve, case, "error_l1", scheme_advection=scheme) > expected - 0.2


@pytest.mark.parametrize("options, warns", [
    ({"scheme_advection": "upwind3"}, True), ({"scheme_advection": "upwind1"}, False),
    ({"scheme_advection": "upwind5", "flux_x": "u^2"}, False),
    ({"scheme_advection": "upwind5", "diffusion": "0.1*u"}, False)], ids=str)
def test_a_linear_scheme_draws_a_warning_where_it_can_go_wrong(solve, options, warns):
    assert ("entropy" in solve(KPP_LINE | options, ts_max_time=0.01).stderr) == warns
