"""The benchmark problems' solutions, by which every program's answer is judged."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Callable, Optional

import numpy as np
from scipy.special import exp1

from benchmark import spectral
from solver import ROOT, Array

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


def cooling(x: Array, y: Array, t: float) -> Array:
    return np.exp(-2 * np.pi**2 * t) * np.cos(np.pi * x) * np.cos(np.pi * y)


def theis(x: Array, y: Array, t: float) -> Array:
    """The well and its images in the sides. NaN within 100 m, since the head has no bound there."""
    head = np.zeros_like(x)
    for i, j in product(range(-2, 3), repeat=2):
        squares = (x - 2000 * i)**2 + (y - 2000 * j)**2
        head -= (-1)**(i + j) * 1500 / (4 * np.pi * 200) * exp1(1e-3 * squares / (4 * 200 * t))
    return np.where(np.hypot(x, y) > 100, head, np.nan)


@dataclass(frozen=True)
class Problem:
    name: str
    side: tuple[float, float]
    end: float
    formula: Callable[[Array, Array, float], Array]
    start: float = 0
    data: Optional[Callable[[Array, Array], Array]] = None
    folder: Path = FOLDER

    @property
    def options_file(self) -> Path:
        return self.folder / f"{self.name}.opts"

    def centres(self, n: int) -> Array:
        low, high = self.side
        return low + (high - low) * (np.arange(n) + 0.5) / n

    def grid(self, n: int) -> tuple[Array, Array]:
        x, y = np.meshgrid(self.centres(n), self.centres(n))
        return x, y

    def exact(self, n: int, time: float) -> Array:
        return self.formula(*self.grid(n), time)

    def given(self, n: int) -> Array:
        """The array that a solver needs: the start, unless the problem has other data."""
        return self.data(*self.grid(n)) if self.data else self.exact(n, self.start)

    def error(self, u: Array) -> float:
        """The mean over the cells, at the end."""
        exact = self.exact(len(u), self.end)
        return float(np.mean(np.abs(u - exact), where=~np.isnan(exact)))


WAVE = Problem("wave", (0, 1), 0.25, wave)
BURGERS = Problem("burgers", (0, 1), 0.1, burgers)
SHOCKS = Problem("shocks", (0, 1), 0.3, shocks)
POROUS = Problem("porous", (-6, 6), 2, barenblatt, start=1)
COOLING = Problem("cooling", (0, 1), 0.1, cooling, folder=ROOT / "tests" / "runs" / "time")
SPOTS = Problem("spots", (0, spectral.SPOTS_SIDE), 500, spectral.spots, data=spectral.spots_start)
ROCK = Problem("rock", (0, 1), 0, spectral.rock, data=spectral.permeability)
AQUIFER = Problem("aquifer", (-1000, 1000), 1, theis)
