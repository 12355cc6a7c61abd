"""What pide's own choices cost: bursts, the interpreter, a shape, a second rank."""

import os
from itertools import product
from typing import Iterator

from benchmark.bench import Bench
from benchmark.figure import Figure, rounded
from benchmark.problems import BURGERS, SHOCKS, WAVE, Problem
from benchmark.report import text
from benchmark.trial import Trial, race

Settings = dict[str, object]
SCHEMES: dict[str, Settings] = {"ε = 0": {"kinetic_epsilon": 0}, "bursts": {"ts_projective_k": 3}}

BOX: Settings = {"domain": "-1,1,-1,1", "bc": "dirichlet: 0", "initial": "exp(-8*(x^2 + y^2))"}
DISC: Settings = {"inside": "x^2 + y^2 < 0.99", "bc_edge": "dirichlet: 0", "bc": None}
ON_A_DISC: dict[str, Settings] = {
    "heat": {"diffusion": "u", "scheme_diffusion": "staggered2", "ts_max_time": 0.1},
    "rotation": {"flux_x": "-y*u", "flux_y": "x*u", "initial": "x*exp(-8*(x^2 + y^2))",
                 "ts_max_time": 2},
    "shocks": {"flux_x": "u^2/2", "flux_y": "u^2/2", "initial": "sin(4*x)", "ts_max_time": 0.6}}


def grid(bench: Bench, n: int) -> Settings:
    return dict.fromkeys(("da_grid_x", "da_grid_y"), 32 if bench.quick else n)


def sample(bench: Bench, problem: Problem, n: int, scheme: str, steps: int) -> Settings:
    """The integrator is named, or a long run might change it."""
    return {"options_file": problem.options_file, **grid(bench, n), **SCHEMES[scheme],
            "ts_projective_type": "prk4", "ts_max_steps": steps}


def split(run: Trial) -> str:
    parts = (f"{part} {run.nanoseconds(part):.2f}"
             for part in ("kernel", "exchange", "vector", "checks"))
    return f"{text(run.nanoseconds())} ns: {', '.join(parts)}"


def checks(bench: Bench) -> Iterator[Figure]:
    """Share of speed bounds, checks and history, and the time per cell and stage"""
    for problem, scheme in product((WAVE, BURGERS), SCHEMES):
        options = sample(bench, problem, 256, scheme, 100)
        run, slow = race(bench, options, options | {"kernel": "interpreted", "ts_max_steps": 20})
        name, share = f"`{problem.name}`", 100 * run.nanoseconds("checks") / run.nanoseconds()
        yield Figure(f"{name}, {scheme}", share, "%", split(run), at_most=10, page={
            "problem": name, "scheme": scheme, "compiled": f"{rounded(run.nanoseconds())} ns",
            "of that, checks": f"{share:.0f}%", "interpreted": f"{rounded(slow.nanoseconds())} ns",
            "time to compile": f"{rounded(run.summary['profile']['compile_seconds'])} s"})


def shapes(bench: Bench) -> Iterator[Figure]:
    """Time on a disc over that on its box"""
    for name, problem in ON_A_DISC.items():
        options = BOX | problem | grid(bench, 256)
        box, disc = race(bench, options, options | DISC)
        cost = disc.seconds / box.seconds
        yield Figure(name, cost, "×", f"{text(disc.seconds)} s and {text(box.seconds)} s",
                     at_most=1.5, page={"flow": name, "disc / box": rounded(cost)})


def ranks(bench: Bench) -> Iterator[Figure]:
    """Two ranks against one"""
    runs = [(WAVE, 2048, "bursts", 8), (WAVE, 2048, "ε = 0", 50), (SHOCKS, 1024, "ε = 0", 100)]
    for problem, n, scheme, steps in runs if (os.cpu_count() or 1) > 1 else ():
        options = sample(bench, problem, n, scheme, steps)
        one, two = race(bench, options, options | {"ranks": 2})
        yield Figure(f"`{problem.name}` {options['da_grid_x']}², {scheme}",
                     one.seconds / two.seconds, "×", split(two), at_least=1.8)
