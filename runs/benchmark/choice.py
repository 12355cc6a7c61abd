"""What the examples lose by leaving the choice of the integrator to pide."""

from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Iterator

from benchmark.bench import Bench
from benchmark.figure import Figure, rounded
from benchmark.trial import EXAMPLES, Failure, trial

# At the tolerances of the automatic choice, so that all are as accurate as a run with no options.
INTEGRATORS: dict[str, dict[str, object]] = {
    "prk4": {"ts_projective_type": "prk4"}, "prkc": {"ts_projective_type": "prkc", "ts_rtol": 3e-8},
    **{name: {"ts_type": name} for name in ("gear", "arkimex", "imex")}}
METHOD_OPTIONS = {"-ts_type", "-ts_projective_type", "-ts_projective_k", "-ts_dt", "-ts_time_step",
                  "-cfl", "-steady"}


def leaves_choice(file: Path) -> bool:
    keys = {key for line in file.read_text().splitlines() for key in line.split()[:1]}
    return file.parent.name != "paper" and not keys & METHOD_OPTIONS


def compare(bench: Bench, file: Path) -> Figure:
    case = {"options_file": file, "da_grid_x": 32 if bench.quick else None}
    chosen = trial(bench, case)
    limit, rivals, failures = 2 * chosen.wall_seconds + 1, {}, []
    for name, method in INTEGRATORS.items():
        try:
            rivals[name] = trial(replace(bench, repeats=1), case | method, limit)
        except Failure as failure:
            failures.append(f"{name} {failure.reason}")
    for name in sorted(rivals, key=lambda name: rivals[name].seconds)[:1]:
        if rivals[name].is_complete:  # Only the fastest is worth repeating.
            rivals[name] = trial(bench, case | INTEGRATORS[name], limit)
    # One that was cut off counts with the time that it had, which can only be against pide.
    best = min((rival.seconds for rival in rivals.values()), default=chosen.seconds)
    notes = [f"{name} {rival.time}" for name, rival in rivals.items()] + failures
    return Figure(f"`{file.stem}`", chosen.seconds / best, "×",
                  f"{chosen.time}, by {chosen.methods}; {', '.join(notes)}", at_most=1.5)


def choice(bench: Bench) -> Iterator[Figure]:
    """Time with no options over that of the best integrator (> marks a run that was cut off)"""
    files = filter(leaves_choice, sorted(EXAMPLES.rglob("*.opts")))
    figures = [compare(bench, file) for file in files
               if not bench.quick or file.stem == "fine_heat"]
    yield from figures
    worst = max(figures, key=lambda figure: figure.value)
    middle = median(figure.value for figure in figures)
    yield Figure("the median", middle, "×",
                 page={"examples": len(figures), "median": rounded(middle),
                       "worst": f"{rounded(worst.value)} ({worst.name})"})
