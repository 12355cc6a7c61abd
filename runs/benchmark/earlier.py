"""The time that this build takes to reach the error of another."""

from pathlib import Path
from typing import Iterator, Optional

import solver
from benchmark.bench import Bench, Entrant
from benchmark.cases import EXAMPLES, PRK4
from benchmark.figure import Figure
from benchmark.report import text
from paper.fields import Fields
from paper.reference import reference

FLOW: dict[str, object] = {"options_file": EXAMPLES / "paper/buckley_leverett_2d.opts"}
POROUS = PRK4 | {"options_file": EXAMPLES / "applications/porous_medium_3d.opts", "bounds": "0,inf"}
TARGETS: list[tuple[str, dict[str, object], float]] = [
    ("projective", {}, 1.5), ("ε = 0", {"kinetic_epsilon": 0}, 2.5)]
HERE = Path(__file__).parent
STIFF = {EXAMPLES / "stiff/settler.opts": 5, EXAMPLES / "stiff/exchange.opts": 3,
         EXAMPLES / "applications/sedimentation.opts": 2, EXAMPLES / "general/flood.opts": 10,
         solver.ROOT / "tests/runs/time/cooling.opts": 4, HERE / "spots.opts": 2}
COARSER = 5  # Cells per axis.


def flow_on(cells: int, options: solver.Options) -> solver.Options:
    """Its rim is spread over a cell. Sampled at points, the disc's area would make the error."""
    return {**FLOW, **options, "da_grid_x": cells, "da_grid_y": cells,
            "initial": f"clamp(0.5 + (sqrt(0.5) - sqrt(x^2 + y^2)) * {cells} / 3, 0, 1)"}


def as_released(bench: Bench, options: solver.Options) -> solver.Options:
    """The release takes all data at the centres, and has no option for that."""
    copy = bench.folder / "released.opts"
    copy.write_text(Path(str(options["options_file"])).read_text().replace("-point_values", ""))
    return {**options, "options_file": copy}


def error(bench: Bench, options: solver.Options, build: Optional[Path] = None) -> float:
    result = solver.solve(bench.folder / "run", {**options, "overwrite": True}, build=build)
    if "error_l1" in result.summary["fields"]["u"]:
        return result.stat("error_l1")
    wanted = reference("buckley_leverett_2d").on(Fields.of(result).axes, degree=3)
    return solver.distance(result.field(), wanted.values["u"])


def contest(bench: Bench, name: str, theirs: solver.Options, ours: solver.Options,
            target: Optional[float]) -> Figure:
    theirs = as_released(bench, theirs)
    old, new = bench.race(Entrant(theirs, bench.earlier), Entrant(ours))
    return Figure(name, old.seconds / new.seconds, "×",
                  f"error {error(bench, theirs, bench.earlier):.3g} in {text(old.seconds)} s; "
                  f"now {error(bench, ours):.3g} in {text(new.seconds)} s", at_least=target)


def earlier(bench: Bench) -> Iterator[Figure]:
    """Speed over the earlier build"""
    if not bench.earlier:
        return
    for scheme, method, target in TARGETS:
        cells = 40 if bench.quick else 200
        name = f"`buckley_leverett_2d`, {scheme}"
        yield contest(bench, f"{name}, from its file", FLOW | method, FLOW | method, None)
        given = flow_on(cells, method)
        goal = error(bench, as_released(bench, given), bench.earlier)
        while cells > 4 * COARSER and error(bench, flow_on(cells - COARSER, method)) <= goal:
            cells -= COARSER
        yield contest(bench, f"{name}, to equal error, on {cells}²", given, flow_on(cells, method),
                      target)
    yield contest(bench, "`porous_medium_3d`, `prk4`", POROUS, POROUS, 1.5)
    for file, gain in [] if bench.quick else STIFF.items():
        old, new = bench.race(Entrant({"options_file": file}, bench.earlier),
                              Entrant({"options_file": file}))
        yield Figure(f"`{file.stem}`, from its file", old.seconds / new.seconds, "×",
                     f"{text(old.seconds)} s; now {text(new.seconds)} s", at_least=gain)
