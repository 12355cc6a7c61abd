"""The grids on which projective, Chebyshev and implicit steps are each the fastest."""

from typing import Iterator

from benchmark.bench import Bench
from benchmark.cases import BURSTS, PRK4
from benchmark.figure import Figure
from benchmark.report import text
from benchmark.trial import INTEGRATORS, trial

GRIDS = {1: [50, 100, 200, 400, 800, 1600, 3200], 2: [32, 64, 128, 256, 512]}
END = 0.1
WALL_LIMIT = 15
# Methods whose step is constant, and the cells times steps that are enough to time them.
SAMPLED = {"bursts": (PRK4 | BURSTS, 2_000_000), "prk4": (PRK4, 10_000_000)}


def heat(dimension: int, n: int) -> dict[str, object]:
    """Smooth heat flow between walls. It has many modes: one alone would flatter Krylov solvers."""
    axes = "xy"[:dimension]
    return {"domain": ",".join(["0,1"] * dimension), **{f"da_grid_{axis}": n for axis in axes},
            "diffusion": "u", "initial": " * ".join(f"exp(cos(pi*{axis}))" for axis in axes),
            "bc": "wall", "ts_max_time": END, "output_frames": 0}


def compare(bench: Bench, dimension: int, n: int) -> Figure:
    case = heat(dimension, n)
    seconds, notes, cut_off = {}, [], set()
    for name, (method, work) in SAMPLED.items():
        run = trial(bench, case | method | {"ts_max_steps": max(work // n**dimension, 10)})
        steps_left = (END - run.summary["time"]) / run.summary["dt"]
        seconds[name] = run.seconds * (1 + steps_left / run.summary["steps"])
        notes.append(f"{name} {'' if run.is_complete else '≈ '}{text(seconds[name])} s")
    for name in "prkc", "gear":
        run = trial(bench, case | INTEGRATORS[name], WALL_LIMIT)
        seconds[name] = run.seconds
        notes.append(f"{name} {run.time}")
        if not run.is_complete:
            cut_off.add(name)
    best = min(seconds, key=seconds.__getitem__)
    winner = "the fastest is not known" if best in cut_off else f"{best} is the fastest"
    chosen = trial(bench, case)
    return Figure(f"heat flow on {n}{'²' if dimension == 2 else ''} cells", chosen.seconds, "s",
                  f"by {chosen.methods}; {', '.join(notes)}; {winner}")


def crossover(bench: Bench) -> Iterator[Figure]:
    """Time with no options, and by each integrator (≈ is extrapolated, > was cut off)"""
    for dimension, grids in GRIDS.items():
        for n in [16] if bench.quick else grids:
            yield compare(bench, dimension, n)
