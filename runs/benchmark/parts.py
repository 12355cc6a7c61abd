"""The parts of the benchmark. Each yields figures, and its docstring is its heading."""

import math
import os
from itertools import product
from typing import Callable, Iterator

from benchmark import hypar, native
from benchmark.bench import SCHEMES, Bench, Entrant, Timing
from benchmark.cases import BURSTS, CASES, LIMIT, PRK4, many_fields
from benchmark.choice import choice
from benchmark.crossover import crossover
from benchmark.defaults import defaults
from benchmark.earlier import earlier
from benchmark.estimates import estimates
from benchmark.figure import Figure
from benchmark.growth import growth
from benchmark.problems import BURGERS, POROUS, SHOCKS, WAVE, Problem
from benchmark.report import text
from benchmark.roofline import WORK
from benchmark.shapes import shapes
from benchmark.shocks import shocks
from benchmark.stiff import stiff
from benchmark.sweep import sweep

Figures = Iterator[Figure]


def speed(bench: Bench) -> Figures:
    """Time per cell and stage"""
    for problem, targets in {WAVE: (6, 30), BURGERS: (8, 40)}.items():
        peer = hypar.nanoseconds(bench, problem) if bench.hypar else None
        for scheme, target in zip(SCHEMES, targets):
            run = bench.sample(problem, bench.small, scheme)
            name, ours = f"`{problem.name}` {bench.small}², {scheme}", run.nanoseconds()
            yield Figure(name, ours, "ns", split(run))
            if peer:
                yield Figure(f"{name}, speed over HyPar", peer / ours, "×",
                             f"HyPar {text(peer)} ns", at_least=target)


def split(run: Timing) -> str:
    return ", ".join(f"{part} {run.nanoseconds(part):.2f}"
                     for part in ("kernel", "exchange", "vector", "checks"))


def kernels(bench: Bench) -> Figures:
    """What compiling costs, and what it gains"""
    for (count, most), method in product({1: 0.2, 20: 2}.items(), (LIMIT, BURSTS)):
        (run,) = bench.race(Entrant(many_fields(count) | method))
        scheme = "ε = 0" if method is LIMIT else "projective"
        yield Figure(f"{count} field(s) in 2D, {scheme}, time to compile",
                     run.summary["profile"]["compile_seconds"], "s", at_most=most)
    for case in CASES:
        options = case.options | {"ts_max_steps": 20}
        slow, fast = bench.race(Entrant(options | {"kernel": "interpreted"}), Entrant(options))
        yield Figure(f"{case.name}, speed over the interpreter",
                     slow.nanoseconds() / fast.nanoseconds(), "×",
                     f"{text(slow.nanoseconds())} and {text(fast.nanoseconds())} ns")


def checks(bench: Bench) -> Figures:
    """Share of speed bounds, checks and history"""
    for problem, scheme in product((WAVE, BURGERS), SCHEMES):
        run = bench.sample(problem, bench.small, scheme)
        yield Figure(f"`{problem.name}` {bench.small}², {scheme}",
                     100 * run.nanoseconds("checks") / run.nanoseconds(), "%", at_most=10)


def whole_run(bench: Bench, problem: Problem, scheme: str, outer: str = "") -> Timing:
    """With K left to the solver, since prkc raises it."""
    method: dict[str, object] = {"ts_projective_k": 3} if scheme == "projective" else LIMIT
    return bench.solve(problem, bench.small,
                       {**method, "ts_projective_type": outer or problem.outer})


def prkc(bench: Bench) -> Figures:
    """Past the parabolic step limit"""
    for scheme in SCHEMES:
        fast, slow = (whole_run(bench, POROUS, scheme, outer) for outer in ("prkc", "prk4"))
        name = f"`porous` {bench.small}², {scheme}"
        few, many = fast.summary["stages"], slow.summary["stages"]
        yield Figure(f"{name}, stages of prk4 over prkc", many / few, "×",
                     f"{many:,} and {few:,}", at_least=12)
        yield Figure(f"{name}, rms error of prkc", fast.error, "", f"prk4 {text(slow.error)}",
                     at_most=1.3e-4)
        yield Figure(f"{name}, time of prkc", fast.seconds, "s", f"prk4 {text(slow.seconds)} s")


