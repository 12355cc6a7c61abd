"""Scaling studies. Words after -- go to pide_mpi."""

import argparse
import shutil
import sys
from pathlib import Path
from typing import Sequence

import solver
from benchmark.report import Row, markdown, write_csv
from scaling import messages, model, plot, slurm
from scaling.layout import balanced
from scaling.study import Study

OUT = solver.ROOT / "out" / "scaling"


def show(path: Path, heading: str, rows: Sequence[Row]) -> None:
    write_csv(path, rows)
    print(f"### {heading}\n\n{markdown(rows)}\n", flush=True)


def start(args: argparse.Namespace) -> None:
    if args.slurm and not shutil.which("sbatch"):
        raise SystemExit("--slurm needs sbatch on PATH")
    study = Study(args.command, str(args.case.resolve()), sorted(set(args.ranks)), args.steps,
                  args.extra, args.output)
    study.save()
    for ranks, words in study.runs().items():
        if args.slurm:
            print(slurm.submit(study.place(ranks), ranks, words, args.sbatch))
        else:
            solver.solve(study.place(ranks), {}, ranks, extra=words, timed=True)
    if args.slurm:
        print(f"When the jobs have ended: runs/scaling/run collect {study.folder}")
    else:
        collect(args)


def collect(args: argparse.Namespace) -> None:
    study = Study.load(args.output)
    rows = study.table()
    if rows:
        title = f"{study.kind.capitalize()} scaling of {Path(study.case).stem}"
        show(study.folder / "scaling.csv", title, rows)
        plot.draw_study(study.folder / "scaling.png", title, rows)
    if missing := sorted(set(study.ranks) - {row["ranks"] for row in rows}):
        raise SystemExit(f"No result on {missing} ranks; see the queue, and {study.folder}/*.log")


def count(args: argparse.Namespace) -> None:
    counter = messages.Counter(args.output, args.patch)
    rows = counter.counts(sorted(set(args.ranks)))
    show(args.output / "messages.csv", f"Sent by the busiest rank in {messages.STEPS} steps", rows)
    memory = counter.memory(rows)
    show(args.output / "memory.csv", "Peak memory in a weak study", memory)
    if not messages.is_flat(memory):
        raise SystemExit("A rank's memory grows with the global grid")
    if not all(map(messages.agrees, rows)):
        raise SystemExit("The formula does not match the counts")


def project(args: argparse.Namespace) -> None:
    if len(set(args.ranks)) < 2 or any(min(balanced(ranks, 2)) < 3 for ranks in args.ranks):
        raise SystemExit("--ranks needs two counts that give a rank 8 neighbours, such as 9 and 16")
    counted = model.counts(args.output, sorted(set(args.ranks)), args.steps)
    show(args.output / "counts.csv", f"Sent in a step, with {model.RIPPLE}² per rank", counted)
    network = model.Network(args.latency, args.bandwidth)
    rows = model.projection(args.output, counted, network, args.repeats)
    title = (f"A model, not a measurement: efficiency at {args.latency * 1e6:g} µs per message "
             f"and {args.bandwidth / 1e9:g} GB/s per rank")
    show(args.output / "model.csv", title, rows)
    plot.draw_projection(args.output / "model.png", title, rows)


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser("runs/scaling/run", description=__doc__)
    commands = top.add_subparsers(dest="command", required=True)

    def add(name: str, action: object, purpose: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose,
                                      formatter_class=argparse.ArgumentDefaultsHelpFormatter)
        command.set_defaults(action=action)
        if action is collect:
            command.add_argument("output", type=Path, help="the study's folder")
        else:
            command.add_argument("--output", type=Path, default=OUT / name, help="for the results")
        return command

    for name, purpose in {"strong": "the case's grid, shared by ever more ranks",
                          "weak": "the case's grid on every rank"}.items():
        study = add(name, start, purpose)
        study.add_argument("case", type=Path, help="an options file")
        study.add_argument("--ranks", type=int, nargs="+", default=[1, 2], help="one run for each")
        study.add_argument("--steps", type=int, default=20, help="time steps of each run")
        study.add_argument("--slurm", action="store_true", help="submit the runs as jobs")
        study.add_argument("--sbatch", action="append", default=[], metavar="FLAG",
                           help="for sbatch, as in --sbatch=--time=10; may be repeated")
    add("collect", collect, "table and plot of a study whose jobs have ended")

    counts = add("messages", count, "ghosts against their formula, and memory against the ranks")
    counts.add_argument("--ranks", type=int, nargs="+", default=[4, 6, 16, 64],
                        help="may outnumber the cores")
    counts.add_argument("--patch", type=int, default=256, help="cells per axis on each rank")

    many = add("model", project, "the model's efficiency on up to 10,000 ranks; needs Open MPI")
    many.add_argument("--latency", type=float, default=2e-6, help="seconds per message")
    many.add_argument("--bandwidth", type=float, default=1e9, help="bytes per second and rank")
    many.add_argument("--ranks", type=int, nargs="+", default=[16, 64],
                      help="on which messages are counted; may outnumber the cores")
    many.add_argument("--steps", type=int, default=10, help="over which they are counted")
    many.add_argument("--repeats", type=int, default=3, help="of each timed run")
    return top


def main() -> None:
    words = sys.argv[1:]
    ours = words.index("--") if "--" in words else len(words)
    args = parser().parse_args(words[:ours], argparse.Namespace(extra=words[ours + 1:]))
    args.output = args.output.resolve()
    try:
        args.action(args)
    except (RuntimeError, OSError) as error:
        raise SystemExit(error) from None


if __name__ == "__main__":
    main()
