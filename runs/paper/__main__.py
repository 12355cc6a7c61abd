"""Regenerates the result figures and tables of the paper."""

import argparse
import sys
import time
from pathlib import Path

import solver

from . import analysis, orders, planes, profiles, timing
from .study import Study

EXPERIMENTS = {experiment.__name__: experiment for experiment in (
    analysis.spectrum, analysis.stability, analysis.modelling_error,
    orders.order_space, orders.order_time,
    profiles.lwr, timing.timing, profiles.steady_shock, profiles.burgers_1d, planes.burgers_2d,
    profiles.three_phase, profiles.drm1_drm2, profiles.gravity, planes.buckley_leverett_2d)}


def parse() -> argparse.Namespace:
    listing = "\n".join(f"  {name:21}{run.__doc__}" for name, run in EXPERIMENTS.items())
    parser = argparse.ArgumentParser(prog="runs/paper/run", description=__doc__,
                                     epilog=f"experiments:\n{listing}",
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", metavar="EXPERIMENT", nargs="*", help="default: all")
    parser.add_argument("--quick", action="store_true",
                        help="coarser grids and shorter runs, to see that everything works")
    parser.add_argument("--output", metavar="DIR", type=Path,
                        help="default: out/paper, or out/paper_quick")
    options = parser.parse_args()
    for name in options.names:
        if name not in EXPERIMENTS:
            parser.error(f"there is no experiment {name}, only {', '.join(EXPERIMENTS)}")
    return options


def main() -> None:
    options = parse()
    folder = options.output or solver.ROOT / "out" / ("paper_quick" if options.quick else "paper")
    start = time.monotonic()
    for name in options.names or EXPERIMENTS:
        print(f"## {name}\n\n{EXPERIMENTS[name].__doc__}\n", flush=True)
        EXPERIMENTS[name](Study(folder, name, options.quick))
    print(f"Figures and tables are in {folder}, after {time.monotonic() - start:.0f} s.")


try:
    main()
except RuntimeError as failure:
    sys.exit(str(failure))