def size(bench: Bench) -> Figures:
    """A grid beyond the cache"""
    for scheme in SCHEMES:
        small, large = (bench.sample(WAVE, n, scheme) for n in (bench.small, bench.large))
        name = f"`wave` {bench.large}², {scheme}"
        yield Figure(f"{name}, time per cell over {bench.small}²",
                     large.nanoseconds() / small.nanoseconds(), "×",
                     f"{text(large.nanoseconds())} ns: {split(large)}", at_most=1.4)
        yield Figure(f"{name}, peak memory per cell",
                     large.summary["profile"]["peak_memory_bytes"] / large.cells, "bytes",
                     at_most=400)


def ranks(bench: Bench) -> Figures:
    """Two ranks against one"""
    runs = [(WAVE, bench.large, "projective", 20), (WAVE, bench.large, "ε = 0", 100),
            (SHOCKS, bench.large // 2, "ε = 0", 200)]
    for problem, n, scheme, steps in runs if (os.cpu_count() or 1) > 1 else ():
        options = SCHEMES[scheme] | PRK4 | {"options_file": problem.options_file, "da_grid_x": n,
                                            "da_grid_y": n, "ts_max_steps": steps}
        one, two = bench.race(Entrant(options), Entrant(options, ranks=2))
        yield Figure(f"`{problem.name}` {n}², {scheme}", one.seconds / two.seconds, "×",
                     f"{text(two.nanoseconds())} ns: {split(two)}", at_least=1.8)


def simd(bench: Bench) -> Figures:
    """Each instruction set of this machine, per cell and stage"""
    paths = [path for path in ("baseline", "avx2", "avx512") if bench.accepts(WAVE, simd=path)]
    for problem, path in product((WAVE, BURGERS), paths):
        full, limit = (bench.sample(problem, bench.small, scheme, simd=path, ts_max_steps=30)
                       for scheme in SCHEMES)
        yield Figure(f"`{problem.name}` {bench.small}², projective, `-simd {path}`",
                     full.nanoseconds(), "ns", f"ε = 0: {text(limit.nanoseconds())} ns")


def baseline(bench: Bench) -> Figures:
    """Speed over the plain PETSc program, at equal error (below 1, pide loses)"""
    for problem, outer in {WAVE: "", BURGERS: "", POROUS: "prkc"}.items():
        error, seconds = native.baseline(bench, problem, bench.small)
        for scheme in SCHEMES:
            run = whole_run(bench, problem, scheme, outer)
            matched = seconds
            if not math.isclose(run.error, error, rel_tol=0.02):
                # The baseline's time at our error, on the power law through two of its grids.
                coarse_error, coarse_seconds = native.baseline(bench, problem, bench.small // 2)
                power = math.log(coarse_seconds / seconds) / math.log(coarse_error / error)
                matched *= (run.error / error)**power
            yield Figure(f"`{problem.name}` {bench.small}², {scheme} {outer}".strip(),
                         matched / run.seconds, "×",
                         f"error {text(run.error)} in {text(run.seconds)} s; "
                         f"baseline {text(error)} in {text(seconds)} s")


def roofline(bench: Bench) -> Figures:
    """The kernel's share of the roofline, by a count of the formulas' flops and bytes"""
    flop_rate, bandwidth = native.roofs(bench)
    yield Figure("peak of one core", flop_rate / 1e9, "GFLOP/s")
    yield Figure("memory bandwidth of one core", bandwidth / 1e9, "GB/s")
    grids = [(WAVE, bench.small), (BURGERS, bench.small), (WAVE, bench.large)]
    for (problem, n), scheme in product(grids, SCHEMES):
        work, projective = WORK[problem], scheme == "projective"
        flops, traffic = work.flops(projective), work.bytes(projective) * (n == bench.large)
        least = 1e9 * max(flops / flop_rate, traffic / bandwidth)
        taken = bench.sample(problem, n, scheme).nanoseconds("kernel")
        place = f"and {traffic} bytes" if traffic else "in cache"
        yield Figure(f"`{problem.name}` {n}², {scheme}", 100 * least / taken, "%",
                     f"{flops} flops {place} need {text(least)} ns, and take {text(taken)}")


PARTS: dict[str, Callable[[Bench], Figures]] = {
    part.__name__: part
    for part in (defaults, shocks, earlier, stiff, sweep, choice, growth, shapes, speed, baseline,
                 kernels, checks, prkc, size, ranks, simd, roofline, crossover, estimates)}
