"""Kills ranks with SIGKILL at random moments, and checks that each run resumes bit for bit."""

import argparse
import shutil
from itertools import islice

import solver
from .kills import case, kills


def main() -> None:
    parser = argparse.ArgumentParser(prog="runs/batch/run", description=__doc__)
    parser.add_argument("--kills", type=int, default=50, help="how many (default: %(default)s)")
    parser.add_argument("--ranks", type=int, default=2, help="default: %(default)s")
    parser.add_argument("--cells", type=int, default=64, help="per axis (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1, help="of the moments")
    options = parser.parse_args()

    folder = solver.ROOT / "out" / "batch"
    shutil.rmtree(folder, ignore_errors=True)
    print("kill  soon after     ranks  resumed from step  file cut short")
    survived = []
    trials = kills(folder, case(options.cells), options.ranks, options.seed)
    for kill in islice(trials, options.kills):
        survived.append(kill)
        print(f"{len(survived):4}  {kill.after:13}  {kill.victims:5}  "
              f"{kill.checkpoint_step or 0:17}  {kill.cut_short}", flush=True)
    print(f"All {len(survived)} runs resumed to the unbroken result, bit for bit. "
          f"{sum(bool(kill.cut_short) for kill in survived)} were killed in a write, "
          f"{sum(kill.checkpoint_step is None for kill in survived)} before the first checkpoint.")


main()
