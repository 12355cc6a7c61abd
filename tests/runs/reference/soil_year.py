"""Writes soil_year.csv: examples/files/soil_year.opts by another method, month by month.

Nodes lie on the surface and on the interface. Steps are backward Euler's, solved by Newton's
method, and the surface switches between a given flux and a given head.
Arguments: the number of intervals, and the longest step in days.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.linalg import solve_banded

HERE = Path(__file__).parent
INTERVALS, LONGEST = int(sys.argv[1]), float(sys.argv[2])
ENTRY, DRIEST = -2, -15000
X = np.r_[40 * np.linspace(0, 1, INTERVALS // 2 + 1)**2,
          np.linspace(40, 100, INTERVALS // 2 + 1)[1:]]
GAPS = np.diff(X)
RESIDUAL, SATURATED, ALPHA, N, KS = np.where(
    X[1:] <= 40, [[0.067], [0.45], [0.02], [1.41], [5]], [[0.065], [0.41], [0.075], [1.89], [106]])
M = 1 - 1 / N


def soil(head):
    """The water content and the conductivity of each interval at a head."""
    def curves(suction):
        wet = (1 + (ALPHA * suction)**N)**-M
        return wet, np.sqrt(wet) * (1 - (1 - wet**(1 / M))**M)**2

    (wet, k), (most_wet, most_k) = curves(-np.minimum(head, ENTRY)), curves(-ENTRY)
    return RESIDUAL + (SATURATED - RESIDUAL) * wet / most_wet, KS * k / most_k


def water_and_flux(head):
    """What each node stores, and what leaves it downward."""
    (upper, k_upper), (lower, k_lower) = soil(head[:-1]), soil(head[1:])
    return ((np.r_[upper * GAPS, 0] + np.r_[0, lower * GAPS]) / 2,
            np.r_[(k_upper + k_lower) / 2 * (1 - np.diff(head) / GAPS), k_lower[-1]])


def step(head, stored, dt, supply, surface):
    """With the head `surface` if that is given. Returns the heads and the inflow, or None."""
    def residual(head):
        water, flux = water_and_flux(head)
        gain = (water - stored) / dt + flux - np.r_[0, flux[:-1]]
        return np.r_[gain[0] - supply if surface is None else head[0] - surface, gain[1:]], gain[0]

    for _ in range(15):
        misfit, inflow = residual(head)
        if abs(misfit).max() < 1e-6:
            return head, inflow
        bands = np.zeros((3, len(head)))
        for colour in range(3):
            nudge = np.zeros(len(head))
            nudge[colour::3] = 1e-7 * (1 + abs(head[colour::3]))
            change = np.r_[0, residual(head + nudge)[0] - misfit, 0]
            for band in range(3):
                bands[band, colour::3] = change[band:][:len(head)][colour::3] / nudge[colour::3]
        most = 1 + abs(head) / 2
        head = head - np.clip(solve_banded((1, 1), bands, misfit), -2 * most, most)
    return None


def switched_step(head, stored, dt, supply):
    limit = 0 if supply > 0 else DRIEST
    for surface in (limit, None) if abs(head[0] - limit) < 1e-5 else (None, limit):
        found = step(head, stored, dt, supply, surface)
        if found and (DRIEST <= found[0][0] <= 0 if surface is None else
                      (found[1] <= supply) == (supply > 0)):
            return found
    return None


def main():
    rain, demand = np.loadtxt(HERE.parents[2] / "examples/files/weather.csv", delimiter=",",
                              skiprows=2, usecols=(1, 2), unpack=True)
    head, totals, rows = np.full(len(X), -100.0), np.zeros(4), []
    for day, supply in enumerate((rain - demand) / 10, start=1):
        left, dt = 1.0, LONGEST / 30
        while left > 1e-12:
            dt = min(dt, left)
            found = switched_step(head, water_and_flux(head)[0], dt, supply)
            if found:
                head, inflow = found
                totals += dt * np.array([inflow, water_and_flux(head)[1][-1],
                                         max(supply - inflow, 0), max(inflow - supply, 0)])
                left -= dt
            dt = min(1.3 * dt, LONGEST) if found else dt / 3
        if day % 30 == 5:
            rows.append([day, *totals, *np.interp([10, 60], X[:-1], soil(head[:-1])[0])])
    np.savetxt(HERE / "soil_year.csv", rows, "%.6g", ",", comments="",
               header="time,entered,drained,runoff,unmet_evaporation,water_10_cm,water_60_cm")


main()
