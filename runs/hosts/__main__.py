"""Makes three hosts on this machine, joined by TCP, and checks jobs across them. Needs root."""

import argparse
import tempfile
from pathlib import Path

from hosts import checks
from hosts.cluster import Cluster, obstacle
from hosts.speed import speed

CHECKS = {part.__name__: part for part in (checks.answers, checks.restart, checks.lease,
                                           checks.memory, checks.folders)}
PARTS = CHECKS | {"speed": speed}


def main() -> None:
    parser = argparse.ArgumentParser("runs/hosts/run", description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(CHECKS), metavar="part",
                        help=f"of {', '.join(PARTS)}; by default all but speed")
    parts = parser.parse_args().parts
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    if reason := obstacle():
        raise SystemExit(f"Cannot make hosts: {reason}")
    for name in parts:
        print(f"{name}: {PARTS[name].__doc__}", flush=True)
        with (tempfile.TemporaryDirectory(prefix="pide-hosts-") as folder,
              Cluster(Path(folder)) as cluster):
            for finding in PARTS[name](cluster):
                print(f"  {finding}", flush=True)


if __name__ == "__main__":
    main()
