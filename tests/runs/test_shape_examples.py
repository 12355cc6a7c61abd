"""Each file in examples/shapes against what is known of its solution."""

import numpy as np
import pytest
from pytest import approx

import solver
from exact_solutions import mass_gain


def places(result):
    """The centres of the cells, as complex numbers."""
    return result.dataset("x") + 1j * result.dataset("y")[:, None]


@pytest.mark.parametrize("ranks", [1, 2])
def test_island(solve, ranks):
    """Against the mound of the rain, and the well with its image."""
    def head(z):
        return (0.002 * (1000**2 - abs(z)**2) / (4 * 200)
                + 1500 / (2 * np.pi * 200) * np.log(1000 * abs(z - 400) / abs(1000**2 - 400 * z)))

    result = solve("shapes/island", ranks=ranks)
    z, probes = places(result), result.summary["probes"]
    away = (abs(z) < 1000) & (abs(z - 400) > 100)
    assert result.field("h")[away] == approx(head(z[away]), abs=0.005)
    assert probes["village"] == approx(head(-300 + 200j), abs=1e-3)
    assert probes["h_in_edge"] == approx(1500 - 0.002 * np.pi * 1000**2, rel=1e-6)
    assert not result.summary["warnings"]


def test_five_spot(solve):
    """The early flood is radial, and so Buckley and Leverett's in the area that it has swept."""
    result = solve("shapes/five_spot", output_times="0.1,0.5")
    s = np.linspace(1, 6**-0.5, 1000)
    speed = 10 * s * (1 - s) / (5 * s**2 + (1 - s)**2)**2
    exact = np.interp(np.pi / 4 * abs(places(result))**2 / 0.1, speed, s, right=0)
    assert abs(result.field("s", 1) - exact).sum() < 0.04 * exact.sum()
    assert result.field("s", 1).mean() == approx(0.1, rel=1e-5)

    last, probes = result.field("s"), result.summary["probes"]
    assert last == approx(last.T, abs=1e-3) and 0 <= last.min() and last.max() <= 1
    assert probes["producer_p"] == approx(-1, rel=1e-4) and probes["producer_s"] < -0.3
    assert mass_gain(result, "s") == approx(probes["s_source"], rel=1e-6)
    assert not result.summary["warnings"]


def plate_by_series():
    """T as a function of x + iy: harmonic functions, fitted to the conditions on all edges."""
    holes = [(0.05 + 0.03j, 0.015), (0.1 + 0.07j, 0.015), (0.15 + 0.04j, 0.02)]
    powers = np.arange(1, 31)

    def basis(z):
        z = np.reshape(z, (-1, 1))
        terms = [((z - 0.1 - 0.05j) / 0.11)**powers, *((r / (z - c))**powers for c, r in holes)]
        terms = np.hstack(terms)
        return np.hstack([terms.real, terms.imag, np.ones(z.shape),
                          *(np.log(abs(z - c)) for c, _ in holes)])

    def slope(z, normal):
        return (basis(z + 1e-7 * normal) - basis(z - 1e-7 * normal)) / 2e-7

    along = np.linspace(0, 1, 200)
    turn = np.exp(2j * np.pi * along)
    rows = [basis(0.1j * along), 0.01 * slope(0.2 + 0.1j * along, 1),
            *(0.01 * slope(0.2 * along + y, 1j) for y in (0, 0.1j)),
            *(basis(c + r * turn) - 45 / 500 * slope(c + r * turn, turn) for c, r in holes)]
    values = np.repeat([200, 0, 0, 0, 20, 20, 20], len(along))
    weights = np.linalg.lstsq(np.vstack(rows), values, rcond=None)[0]
    return lambda z: basis(z) @ weights


def test_plate(solve):
    result = solve("shapes/plate")
    whole, probes = result.dataset("volume_fraction") == 1, result.summary["probes"]
    assert result.field("T")[whole] == approx(plate_by_series()(places(result)[whole]), abs=0.04)
    assert probes["T_in_left"] == approx(-probes["T_in_edge"], rel=1e-8)
    assert not result.summary["warnings"]


def test_pattern(solve):
    result = solve("shapes/pattern")
    mask = np.loadtxt(solver.ROOT / "examples/shapes/butterfly.csv", delimiter=",")
    v, probes = result.field("v"), result.summary["probes"]
    np.testing.assert_array_equal(np.isfinite(v), np.kron(mask, np.ones((2, 2))))
    for name in "uv":
        assert probes[f"{name}_in_edge"] == 0
        assert mass_gain(result, name) == approx(probes[f"{name}_source"], rel=1e-9)
    # Stripes have reached the tips of the wings.
    tips = v[np.isfinite(v) & (abs(places(result).real - 1) > 0.8)]
    assert tips.min() < 0.1 and tips.max() > 0.3
    assert not result.summary["warnings"]
