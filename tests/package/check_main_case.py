"""Checks the output folder of buckley_leverett_2d, with only what an installation brings."""

import sys
from pathlib import Path

import numpy as np

import pide

REFERENCE = Path(__file__).parents[1] / "runs" / "reference" / "buckley_leverett_2d.csv.gz"

folder = Path(sys.argv[1])
run = pide.open(folder)
found = run["u"][-1].ravel()
reference = np.loadtxt(REFERENCE, delimiter=",", skiprows=1, usecols=2)
distance = np.abs(found - reference).sum() / np.abs(reference).sum()
print(f"distance from the reference: {distance:.2e}, with NumPy {np.__version__}")
assert distance < 5e-3  # As in tests/runs/test_paper_cases.py.
assert run.summary["ranks"] == 2
assert run.summary["program_version"] == pide.__version__
assert (folder / "solution.png").read_bytes().startswith(b"\x89PNG")
