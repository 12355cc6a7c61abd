"""The benchmark problems' exact solutions, by which every program's answer is judged."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable

import numpy as np

from solver import Array

FOLDER = Path(__file__).resolve().parent


def sines(x: Array, y: Array) -> Array:
    return np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y)


def wave(x: Array, y: Array, t: float) -> Array:
    return np.exp(-0.08 * np.pi**2 * t) * sines(x - t, y - t / 2)


def burgers(x: Array, y: Array, t: float) -> Array:
    """u = u0(x - ut, y - ut), by an iteration that contracts by 2 pi t."""
    u = np.zeros_like(x)
    for _ in range(80):
        u = 0.5 + sines(x - u * t, y - u * t)
    return u


def shocks(x: Array, y: Array, t: float) -> Array:
    """On a diagonal, u = a + w, where w starts as sin(4 pi s) / 2 in a frame of speed a. By
    symmetry its shocks stand at s = ±1/4, and between them w = sin(4 pi (s - w t)) / 2."""
    a = 0.5 + np.cos(2 * np.pi * (x - y)) / 2
    s = ((x + y) / 2 - a * t + 1 / 8) % 0.5 - 1 / 4
    foot, step = np.zeros_like(s), 1 / 4
    for _ in range(50):  # Bisection for the characteristic's foot, which lies between 0 and |s|.
        step /= 2
        foot += step * (foot + step + t * np.sin(4 * np.pi * (foot + step)) / 2 < np.abs(s))
    return a + np.sign(s) * np.sin(4 * np.pi * foot) / 2


def barenblatt(x: Array, y: Array, t: float) -> Array:
    return np.maximum(0, 1 - (x**2 + y**2) / (16 * np.sqrt(t))) / np.sqrt(t)


@dataclass(frozen=True)
class Problem:
    name: str
    side: tuple[float, float]
    end: float
    formula: Callable[[Array, Array, float], Array]
    power: int = 2  # Of the norm.
    outer: str = "prk4"  # Named when timing, or a long run might change its integrator.

    @property
    def options_file(self) -> Path:
        return FOLDER / f"{self.name}.opts"

    def centres(self, n: int) -> Array:
        low, high = self.side
        return low + (high - low) * (np.arange(n) + 0.5) / n

    def exact(self, n: int, time: float) -> Array:
        x, y = np.meshgrid(self.centres(n), self.centres(n))
        return self.formula(x, y, time)

    def error(self, u: Array, time: float) -> float:
        """The root mean square, or with shocks the mean."""
        return float(np.mean(np.abs(u - self.exact(len(u), time))**self.power)**(1 / self.power))


WAVE = Problem("wave", (0, 1), 0.25, wave)
BURGERS = Problem("burgers", (0, 1), 0.1, burgers, outer="prk3")
SHOCKS = Problem("shocks", (0, 1), 0.3, shocks, power=1)
POROUS = Problem("porous", (-6, 6), 2, barenblatt)
