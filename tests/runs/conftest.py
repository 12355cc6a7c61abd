import itertools

import pytest

import solver


@pytest.fixture
def solve(tmp_path):
    """solve(case, ranks=1, expect=0, **options) runs pide_mpi into a new folder.

    A case is a dictionary of options, or the name of an example such as "paper/lwr".
    """
    counter = itertools.count()

    def run(case=None, *, ranks=1, expect=0, extra=(), output=None, **options):
        if isinstance(case, str):
            case = {"options_file": solver.ROOT / "examples" / f"{case}.opts"}
        folder = output or tmp_path / f"run_{next(counter)}"
        return solver.solve(folder, {**(case or {}), **options}, ranks, expect=expect,
                            extra=extra, timeout=200)

    return run
