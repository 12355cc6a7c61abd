"""References for the problems that have no exact solution. They are Fourier series, so they have
values on any grid, and converge faster than any stencil."""

from functools import cache

import numpy as np
from scipy.fft import fft2, fftfreq, ifft2, irfft2, rfft2
from scipy.optimize import newton_krylov

from solver import Array

SPOTS_SIDE = 2.5


def nodes(count: int, period: float) -> list[Array]:
    return list(np.meshgrid(*2 * [period * np.arange(count) / count]))


def wavenumbers(count: int, period: float) -> Array:
    return 2 * np.pi * fftfreq(count, period / count)


def interpolate(values: Array, period: float, x: Array, y: Array) -> Array:
    """From the nodes to another grid."""
    k = wavenumbers(len(values), period)
    along_y, along_x = np.exp(1j * np.outer(y[:, 0], k)), np.exp(1j * np.outer(k, x[0]))
    return (along_y @ fft2(values, norm="forward") @ along_x).real


def spots_start(x: Array, y: Array) -> Array:
    seed = 0.25 * np.exp(-50 * ((x - 1.2)**2 + 2 * (y - 1.3)**2))
    return np.array([1 - 2 * seed, seed])


@cache
def spots_at_nodes(end: float, count: int = 192, step: float = 2) -> Array:
    """u, by Lawson's Runge-Kutta method of fourth order, in which diffusion is exact."""
    k = wavenumbers(count, SPOTS_SIDE)
    squares = k[:, None]**2 + k[:count // 2 + 1]**2
    half = np.exp(-step / 2 * np.multiply.outer([2e-5, 1e-5], squares))

    def change(series: Array) -> Array:
        u, v = irfft2(series)
        return step * rfft2([0.04 * (1 - u) - u * v * v, u * v * v - 0.1 * v])

    w = rfft2(spots_start(*nodes(count, SPOTS_SIDE)))
    for _ in range(round(end / step)):
        a = change(w)
        b = change(half * (w + a / 2))
        c = change(half * w + b / 2)
        d = change(half * (half * w + c))
        w = half * (half * (w + a / 6) + (b + c) / 3) + d / 6
    return irfft2(w[0])


def spots(x: Array, y: Array, t: float) -> Array:
    return interpolate(spots_at_nodes(t), SPOTS_SIDE, x, y)


def permeability(x: Array, y: Array) -> Array:
    """Its logarithm is a random series of cosines, with a variance of about 2."""
    k = np.pi * np.arange(32)
    weights = np.exp(-(k[:, None]**2 + k**2) / 40**2)
    series = weights * np.random.RandomState(1).normal(size=weights.shape)
    series *= np.sqrt(8 / np.sum(weights**2))
    return np.exp(np.cos(np.outer(y[:, 0], k)) @ series @ np.cos(np.outer(k, x[0])))


@cache
def rock_at_nodes(count: int = 256) -> Array:
    """w = u - (1 - x). Mirrored in the sides it has the period 2, and Δw + ∇ln K · ∇u = 0."""
    k_x, k_y = np.meshgrid(*2 * [wavenumbers(count, 2)])
    laplacian = -np.maximum(k_x**2 + k_y**2, 1)  # w is odd in x, so it has no mean to divide.

    def gradient(series: Array) -> tuple[Array, Array]:
        return ifft2(1j * k_x * series).real, ifft2(1j * k_y * series).real

    def residual(curvature: Array) -> Array:
        w_x, w_y = gradient(fft2(curvature) / laplacian)
        return curvature + g_x * (w_x - 1) + g_y * w_y

    g_x, g_y = gradient(fft2(np.log(permeability(*nodes(count, 2)))))
    curvature = newton_krylov(residual, np.zeros_like(g_x), f_tol=1e-6, maxiter=100)
    return ifft2(fft2(curvature) / laplacian).real


def rock(x: Array, y: Array, t: float) -> Array:
    return 1 - x + interpolate(rock_at_nodes(), 2, x, y)
