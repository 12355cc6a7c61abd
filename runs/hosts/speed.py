"""The speed of two ranks over one, by what joins them."""

from contextlib import ExitStack
from typing import Iterator, Mapping

import solver
from benchmark.report import Row, markdown
from hosts.cluster import Cluster
from scaling.ripples import case

# Cells per axis and steps, for a second or two.
RUNS = [("default", 256, 3000), ("default", 2048, 50), ("bursts", 256, 300), ("bursts", 1024, 20),
        ("implicit", 512, 6)]
ROUNDS = 3


def seconds(cluster: Cluster, options: solver.Options, *jobs: Mapping[str, int]) -> float:
    """Of the slowest time loop, among jobs that run side by side."""
    with ExitStack() as stack:
        started = [stack.enter_context(cluster.job(f"job_{i}", options, ranks, timed=True))
                   for i, ranks in enumerate(jobs)]
        results = [job.finish() for job in started]
    assert not any(result.code for result in results), [result.stderr for result in results]
    return max(result.summary["solve_seconds"] for result in results)


def speed(cluster: Cluster) -> Iterator[str]:
    """The speed of two ranks over one. Two jobs on half the grid show what the machine allows."""
    cluster.limit_rate("cedar", "1gbit")
    rows: list[Row] = []
    for scheme, n, steps in RUNS:
        whole, half = case(scheme, (n, n), steps), case(scheme, (n, n // 2), steps)
        entrants = {"one rank": (whole, [{"ash": 1}]),
                    "two jobs": (half, [{"ash": 1}, {"birch": 1}]),
                    "shared memory": (whole, [{"ash": 2}]),
                    "TCP": (whole, [{"ash": 1, "birch": 1}]),
                    "TCP at 1 Gbit/s": (whole, [{"ash": 1, "cedar": 1}])}
        # They take turns, and so share the noise.
        rounds = [[seconds(cluster, options, *jobs) for options, jobs in entrants.values()]
                  for _ in range(ROUNDS)]
        best: dict[str, float] = dict(zip(entrants, map(min, zip(*rounds))))
        one = best.pop("one rank")
        rows.append({"steps": f"{scheme}, {n}²", **{name: one / two for name, two in best.items()}})
    yield from markdown(rows).splitlines()
