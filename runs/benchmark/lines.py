"""Three cases of examples/stiff by the method of lines, as a user of SciPy would write them.

Each has the grid of its case file, and the cheapest usual differences that are accurate enough.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

import numpy as np
from scipy import sparse

from solver import Array

Slope = Callable[[float, Array], Array]
Fields = dict[str, Array]


@dataclass(frozen=True)
class System:
    """y' = slope(t, y), with the unknowns in an order that makes the Jacobian's band narrow."""
    initial: Array
    pieces: list[tuple[Slope, list[float]]]  # Between jumps in time: the slope and output times.
    jacobian: Any  # A sparse matrix, or a function of t and y that gives one.
    fields: Callable[[Array], Fields]
    scale: float = 1  # The absolute tolerance over the relative one.


def centres(n: int, length: float = 1) -> Array:
    return length * (np.arange(n) + 0.5) / n


def pair(y: Array) -> Fields:
    return {"u": y[0::2], "v": y[1::2]}


def exchange(n: int) -> System:
    """Upwind-biased differences of fifth order, which keep the system linear. Those of third order
    leave three times the error that is allowed."""
    k1, k2, x = 1e6, 2e6, centres(n)
    nodes = np.append(0, x)  # The inflow is the first.
    derivative = np.zeros((n, n + 1))
    for cell in range(n):
        near = slice(max(cell - 2, 0), cell + 4)  # Shorter at the ends.
        powers = np.vander(n * (nodes[near] - x[cell]), increasing=True)
        derivative[cell, near] = n * np.linalg.inv(powers)[1]
    advection, inflow = sparse.csr_matrix(-derivative[:, 1:]), -derivative[:3, 0]
    matrix = (sparse.kron(advection, [[1, 0], [0, 0]], "csr")
              + sparse.kron(sparse.identity(n), [[-k1, k2], [k1, -k2]], "csr"))
    matrix.eliminate_zeros()
    source = np.tile([0.0, 1.0], n)

    def slope(t: float, y: Array) -> Array:
        change = matrix @ y + source
        change[0:6:2] += inflow * (1 - math.sin(12 * t)**4)
        return change

    initial = np.column_stack([1 + x, (k1 * (1 + x) + 1) / k2]).ravel()
    return System(initial, [(slope, [1])], matrix, pair)


def brusselator(n: int) -> System:
    """The five-point Laplacian. Rows of cells go 0, n - 1, 1, n - 2, ..., so that neighbours across
    the periodic boundary lie within the band."""
    ring = sparse.diags([1, 1, -2, 1, 1], [1 - n, -1, 0, 1, n - 1], (n, n), "csr")
    rows = np.column_stack([np.arange(n), np.arange(n)[::-1]]).ravel()[:n]
    laplacian = n**2 * sparse.kronsum(ring, ring[rows][:, rows])
    cells = sparse.identity(n * n)
    linear = (sparse.kron(10 * laplacian, np.eye(2), "csr")
              + sparse.kron(cells, [[-4.4, 0], [3.4, 0]], "csr"))
    linear.eliminate_zeros()
    x, y = (axis.ravel() for axis in np.meshgrid(centres(n), centres(n)[rows]))
    forcing = 5 * ((x - 0.3)**2 + (y - 0.6)**2 <= 0.01)
    diagonal = np.arange(n * n + 1)

    def slope(feed: Array, t: float, w: Array) -> Array:
        reaction = w[0::2]**2 * w[1::2]
        change = linear @ w
        change[0::2] += feed + reaction
        change[1::2] -= reaction
        return change

    def jacobian(t: float, w: Array) -> Any:
        by_u, by_v = 2 * w[0::2] * w[1::2], w[0::2]**2
        blocks = np.column_stack([by_u, by_v, -by_u, -by_v]).reshape(-1, 2, 2)
        return linear + sparse.bsr_matrix((blocks, diagonal[:-1], diagonal))

    initial = np.column_stack([22 * (y * (1 - y))**1.5, 27 * (x * (1 - x))**1.5]).ravel()
    pieces: list[tuple[Slope, list[float]]] = [(partial(slope, np.ones(n * n)), [1.1]),
                                               (partial(slope, 1.0 + forcing), [11.5])]
    return System(initial, pieces, jacobian, pair)


def settler(n: int) -> System:
    """Central fluxes: the cell Péclet number is below 1/2, so nothing needs upwinding."""
    h, fastest = 4 / n, 250 / 24
    x, conductance = centres(n, 4), 13 / 24 / h
    bulk = np.where(x < 1.8, -0.5, 0.4)
    feed = 0.9 * 5200 / 0.04 * (np.abs(x - 1.8) < 0.02)
    flux = np.empty(n + 1)

    def takacs(u: Array) -> tuple[Array, Array]:
        d = u - 0.00228 * 5200
        return 474 / 24 * np.exp(-5.76e-4 * d), 474 / 24 * np.exp(-2.86e-3 * d)

    def slope(t: float, u: Array) -> Array:
        hindered, flocculent = takacs(u)
        half = u * (np.minimum(np.maximum(hindered - flocculent, 0), fastest) + bulk) / 2
        flux[1:-1] = half[:-1] + half[1:] - conductance * (u[1:] - u[:-1])
        flux[0], flux[-1] = -0.5 * (1.5 * u[0] - 0.5 * u[1]), 0.4 * (1.5 * u[-1] - 0.5 * u[-2])
        return (flux[:-1] - flux[1:]) / h + feed

    def jacobian(t: float, u: Array) -> Any:
        hindered, flocculent = takacs(u)
        free = hindered - flocculent
        speed = np.clip(free, 0, fastest)
        by_u = (speed == free) * (2.86e-3 * flocculent - 5.76e-4 * hindered)
        half = (speed + bulk + u * by_u) / 2
        # By columns: what a cell's value does to the cell before it, to itself and to the next.
        before, after = conductance - half, conductance + half
        before[0] = after[-1] = 0
        itself = -before - after
        itself[0], before[1] = itself[0] - 0.75, before[1] + 0.25
        itself[-1], after[-2] = itself[-1] - 0.6, after[-2] + 0.2
        return sparse.dia_matrix((np.array([before, itself, after]) / h, [1, 0, -1]), (n, n))

    return System(np.zeros(n), [(slope, [10, 1000])], jacobian, lambda u: {"u": u}, scale=1000)
