"""Each file in examples/files against what is known of its solution."""

import numpy as np
from pytest import approx

import solver


def probes_of(result):
    return np.genfromtxt(result.folder / "probes.csv", delimiter=",", names=True)


def test_soil_year(solve):
    """Against reference/soil_year.py: to 1% of the year's totals, in every month."""
    known = np.genfromtxt(solver.ROOT / "tests/runs/reference/soil_year.csv", delimiter=",",
                          names=True)
    result = solve("files/soil_year")
    probes = probes_of(result)

    def monthly(values):
        return np.interp(known["time"], probes["time"], values)

    weather = np.loadtxt(solver.ROOT / "examples/files/weather.csv", delimiter=",", skiprows=2,
                         usecols=(1, 2))
    supply = np.r_[0, np.cumsum(weather[:, 0] - weather[:, 1]) / 10]
    refused = np.diff(np.interp(probes["time"], np.arange(366), supply) - probes["h_in_left"])
    found = {"entered": probes["h_in_left"], "drained": -probes["h_in_right"],
             "runoff": np.r_[0, np.cumsum(np.maximum(refused, 0))],
             "unmet_evaporation": np.r_[0, np.cumsum(np.maximum(-refused, 0))]}
    for name, values in found.items():
        assert monthly(values) == approx(known[name], abs=0.01 * known[name][-1]), name
    for name in ("water_10_cm", "water_60_cm"):
        assert solver.distance(monthly(probes[name]), known[name]) < 0.01, name
    assert not result.summary["warnings"]


def test_catchment(solve):
    result = solve("files/catchment")
    bed = np.loadtxt(solver.ROOT / "examples/files/catchment.asc", skiprows=6)[::-1]
    probes, depth = probes_of(result), result.field("h")
    assert (np.isnan(depth) == (bed == -9999)).all() and np.nanmin(depth) > 0
    outflow = -np.diff(probes["h_in_bottom"])[-1] / np.diff(probes["time"])[-1]
    assert outflow == approx(0.05 / 3600 * 100 * (bed > 0).sum(), rel=1e-3)
    assert probes["h_in_edge"][-1] == 0 and not result.summary["warnings"]
