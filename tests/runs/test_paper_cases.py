"""The paper's nine problems, as they stand in examples/paper."""

import pytest

from paper.orders import COARSEST_STEPS, PROBLEMS
from paper.reference import distance_from
from paper.refinement import in_space, in_time
from paper.schemes import ORDER
from solver import distance


@pytest.mark.parametrize("case, options, reference, limit", [
    ("lwr", {}, "lwr_xi1e-2", 3e-5),
    ("lwr", {"define_xi": 1e-3}, "lwr_xi1e-3", 2e-4),
    ("burgers_degenerate_1d", {}, "burgers_degenerate_1d", 2e-2),
    ("burgers_degenerate_1d", {"define_xi": 0}, "burgers_inviscid_1d", 4e-2),
    ("burgers_degenerate_2d", {}, "burgers_degenerate_2d", 4e-2),
    ("three_phase", {}, "three_phase", 1e-4),
    ("buckley_leverett_gravity", {}, "buckley_leverett_g5", 8e-3),
    ("buckley_leverett_gravity", {"define_g": 0}, "buckley_leverett_g0", 8e-3),
    ("buckley_leverett_2d", {"ranks": 2}, "buckley_leverett_2d", 5e-3),
])
def test_case_is_near_its_reference(solve, case, options, reference, limit):
    result = solve(f"paper/{case}", **options)
    assert result.summary["warnings"] == []
    assert distance_from(reference, result) <= limit


@pytest.mark.parametrize("order", [1, 4])
def test_drm2_is_closer_than_drm1_on_a_coarse_grid(solve, order):
    def distance_of(model):
        options = ORDER[order] | {"kinetic_model": model, "da_grid_x": 50}
        return distance_from("three_phase", solve("paper/three_phase", **options))

    assert distance_of("drm2") < distance_of("drm1")


def test_fourth_order_holds_the_steady_shock_ten_times_better(solve):
    first, fourth = (solve("paper/burgers_steady_shock", **ORDER[order]) for order in (1, 4))
    assert 10 * fourth.stat("error_l1") <= first.stat("error_l1")
    assert distance(fourth.field(), fourth.field(frame=0)) < 1e-3


def assert_order(series, order):
    for norm in series.errors:
        assert series.orders(norm) == [pytest.approx(order, abs=0.2)], norm


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("name, cells", zip(PROBLEMS, [256, 128, 64]))
def test_order_in_space(solve, name, cells, order):
    case = PROBLEMS[name] | ORDER[order] | {"da_grid_x": cells}
    assert_order(in_space(lambda level: solve(case | level), levels=2), order)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("name", PROBLEMS)
def test_order_in_time(solve, name, order):
    duration, steps = COARSEST_STEPS[name]
    case = PROBLEMS[name] | ORDER[order] | {"da_grid_x": 32, "ts_max_time": duration}
    assert_order(in_time(lambda level: solve(case | level), 3, duration, steps), order)
