"""Prints the water that enters in rough/dry_soil.opts, by the method of lines on 2000 cells."""

import numpy as np
from scipy.integrate import solve_ivp

ALPHA, N, SATURATED, RESIDUAL, PORES = 0.036, 1.56, 24.96, 0.078, 0.352
M = 1 - 1 / N
CELLS = 2000
H = 50 / CELLS


def wetness(head):
    return (1 + (-ALPHA * head)**N)**-M


def conductivity(head):
    return SATURATED * wetness(head)**0.5 * (1 - (1 - wetness(head)**(1 / M))**M)**2


def darcy(above, below, gap):
    mean = (conductivity(above) + 4 * conductivity((above + below) / 2) + conductivity(below)) / 6
    return mean * (1 - (below - above) / gap)


def slope(_, state):
    """The state is what has entered, and then each cell's water content."""
    wet = np.clip((state[1:] - RESIDUAL) / PORES, 1e-9, 1 - 1e-13)
    head = -(wet**(-1 / M) - 1)**(1 / N) / ALPHA
    flux = np.r_[darcy(-18, head[0], H / 2), darcy(head[:-1], head[1:], H), conductivity(head[-1])]
    return np.r_[flux[0], -np.diff(flux) / H]


start = np.r_[0, np.full(CELLS, RESIDUAL + PORES * wetness(-15000))]
print(solve_ivp(slope, (0, 2), start, "LSODA", lband=1, uband=1, rtol=1e-6, atol=1e-9).y[0, -1])
