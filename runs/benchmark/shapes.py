"""What a shape costs."""

from typing import Iterator

from benchmark.bench import Bench, Entrant
from benchmark.cases import PRK4
from benchmark.figure import Figure
from benchmark.report import text

BOX: dict[str, object] = {"domain": "-1,1,-1,1", "bc": "dirichlet: 0", "initial": 0}
DISC: dict[str, object] = {"inside": "x^2 + y^2 < 0.99", "bc_edge": "dirichlet: 0", "bc": None}
BUMP = "exp(-8*(x^2 + y^2))"
HEAT: dict[str, object] = {"diffusion": "u", "initial": BUMP, "ts_max_time": 0.1}
THREE_POINTS: dict[str, object] = {"scheme_diffusion": "staggered2"}  # As a disc has anyway.
PROBLEMS: dict[str, dict[str, object]] = {
    "heat, `prk4`": HEAT | PRK4 | {"ts_max_time": 0.01},
    "heat, `prk4`, `staggered2`": HEAT | PRK4 | THREE_POINTS | {"ts_max_time": 0.01},
    "heat, `staggered2`": HEAT | THREE_POINTS,
    "rotation": {"flux_x": "-y*u", "flux_y": "x*u", "initial": f"x*{BUMP}", "ts_max_time": 2},
    "Burgers' shocks": {"flux_x": "u^2/2", "flux_y": "u^2/2", "initial": "sin(4*x)",
                        "ts_max_time": 0.6},
    "Poisson, `-steady`": {"diffusion": "u", "source": 4, "steady": True, "output_frames": None}}


def shapes(bench: Bench) -> Iterator[Figure]:
    """Time on a disc over that on its box"""
    for n in [24] if bench.quick else [256, 512]:
        for name, problem in PROBLEMS.items():
            options = BOX | problem | {"da_grid_x": n, "da_grid_y": n}
            box, disc = bench.race(Entrant(options), Entrant(options | DISC))
            yield Figure(f"{name}, {n}²", disc.seconds / box.seconds, "×",
                         f"{text(disc.seconds)} s and {text(box.seconds)} s", at_most=1.5)
    options = BOX | PROBLEMS["heat, `prk4`"] | {"da_grid_x": n, "da_grid_y": n}
    small = DISC | {"inside": "x^2 + y^2 < 0.04"}
    box, disc = bench.race(Entrant(options), Entrant(options | small))
    yield Figure(f"heat, `prk4`, {n}², a disc with 3% of the area", disc.seconds / box.seconds, "×",
                 f"{text(disc.seconds)} s and {text(box.seconds)} s")
