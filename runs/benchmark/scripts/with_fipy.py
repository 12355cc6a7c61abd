"""with_fipy.py PROBLEM: solves from given.npy into found.npy, and prints the seconds of the solve.

Each problem has the fastest of FiPy's linear solvers for it, at a tolerance that adds at most 1% to
the error.
"""

import os
import sys
import time

import numpy as np

problem, given = sys.argv[1], np.load("given.npy")
os.environ["FIPY_SOLVERS"] = "petsc" if problem == "rock" else "scipy"
import fipy  # type: ignore[import]  # noqa: E402

n = len(given)
h = (12 if problem == "porous" else 1) / n
mesh = fipy.Grid2D(dx=h, dy=h, nx=n, ny=n)
u = fipy.CellVariable(mesh, value=given.ravel())


def rock() -> None:
    permeability = fipy.CellVariable(mesh, value=given.ravel())
    u.value = 1 - mesh.x.value
    u.constrain(1, mesh.facesLeft)
    u.constrain(0, mesh.facesRight)
    linear = fipy.LinearCGSolver(tolerance=4e-6, precon="hypre")
    fipy.DiffusionTerm(permeability.harmonicFaceValue).solve(u, solver=linear)


def porous() -> None:
    """The midpoint rule, with the diffusivity extrapolated to the middle of the step. That is of
    second order with one matrix a step, and several times faster than sweeps of implicit Euler."""
    middle = fipy.CellVariable(mesh, value=given.ravel())
    equation = fipy.TransientTerm() == fipy.DiffusionTerm(2 * middle.faceValue)
    linear = fipy.LinearCGSolver(tolerance=1e-6, precon=None)
    steps = n // 8  # With many fewer, the front oscillates.
    for _ in range(steps):
        old = u.value.copy()
        equation.solve(u, dt=0.5 / steps, solver=linear)
        u.value = 2 * u.value - old
        middle.value = np.maximum(1.5 * u.value - 0.5 * old, 0)


start = time.perf_counter()
{"rock": rock, "porous": porous}[problem]()
print(time.perf_counter() - start)
np.save("found.npy", u.value.reshape(n, n))
