"""Each file in examples/coupled against an independent solution."""

import numpy as np
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq


def test_reactor(solve):
    """By the method of lines, with centred fluxes on 400 cells."""
    n = 400

    def rates(_, y):
        c, tank = y[:-1], y[-1]
        flux = np.r_[0.01 * tank, 0.005 * (c[1:] + c[:-1]) - 2e-4 * n * np.diff(c), 0.01 * c[-1]]
        return np.r_[-n * np.diff(flux) - 0.2 * c / (5 + c), (flux[-1] - flux[0]) / 2]

    def is_converted(_, y):
        return y[-1] - 2

    is_converted.terminal = True
    right = solve_ivp(rates, (0, 1e4), np.r_[np.zeros(n), 20], "LSODA", events=is_converted,
                      rtol=1e-7, atol=1e-9)
    run = solve("coupled/reactor", output_frames=None)
    assert run.summary["time"] == approx(right.t[-1], rel=1e-4)
    probes = run.summary["probes"]
    assert 2 * probes["C"] + run.stat("mass", "c") - probes["c_source"] == approx(40, abs=1e-9)


def test_epidemic(solve):
    """The final size is the root of Kermack and McKendrick's equation."""
    def yet_to_infect(age):
        return quad(lambda a: 2.5 * a**2 * np.exp(-a / 1.5) / 6.75, age, 20)[0]

    seeds = quad(lambda a: 1e-4 * np.exp(-a) * yet_to_infect(a), 0, 20)[0]
    final = brentq(lambda s: np.log(0.9999 / s) - yet_to_infect(0) * (0.9999 - s) - seeds,
                   0.01, 0.9)
    assert solve("coupled/epidemic").summary["probes"]["S"] == approx(final, rel=1e-3)


def test_lake(solve):
    """Against the linear wave equation, by leapfrog steps on a staggered grid."""
    n, steps = 3000, 2000
    faces = np.linspace(0, 25, n + 1)
    depth, ratio = 0.5 - 0.4 * np.exp(-(faces[1:-1] - 12)**2), 3.5 / steps * n / 25
    rise, q = 0.001 * np.exp(-((faces[1:] + faces[:-1]) / 2 - 7)**2), np.zeros(n + 1)
    for step in range(steps):
        q[1:-1] -= (1 if step else 0.5) * ratio * 9.81 * depth * np.diff(rise)
        rise -= ratio * np.diff(q)
    assert solve("coupled/lake").field("w") - 0.5 == approx(rise[2::5], abs=2e-5)
