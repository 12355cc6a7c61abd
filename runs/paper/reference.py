"""The fine-grid solutions of tests/runs/reference, and how far a run is from one."""

import gzip

import numpy as np

import solver

from .fields import Fields
from .report import Row

FOLDER = solver.ROOT / "tests" / "runs" / "reference"


def reference(name: str) -> Fields:
    with gzip.open(FOLDER / f"{name}.csv.gz", "rt") as file:
        names = file.readline().strip().split(",")
        columns = dict(zip(names, np.loadtxt(file, delimiter=",", unpack=True)))
    axes = [np.unique(columns.pop(axis)) for axis in "xy" if axis in columns]
    shape = [axis.size for axis in reversed(axes)]
    return Fields(axes, {field: column.reshape(shape) for field, column in columns.items()})


def distance_from(name: str, result: solver.Result) -> float:
    """sum |u - reference| / sum |reference| at the final time, over all fields."""
    found = Fields.of(result)
    return solver.distance(found.stacked(), reference(name).on(found.axes, degree=1).stacked())


def compared(reference: str, scheme: str, result: solver.Result) -> Row:
    """The range shows oscillations: these solutions stay within that of their initial data."""
    fields = result.summary["fields"].values()
    return {"reference": reference, "scheme": scheme, "steps": result.summary["steps"],
            "distance": distance_from(reference, result),
            "min": min(field["min"] for field in fields),
            "max": max(field["max"] for field in fields)}
