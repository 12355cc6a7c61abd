"""The time that pide with no options, and SciPy at its best, take to solve stiff cases."""

import json
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Callable, Iterator, Optional, Sequence

import numpy as np

import solver
from benchmark import ivp, lines
from benchmark.bench import Bench, launch
from benchmark.figure import Figure, quotient
from benchmark.lines import Fields, System
from benchmark.report import text
from benchmark.trial import EXAMPLES, Trial, trial

Frames = Sequence[Fields]
TIGHT = 1e-10  # A tolerance that leaves no error in time to speak of.


@dataclass(frozen=True)
class Contest:
    system: Callable[[int], System]  # It bears the name of the case.
    cells: tuple[int, ...]
    errors: Callable[[Frames], list[float]]
    allowed: list[float]
    gain: float  # The least that is asked for, over SciPy, each at its loosest tolerance.
    frames: int = 1  # The last so many are judged.

    @property
    def name(self) -> str:
        return self.system.__name__

    def share(self, frames: Frames) -> float:
        """The worst of the errors, over what is allowed of it."""
        return float(np.max(np.divide(self.errors(frames), self.allowed)))


def of_means(frames: Frames) -> list[float]:
    return [abs(frames[-1]["u"].mean() - 4.102), abs(frames[-1]["v"].mean() - 0.9444)]


def of_last_cell(frames: Frames) -> list[float]:
    """At 10 and 1000 hours."""
    return [abs(frames[-2]["u"][-1] - 9253), abs(frames[-1]["u"][-1] - 9919)]


def from_limit(frames: Frames) -> list[float]:
    """The mean distance of u from the limit of infinite rates."""
    u = frames[-1]["u"]
    x = lines.centres(len(u))
    return [np.abs(1 + x - (x < 1 / 1.5) * np.sin(12 * (1 - 1.5 * x))**4 - u).mean()]


CONTESTS = [Contest(lines.brusselator, (32, 32), of_means, [3e-3, 3e-3], 10),
            Contest(lines.settler, (200,), of_last_cell, [15, 25], 3, frames=2),
            Contest(lines.exchange, (200,), from_limit, [1.5e-3], 3)]


def listed(values: Sequence[float]) -> str:
    return " and ".join(map(text, values))


def distance(frames: Frames, converged: Frames) -> float:
    """The mean over a field, as a part of its greatest value; the worst of them."""
    return max(float(np.abs(frame[name] - values).mean() / np.abs(values).max())
               for frame, goal in zip(frames, converged) for name, values in goal.items())


def options(contest: Contest, rtol: Optional[float]) -> dict[str, object]:
    return {"options_file": str(EXAMPLES / "stiff" / f"{contest.name}.opts"),
            **dict(zip(("da_grid_x", "da_grid_y"), contest.cells)), "ts_rtol": rtol}


def seconds_from_python(bench: Bench, contest: Contest, rtol: Optional[float]) -> float:
    """As SciPy is timed: in a process that has solved it before, and with no files."""
    script = ("import json, sys; sys.path.insert(0, sys.argv[1]); import pide; "
              "print(min(pide.solve(**json.loads(sys.argv[2])).summary['solve_seconds'] "
              "for _ in range(1 + int(sys.argv[3]))))")
    return float(launch(sys.executable, "-c", script, Path(solver.program()).with_name("python"),
                        json.dumps(options(contest, rtol)), bench.repeats)[0])


def solve(bench: Bench, contest: Contest, rtol: Optional[float] = None) -> tuple[Trial, Frames]:
    run = trial(bench, options(contest, rtol))
    result = solver.Result(bench.folder / "run")
    return run, [{name: result.field(name, frame) for name in run.summary["fields"]}
                 for frame in range(-contest.frames, 0)]


def race(bench: Bench, contest: Contest) -> Iterator[Figure]:
    def accurate(frames: Frames) -> bool:
        return bench.quick or contest.share(frames) <= 1  # No tolerance makes a tiny grid accurate.

    def best_of_scipy(suffices: Callable[[Frames], bool]) -> ivp.Solution:
        if found := ivp.fastest(bench, system, suffices):
            return found
        raise RuntimeError(f"no method of SciPy is accurate enough on {contest.name}")

    def figure(title: str, run: Trial, ours: Sequence[float], peer: ivp.Solution,
               theirs: Sequence[float], rtol: Optional[float] = None) -> Figure:
        seconds = seconds_from_python(bench, contest, rtol)
        name, method = f"`{contest.name}`", f"{peer.method} at {peer.tolerance:.0e}"
        return Figure(f"{name}, {title}", peer.seconds / seconds, "×",
                      f"{listed(ours)} in {text(seconds)} s, and in {run.time} by pide_mpi; "
                      f"{method}: {listed(theirs)} in {text(peer.seconds)} s",
                      at_least=contest.gain if rtol else None,
                      page={"case": name, "pide": title, "SciPy": method,
                            "from Python": quotient(peer.seconds, seconds),
                            "by `pide_mpi`": quotient(peer.seconds, run.seconds)})

    system = contest.system(contest.cells[0])
    run, frames = solve(bench, contest)
    peer = best_of_scipy(accurate)
    errors = contest.errors(peer.frames)
    yield figure("no options", run, contest.errors(frames), peer, errors)
    for rtol in ivp.TOLERANCES:
        tuned, tuned_frames = solve(bench, contest, rtol)
        if accurate(tuned_frames):
            ours = contest.errors(tuned_frames)
            yield figure(f"`-ts_rtol {rtol:.0e}`", tuned, ours, peer, errors, rtol)
            break
    if bench.quick:
        return
    error = distance(frames, solve(replace(bench, repeats=1), contest, TIGHT)[1])
    converged = ivp.solve(system, peer.method, TIGHT)
    assert converged
    judged = slice(-contest.frames, None)
    goal = converged.frames[judged]
    peer = best_of_scipy(lambda theirs: distance(theirs[judged], goal) <= error)
    yield figure("equal error in time", run, [error], peer,
                 [distance(peer.frames[judged], goal)])


def stiff(bench: Bench) -> Iterator[Figure]:
    """Speed over SciPy on stiff cases (below 1, pide loses)"""
    for contest in CONTESTS:
        cells = tuple(n // 4 if bench.quick else n for n in contest.cells)
        yield from race(bench, replace(contest, cells=cells))
