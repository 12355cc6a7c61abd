"""How near -estimate_error comes to the true error."""

from typing import Iterator

import solver
from benchmark.bench import Bench
from benchmark.figure import Figure
from benchmark.report import text

# Their -exact solves a simpler equation, or serves only the first field.
APPROXIMATE = {"exchange", "runoff"}
FIRST_FIELD_ALONE = {"collision", "near_vacuum"}


def estimates(bench: Bench) -> Iterator[Figure]:
    """The estimated error over the true one, for each file with an exact solution"""
    files = [path for folder in ("examples", "tests/runs")
             for path in sorted((solver.ROOT / folder).glob("*/*.opts"))
             if "\n-exact" in path.read_text() and path.stem not in APPROXIMATE
             and not path.parent.name.startswith("format_")]
    for path in files[:1] if bench.quick else files:
        options = {"options_file": path, "estimate_error": True, "overwrite": True}
        fields = list(solver.solve(bench.folder / "run", options).summary["fields"].items())
        for name, field in fields[:1] if path.stem in FIRST_FIELD_ALONE else fields:
            yield Figure(f"`{path.stem}`, {name}", field["error_estimate"] / field["error_l1"], "×",
                         f"error {text(field['error_l1'])}", at_least=0.1)
