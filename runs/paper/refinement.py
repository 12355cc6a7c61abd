"""Errors and observed orders under refinement of the grid or of the step."""

from typing import Callable

import numpy as np

import solver

from .fields import Fields
from .schemes import Options
from .series import NORMS, Series

# Runs the case under study, with the given options on top.
Solve = Callable[[Options], solver.Result]


def from_exact(unit: str, counts: list[int], results: list[solver.Result]) -> Series:
    """For a system, the error is that of its worst field."""
    return Series(unit, counts, {
        norm: [max(field[f"error_{norm}"] for field in result.summary["fields"].values())
               for result in results] for norm in NORMS})


def from_differences(unit: str, counts: list[int], results: list[solver.Result]) -> Series:
    """Richardson's way: each level against the next, which falls at the same order as the error.

    The centres of a finer grid miss those of a coarser one. Splines of degree 7 bridge that with
    an error of order 8, beyond that of any scheme.
    """
    levels = [Fields.of(result) for result in results]
    gaps = [abs(fine.on(coarse.axes, degree=7).stacked() - coarse.stacked())
            .reshape(len(coarse.values), -1) for coarse, fine in zip(levels, levels[1:])]
    return Series(unit, counts[:-1], {
        "l1": [float(gap.mean(axis=1).max()) for gap in gaps],
        "l2": [float(np.sqrt((gap**2).mean(axis=1)).max()) for gap in gaps],
        "linf": [float(gap.max()) for gap in gaps]})


def in_space(solve: Solve, levels: int, use_exact: bool = True) -> Series:
    """From the case's own grid upwards; against -exact if there is one."""
    results = [solve({})]
    summary = results[0].summary
    for level in range(1, levels):
        grid: Options = {f"da_grid_{axis}": cells * 2**level
                         for axis, cells in zip("xyz", summary["cells"])}
        results.append(solve(grid | {"da_refine": 0}))
    has_exact = all(field.get("error_l1") is not None for field in summary["fields"].values())
    measure = from_exact if use_exact and has_exact else from_differences
    return measure("cells", [result.summary["cells"][0] for result in results], results)


def in_time(solve: Solve, levels: int, duration: float, steps: int) -> Series:
    """From `steps` equal steps upwards. The grid's error would hide this one from -exact."""
    counts = [steps * 2**level for level in range(levels)]
    results = [solve({"ts_dt": duration / count}) for count in counts]
    return from_differences("steps", counts, results)
