"""Storage, gradients in a flux, and radial and graded grids are of second order, in any mix."""

import random

import numpy as np
import pytest

from exact_solutions import grid
from manufactured import FEATURES, manufactured


def assert_second_order(solve, features, dimension, **options):
    case = manufactured(features, dimension) | options
    coarse = {1: 32, 2: 16, 3: 8}[dimension]
    runs = [solve(case, **grid(cells, dimension)) for cells in (coarse, 2 * coarse)]
    for field in case["fields"].split(","):
        errors = [run.stat("error_l1", field) for run in runs]
        assert errors[1] < 2e-3 and np.log2(errors[0] / errors[1]) > 1.75, (field, errors)


def mix(seed):
    dice = random.Random(seed)
    features = set(dice.sample(FEATURES, 6))
    dimension = dice.choice([1, 2] if "cylindrical" in features else [1, 2, 2, 3])
    return features - ({"spherical"} if dimension > 1 else set()), dimension


@pytest.mark.parametrize("feature", sorted(set(FEATURES) - {"shell"}))
def test_each_feature_is_of_second_order(solve, feature):
    assert_second_order(solve, {feature}, 1 if feature == "spherical" else 2)


@pytest.mark.parametrize("seed", range(12))
def test_random_mixes_are_of_second_order(solve, seed):
    assert_second_order(solve, *mix(seed))


@pytest.mark.parametrize("method", [{"kinetic_epsilon": 1e-9}, {"ts_type": "arkimex"},
                                    {"ts_projective_type": "prkc", "ts_rtol": 1e-7},
                                    {"kinetic_epsilon": 1e-9, "kinetic_model": "ovm"}], ids=str)
@pytest.mark.parametrize("features, dimension", [
    ("storage gradient graded spherical flux_side", 1),
    ("capacity tensor upwind anisotropic cylindrical graded", 2)])
def test_mixes_keep_their_order_under_other_methods(solve, features, dimension, method):
    assert_second_order(solve, set(features.split()), dimension, **method)


@pytest.mark.parametrize("method", [{}, {"kinetic_epsilon": 1e-9}, {"ts_type": "arkimex"}], ids=str)
def test_the_answer_depends_on_neither_ranks_nor_kernel(solve, method):
    features = {"storage", "gradient", "tensor", "upwind", "graded", "cylindrical", "flux_side"}
    case = manufactured(features, 2) | grid(20, 2) | method | {"ts_max_time": 0.05}
    alone = solve(case).field()
    tolerance = 1e-6 if "ts_type" in method else 1e-12
    assert solve(case, ranks=4).field() == pytest.approx(alone, abs=tolerance)
    assert solve(case, kernel="interpreted").field() == pytest.approx(alone, abs=tolerance)
