"""The models and baselines solve one equation, and automatic choices hold for every epsilon."""

import pytest

from solver import distance

LINE = {"domain": "0,1", "da_grid_x": 64, "flux_x": "u^2/2", "diffusion": "0.01 * (u + u^3)",
        "initial": "0.5 + 0.4*sin(2*pi*x)", "bc": "periodic", "ts_max_time": 0.5}
PLANE = LINE | {"domain": "0,1,0,1", "da_grid_x": 32, "da_grid_y": 24, "flux_y": "-u^2/4",
                "initial": "0.5 + 0.4*sin(2*pi*x)*cos(2*pi*y)"}
both_dimensions = pytest.mark.parametrize("case", [LINE, PLANE], ids=["1D", "2D"])


@both_dimensions
def test_automatic_choices_for_every_epsilon(solve, case):
    case = case | {"ts_projective_type": "prk4"}
    limit = solve(case, kinetic_epsilon=0, kinetic_model="drm2")
    for power in range(3, 17):
        epsilon = 10.0**-power
        result = solve(case, kinetic_epsilon=epsilon)
        assert 0.1 < result.stat("min") < result.stat("max") < 0.9, epsilon
        assert result.stat("mass") == pytest.approx(0.5, abs=1e-12), epsilon
        assert distance(result.field(), limit.field()) < 5 * epsilon + 1e-13, epsilon
        # The cost is flat in epsilon, and a large one gets plain inner steps instead of bursts.
        assert result.summary["inner_steps"] < 3 * 4 * limit.summary["stages"], epsilon


@both_dimensions
def test_direct_and_projective_integration_agree(solve, case):
    """Here mu moves the kinetic solution well away from the limit, and both methods follow it."""
    case = case | {"kinetic_epsilon": 1e-5, "kinetic_theta": 0.3, "kinetic_mu": 1,
                   "ts_max_time": 0.05}
    direct, projective = solve(case, ts_type="euler"), solve(case)
    assert direct.summary["steps"] == 5000
    assert projective.summary["inner_steps"] < 500
    assert distance(projective.field(), direct.field()) < 1e-5
    assert distance(solve(case, kinetic_epsilon=0).field(), direct.field()) > 2e-4


@pytest.mark.parametrize("case, epsilon", [(LINE, 1e-7), (PLANE, 1e-12)])
def test_imex_converges_at_first_order(solve, case, epsilon):
    limit = solve(case, kinetic_epsilon=0).field()
    coarse, fine = (
        distance(solve(case, ts_type="kinetic_imex", kinetic_epsilon=epsilon, ts_dt=step).field(),
                 limit) for step in (4e-4, 2e-4))
    assert fine < 1e-3
    assert coarse / fine == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("case, method, petsc", [
    (PLANE, "prk4", {"ts_type": "rk", "ts_rk_type": 4}),
    (LINE, "prk2", {"ts_type": "rk", "ts_rk_type": "2a"}),
    (LINE, "pfe", {"ts_type": "euler"})])
def test_at_epsilon_zero_projective_methods_are_petscs_own(solve, case, method, petsc):
    case = case | {"kinetic_epsilon": 0, "ts_dt": 2**-11}
    ours, theirs = solve(case, ts_projective_type=method), solve(case, **petsc)
    assert distance(ours.field(), theirs.field()) < 1e-12


@both_dimensions
def test_petscs_integrators_get_a_stable_step(solve, case):
    case = case | {"kinetic_epsilon": 0}
    projective = solve(case).field()
    for ts_type in ("rk", "ssp"):
        assert distance(solve(case, ts_type=ts_type).field(), projective) < 1e-4, ts_type


@pytest.mark.parametrize("case, models", [
    (LINE, ["drm1", "ovm"]), (PLANE, ["drm1", "ovm", "simplex"])], ids=["1D", "2D"])
def test_at_small_epsilon_models_differ_only_by_truncation_error(solve, case, models):
    def gaps(refinement):
        options = case | {"scheme_diffusion": "centered4", "da_refine": refinement,
                          "ts_max_time": 0.1}
        drm2 = solve(options).field()
        return [distance(solve(options, kinetic_model=model).field(), drm2) for model in models]

    for model, coarse, fine in zip(models, gaps(0), gaps(1)):
        assert coarse < 1e-3, model
        assert fine < coarse / 12, model


@pytest.mark.parametrize("model, order", [("drm1", 1), ("drm2", 1), ("ovm", 1), ("simplex", 0.5)])
def test_order_of_the_modelling_error(solve, model, order):
    case = PLANE | {"kinetic_model": model, "scheme_diffusion": "centered4", "kinetic_theta": 0.3,
                    "ts_dt": 1e-3, "ts_max_time": 0.1}
    limit, large, small = (solve(case, kinetic_epsilon=epsilon).field()
                           for epsilon in (0, 1e-8, 1e-10))
    assert distance(large, limit) / distance(small, limit) == pytest.approx(100**order, rel=0.1)
