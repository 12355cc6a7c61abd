"""Each file in examples/applications against what is known of its solution."""

import numpy as np
import pytest

from exact_solutions import distance_to, each_epsilon, entropy_solution, mass_gain, relative_error


@each_epsilon
@pytest.mark.parametrize("name, limit", [("porous_medium_2d", 1e-3), ("porous_medium_3d", 1e-2)])
def test_porous_medium(solve, name, limit, epsilon):
    result = solve(f"applications/{name}", ranks=2 if epsilon == 0 else 1, kinetic_epsilon=epsilon)
    assert relative_error(result) < limit
    assert result.stat("min") > -1e-12
    assert abs(mass_gain(result)) < 1e-12 * result.stat("mass")


def test_sedimentation(solve):
    result = solve("applications/sedimentation", output_times="2000,100000")
    x, early = result.dataset("x"), result.field(frame=1)
    assert x[early > 0.06].max() == pytest.approx(1 - 6e-4 * 0.88**12 * 2000, abs=0.01)
    assert relative_error(result) < 1e-2
    assert abs(mass_gain(result)) < 1e-12


def test_infiltration(solve):
    """The flux jumps between the layers, which makes the error first order in h."""
    coarse, fine = (relative_error(solve("applications/infiltration", da_grid_x=cells))
                    for cells in (50, 100))
    assert fine < min(1e-2, 0.55 * coarse)


@each_epsilon
def test_waterflood(solve, epsilon):
    """Against the curves that the tables were sampled from."""
    def fractional_flow(u):
        water, oil = 0.4 * (u - 0.2)**2, 0.9 * (0.8 - u)**2 / 5
        return water / (water + oil)

    result = solve("applications/waterflood", kinetic_epsilon=epsilon)
    assert distance_to(result, lambda x: entropy_solution(fractional_flow, 0.8, 0.2, x/0.25)) < 1e-2
    assert abs(mass_gain(result) - 0.25) < 1e-12


@each_epsilon
def test_traffic_bottleneck(solve, epsilon):
    result = solve("applications/traffic_bottleneck", kinetic_epsilon=epsilon)
    assert relative_error(result) < 1e-2
    queue = np.interp(-0.5, result.dataset("x"), result.field())
    assert 100 * queue * (1 - queue / 360) == pytest.approx(6000, rel=5e-3)


@each_epsilon
def test_melting(solve, epsilon):
    result = solve("applications/melting", kinetic_epsilon=epsilon)
    melted = 0.1 * np.clip(result.field() / 3.34e8, 0, 1).mean()
    assert melted == pytest.approx(2.184849e-4 * 60, rel=5e-3)
    assert relative_error(result) < 1e-2


@each_epsilon
def test_dam_break(solve, epsilon):
    result = solve("applications/dam_break", ranks=2, kinetic_epsilon=epsilon)
    assert relative_error(result, "h") < 4e-3
    assert relative_error(result, "q") < 1e-2
    assert abs(mass_gain(result, "h")) < 1e-12 * result.stat("mass", "h")
