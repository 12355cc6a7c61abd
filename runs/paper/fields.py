"""Fields on cell centres, and how to compare those of different grids."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import make_interp_spline

import solver
from solver import Array


@dataclass
class Fields:
    axes: list[Array]          # x, y, z
    values: dict[str, Array]   # each shaped [nz,][ny,]nx

    @staticmethod
    def of(result: solver.Result, frame: int = -1) -> "Fields":
        summary = result.summary
        return Fields([result.dataset(axis, frame) for axis in "xyz"[:len(summary["cells"])]],
                      {name: result.field(name, frame) for name in summary["fields"]})

    def stacked(self) -> Array:
        return np.stack([self.values[name] for name in sorted(self.values)])

    def on(self, axes: list[Array], degree: int) -> "Fields":
        """Interpolated to another grid of the same domain, by splines of the given degree."""
        values = dict(self.values)
        for index, (old, new) in enumerate(zip(self.axes, axes)):
            if old.size != new.size:
                values = {name: make_interp_spline(old, field, degree, axis=-1 - index)(new)
                          for name, field in values.items()}
        return Fields(axes, values)
