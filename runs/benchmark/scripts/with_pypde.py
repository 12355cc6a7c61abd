"""with_pypde.py PROBLEM BACKEND: solves from given.npy into found.npy, and prints the seconds of
the solve, without compiling.

Each problem has the fastest of py-pde's steppers for it.
"""

import math
import sys
import time
from typing import Any

import numpy as np
import pde  # type: ignore[import]

problem, backend, given = sys.argv[1], sys.argv[2], np.load("given.npy")
n = given.shape[-1]


class Spots(pde.PDEBase):
    """A class of its own compiles much sooner than pde.PDE does from strings."""

    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        raise NotImplementedError("the spectral Laplacian needs Numba")

    def make_evolution_rate(self, state: Any, backend: Any) -> Any:
        laplace = state.grid.make_operator("laplace", bc="periodic", backend=backend, spectral=True)

        def rate(fields: Any, t: float = 0) -> Any:
            u, v = fields[0], fields[1]
            reaction, change = u * v * v, np.empty_like(fields)
            change[0] = 2e-5 * laplace(u) + 0.04 * (1 - u) - reaction
            change[1] = 1e-5 * laplace(v) + reaction - 0.1 * v
            return change

        return rate


if problem == "cooling":
    state = pde.ScalarField(pde.CartesianGrid([(0, 1)] * 2, n), given)
    method = pde.EulerSolver(pde.DiffusionPDE(bc={"derivative": 0}), backend=backend)
    end = 0.1
    dt = end / math.ceil(4 * n**2 * end)  # The longest that is stable.
else:
    grid = pde.CartesianGrid([(0, 2.5)] * 2, n, periodic=True)
    state = pde.FieldCollection([pde.ScalarField(grid, values) for values in given])
    method = pde.ScipySolver(Spots(), backend=backend, method="RK23", rtol=1e-5)
    end, dt = 500, 1

stepper = method.make_stepper(state, dt)
stepper(state.copy(), 0, dt)  # Compiles.
start = time.perf_counter()
stepper(state, 0, end)
print(time.perf_counter() - start)
np.save("found.npy", state.data.reshape(-1, n, n)[0])
