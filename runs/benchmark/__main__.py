"""Prints the benchmark's figures as Markdown, and saves them as Markdown, CSV and JSON."""

import argparse
import json
from dataclasses import asdict, replace
from pathlib import Path

import solver
from benchmark.bench import Bench
from benchmark.parts import PARTS
from benchmark.report import hardware, markdown, write_csv


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "runs/benchmark/run", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="\n".join(
        ["all of these by default:", *(f"{key:9} {part.__doc__}" for key, part in PARTS.items())]))
    parser.add_argument("--hypar", type=Path, help="a serial HyPar executable to measure beside us")
    parser.add_argument("--clawpack", type=Path, metavar="LIBRARY",
                        help="a shared library of Clawpack's classic solver, likewise")
    parser.add_argument("--earlier", type=Path, help="another build of pide_mpi, likewise")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts (default 3)")
    parser.add_argument("--quick", action="store_true", help="tiny grids: only tries the tool")
    parser.add_argument("--output", type=Path, default=solver.ROOT / "out" / "benchmark")
    args = parser.parse_intermixed_args()
    for name in set(args.parts) - set(PARTS):
        parser.error(f"there is no part {name}; choose from {', '.join(PARTS)}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")
    for program in args.hypar, args.clawpack, args.earlier:
        if program and not program.is_file():
            parser.error(f"there is no file {program}")
    return args


def main() -> None:
    args = parse()
    bench = Bench(args.output.resolve(), args.repeats, hypar=args.hypar and args.hypar.resolve(),
                  clawpack=args.clawpack and args.clawpack.resolve(),
                  earlier=args.earlier and args.earlier.resolve())
    if args.quick:
        bench = replace(bench, repeats=1, small=32, large=64, quick=True)
    bench.folder.mkdir(parents=True, exist_ok=True)

    page = [f"{hardware()}; the fastest of up to {bench.repeats} runs."]
    print(page[0], flush=True)
    records = []
    for name in args.parts or PARTS:
        figures = list(PARTS[name](bench))
        if figures:
            page.append(f"### {PARTS[name].__doc__}\n\n{markdown([f.row() for f in figures])}")
            print(f"\n{page[-1]}", flush=True)
        records += [{"part": name, **asdict(f), "verdict": f.verdict()} for f in figures]

    (bench.folder / "benchmark.md").write_text("\n\n".join(page) + "\n")
    write_csv(bench.folder / "benchmark.csv", records)
    (bench.folder / "benchmark.json").write_text(json.dumps(
        {"hardware": hardware(), "figures": records}, indent=1, ensure_ascii=False) + "\n")


if __name__ == "__main__":
    try:
        main()
    except (RuntimeError, OSError) as error:
        raise SystemExit(error) from None
