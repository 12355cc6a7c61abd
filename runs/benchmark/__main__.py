"""Prints the benchmark's figures as Markdown, and saves them as Markdown, CSV and JSON."""

import argparse
import json
import re
import shutil
from pathlib import Path

import solver
from benchmark.bench import Bench
from benchmark.choice import choice
from benchmark.costs import checks, ranks, shapes
from benchmark.estimates import estimates
from benchmark.figure import Figure
from benchmark.peers import PLOT, peers
from benchmark.report import hardware, markdown, write_csv
from benchmark.stiff import stiff
from benchmark.sweep import sweep

# Each part yields figures, and its docstring is its heading.
PARTS = {part.__name__: part
         for part in (peers, stiff, choice, sweep, shapes, checks, ranks, estimates)}
PEERS = {"hypar": "a serial HyPar executable",
         "clawpack": "a shared library of Clawpack's classic solver",
         "fipy": "a Python with FiPy, petsc4py and mpi4py",
         "pypde": "a Python with py-pde and rocket-fft",
         "modflow": "MODFLOW 6's mf6"}


def existing(name: str) -> Path:
    if not Path(name).is_file():
        raise argparse.ArgumentTypeError(f"there is no file {name}")
    return Path(name).absolute()  # Following its link would lead a Python out of its environment.


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "runs/benchmark/run", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="\n".join(
        ["all of these by default:", *(f"{key:9} {part.__doc__}" for key, part in PARTS.items())]))
    for name, meaning in PEERS.items():
        parser.add_argument(f"--{name}", type=existing, metavar="PATH", help=meaning)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts (default 3)")
    parser.add_argument("--quick", action="store_true", help="tiny grids: only tries the tool")
    parser.add_argument("--output", type=Path, default=solver.ROOT / "out" / "benchmark")
    parser.add_argument("--page", type=existing, metavar="PATH",
                        help="docs/performance.md, to replace its tables and its plot")
    args = parser.parse_intermixed_args()
    for name in set(args.parts) - set(PARTS):
        parser.error(f"there is no part {name}; choose from {', '.join(PARTS)}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    return args


def refresh(page: Path, folder: Path, part: str, figures: list[Figure]) -> None:
    """A part's table follows a comment with its name."""
    if rows := [figure.page for figure in figures if figure.page]:
        page.write_text(re.sub(rf"(<!-- {part} -->\n\n)(\|.*\n)+",
                               lambda found: f"{found[1]}{markdown(rows)}\n", page.read_text()))
    if part == "peers":
        shutil.copy(folder / PLOT, page.parent / "figures" / PLOT)


def main() -> None:
    args = parse()
    bench = Bench(args.output.resolve(), 1 if args.quick else args.repeats, args.quick,
                  **{name: getattr(args, name) for name in PEERS})
    bench.folder.mkdir(parents=True, exist_ok=True)

    report = [f"{hardware()}; the fastest of up to {bench.repeats} runs."]
    print(report[0], flush=True)
    records = []
    for name in args.parts or PARTS:
        figures = list(PARTS[name](bench))
        if figures:
            report.append(f"### {PARTS[name].__doc__}\n\n{markdown([f.row() for f in figures])}")
            print(f"\n{report[-1]}", flush=True)
        records += [{"part": name, **f.record()} for f in figures]
        if args.page:
            refresh(args.page, bench.folder, name, figures)

    (bench.folder / "benchmark.md").write_text("\n\n".join(report) + "\n")
    write_csv(bench.folder / "benchmark.csv", records)
    (bench.folder / "benchmark.json").write_text(json.dumps(
        {"hardware": hardware(), "figures": records}, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as error:
        raise SystemExit(error) from None
