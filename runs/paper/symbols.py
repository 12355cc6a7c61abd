"""What Fourier analysis predicts for u_t + c u_x = xi u_xx under DRM1, on the periodic [0, 1]."""

from dataclasses import dataclass
from typing import Any

import numpy as np

import solver

from .schemes import Options, example, in_space

# The weights of f_{i+offset} in the face value at i + 1/2, for a positive velocity.
FACES = {"upwind1": {0: 1.0}, "upwind3": {-1: -1 / 6, 0: 5 / 6, 1: 1 / 3},
         "upwind5": {-2: 2 / 60, -1: -13 / 60, 0: 47 / 60, 1: 27 / 60, 2: -3 / 60}}

# The weights of g(x + offset h) - g(x - offset h) in h g'(x).
DIFFERENCES: dict[str, dict[float, float]] = {
    "centered2": {1: 1 / 2}, "centered4": {1: 8 / 12, 2: -1 / 12},
    "staggered2": {0.5: 1.0}, "staggered4": {0.5: 27 / 24, 1.5: -1 / 24}}


@dataclass
class LinearProblem:
    """By default the one of the paper's section 3.1, on a grid and with speeds of our choice."""

    advection: str = "upwind3"
    diffusion: str = "centered4"
    epsilon: float = 1e-7
    cells: int = 48
    c: float = 1
    xi: float = 1
    speed: float = 2  # lambda
    theta: float = 1.5

    def options(self) -> Options:
        return example("advection_diffusion") | in_space(self.advection, self.diffusion) | {
            "spectrum": True, "da_grid_x": self.cells, "define_c": self.c, "define_xi": self.xi,
            "kinetic_epsilon": self.epsilon, "kinetic_lambda": self.speed,
            "kinetic_theta": self.theta}

    def angles(self) -> Any:
        return 2 * np.pi * np.arange(self.cells) / self.cells

    def wavenumbers(self) -> Any:
        """As the diffusion stencil sees them."""
        return self.cells * sum(2 * weight * np.sin(offset * self.angles())
                                for offset, weight in DIFFERENCES[self.diffusion].items())

    def transport(self) -> Any:
        """The symbol of the two hyperbolic components: the paper's dominant eigenvalue."""
        shift = np.exp(1j * self.angles())
        face = sum(weight * shift**offset for offset, weight in FACES[self.advection].items())
        upwind = self.cells * (1 - 1 / shift) * face
        return -self.speed * (1 - self.xi / self.theta**2) * upwind.real - 1j * self.c * upwind.imag

    def slow(self) -> Any:
        """The symbol of the limit scheme."""
        return self.transport() - self.xi * self.wavenumbers()**2

    def fast_radius(self) -> float:
        """Of the cluster around -1/epsilon, to leading order."""
        return abs(self.wavenumbers()).max() * np.sqrt((self.theta**2 - self.xi) / self.epsilon)


def eigenvalues(result: solver.Result) -> Any:
    real, imaginary = np.loadtxt(result.folder / "spectrum.csv", delimiter=",", skiprows=1).T
    return real + 1j * imaginary


def clusters(result: solver.Result, epsilon: float) -> tuple[Any, Any]:
    """The fast eigenvalues as offsets from -1/epsilon, and the slow ones."""
    values = eigenvalues(result)
    is_fast = values.real < -0.5 / epsilon
    return values[is_fast] + 1 / epsilon, values[~is_fast]


def mismatch(found: Any, predicted: Any) -> float:
    """The Hausdorff distance of two sets of eigenvalues, over the largest one found."""
    gaps = abs(found[:, None] - predicted)
    return max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) / abs(found).max()
