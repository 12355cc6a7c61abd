"""Solves convection-diffusion systems, u_t + div A(u) = ΔB(u) + S, and chooses the method itself.

    run = pide.solve(domain=(-6, 6), da_grid_x=400, diffusion="u^2", initial="abs(x) < 1",
                     bc="wall", ts_max_time=2)
    run.t, run.x, run["u"]

The keywords are the options of pide_mpi, which print(pide.options()) lists.
"""

from .errors import Error, Warning
from .progress import Progress
from .run import Run, open
from .solving import options, solve

__all__ = ["Error", "Progress", "Run", "Warning", "open", "options", "solve"]
__version__ = "0.2.0"
