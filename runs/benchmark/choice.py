"""What the examples lose by leaving the choice of the integrator to pide."""

from pathlib import Path
from typing import Iterator

from benchmark.bench import Bench
from benchmark.cases import EXAMPLES
from benchmark.figure import Figure
from benchmark.trial import INTEGRATORS, Failure, trial

METHOD_OPTIONS = {"-ts_type", "-ts_projective_type", "-ts_projective_k", "-ts_dt", "-ts_time_step",
                  "-cfl", "-steady"}


def leaves_choice(file: Path) -> bool:
    keys = {key for line in file.read_text().splitlines() for key in line.split()[:1]}
    return file.parent.name != "paper" and not keys & METHOD_OPTIONS


def compare(bench: Bench, file: Path) -> Figure:
    case = {"options_file": file, "da_grid_x": 32 if bench.quick else None}
    chosen = trial(bench, case)
    seconds, notes = [], []
    for name, method in INTEGRATORS.items():
        try:
            rival = trial(bench, case | method, wall_limit=2 * chosen.wall_seconds + 1)
        except Failure as failure:
            notes.append(f"{name} {failure.reason}")
            continue
        # One that was cut off counts with the time that it had, which can only be against pide.
        seconds.append(rival.seconds)
        notes.append(f"{name} {rival.time}")
    return Figure(f"`{file.stem}`", chosen.seconds / min(seconds, default=chosen.seconds), "×",
                  f"{chosen.time}, by {chosen.methods}; {', '.join(notes)}", at_most=1.5)


def choice(bench: Bench) -> Iterator[Figure]:
    """Time with no options over that of the best integrator (> marks a run that was cut off)"""
    for file in filter(leaves_choice, sorted(EXAMPLES.rglob("*.opts"))):
        if not bench.quick or file.stem == "fine_heat":
            yield compare(bench, file)
