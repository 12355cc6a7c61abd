import itertools
from pathlib import Path

import pytest

import solver
from server import Server, launch_process


@pytest.fixture(scope="session", autouse=True)
def server():
    server = Server()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "launch", server.launch)
        yield server
    server.stop()


@pytest.fixture
def own_process(monkeypatch):
    """Each run gets a new process, as one must whose peak memory is measured."""
    monkeypatch.setattr(solver, "launch", launch_process)


@pytest.fixture
def solve(tmp_path):
    """solve(case, ranks=1, expect=0, **options) runs pide_mpi into a new folder.

    A case is a dictionary of options, or the name of an example such as "paper/lwr".
    A kinetic_epsilon of "tiny" asks for bursts, and leaves epsilon and K to the solver.
    """
    counter = itertools.count()

    def run(case=None, *, ranks=1, expect=0, extra=(), output=None, **options):
        if isinstance(case, str):
            case = {"options_file": solver.ROOT / "examples" / f"{case}.opts"}
        folder = output or tmp_path / f"run_{next(counter)}"
        options = {**(case or {}), **options}
        if options.get("kinetic_epsilon") == "tiny":
            options |= {"kinetic_epsilon": None, "ts_projective_k": 3}
        return solver.solve(folder, options, ranks, expect=expect, extra=extra, timeout=200)

    return run


@pytest.fixture
def fault(monkeypatch):
    """fault(name) applies one of faulty_system.cpp to the runs that follow."""
    library = Path(solver.program()).with_name("libfaulty_system.so")
    if not library.exists():
        pytest.skip("the tests were not built")
    monkeypatch.setenv("LD_PRELOAD", str(library))
    return lambda name: monkeypatch.setenv("FAULT", name)
