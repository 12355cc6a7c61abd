"""The command line of pide-plot."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import Iterator, NoReturn, Sequence

from matplotlib.figure import Figure

from ..dates import Calendar
from ..errors import Error
from ..frames import AXES, Snapshot, frames_in, grid_and_fields, read_snapshot, views_of
from ..series import is_steady_at, read_summary
from .probes import probes_figure, read_probes
from .solution import Picture, save_gif, scales_of, still_figure
from .spectrum import read_spectrum, spectrum_figure
from .stability import stability_figure
from .style import use_style


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Error(f"{message}; see --help")


def slice_position(text: str) -> tuple[str, float]:
    axis, _, position = text.partition("=")
    try:
        return AXES[list(AXES).index(axis.strip().lower())], float(position)
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not like z=0.5") from None


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = Parser(prog="pide-plot", description="Draws the results of pide_mpi.")
    parser.add_argument("source", metavar="DIR", type=Path, nargs="?",
                        help="an output folder, or one frame file such as last_good.h5")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path,
                        help="a .png, .pdf, .svg or .gif (default: DIR/solution.png)")
    parser.add_argument("--frame", metavar="N", type=int,
                        help="the frame's number; negative ones count from the end (default: -1)")
    parser.add_argument("--field", metavar="NAME", action="append", default=[],
                        help="a field to draw; may be repeated (default: all)")
    parser.add_argument("--slice", metavar="z=0.5", action="append", default=[],
                        type=slice_position,
                        help="a plane of a 3D run; may be repeated (default: the three midplanes)")
    parser.add_argument("--gif", action="store_true", help="animate all frames, with fixed scales")
    parser.add_argument("--probes", action="store_true",
                        help="draw probes.csv, not a frame (default for -o: DIR/probes.png)")
    group = parser.add_argument_group("stability regions of PFE and PRK2/3/4, without a folder")
    group.add_argument("--stability", action="store_true", help="draw them to stability.png")
    group.add_argument("--k", type=int, help="a burst has K + 1 inner steps")
    group.add_argument("--ratio", type=float, help="the outer step over the inner one")
    options = parser.parse_args(arguments)

    if options.output and options.output.suffix.lower() == ".gif":
        options.gif = True
    elif options.output and options.gif:
        parser.error(f"--gif needs a file name that ends in .gif, not {options.output}")
    if options.stability:
        if options.k is None or options.ratio is None:
            parser.error("--stability needs --k and --ratio")
        if options.source or options.probes or asks_for_frames(options):
            parser.error("--stability takes only --k, --ratio and a still picture for -o")
    elif options.k is not None or options.ratio is not None:
        parser.error("--k and --ratio go with --stability")
    elif options.source is None:
        parser.error("name an output folder")
    elif options.probes and asks_for_frames(options):
        parser.error("--probes takes only the folder, and a still picture for -o")
    elif options.gif and options.frame is not None:
        parser.error("a GIF shows every frame, so leave out --frame")
    return options


def asks_for_frames(options: argparse.Namespace) -> bool:
    return bool(options.frame is not None or options.field or options.slice or options.gif)


def save(figure: Figure, path: Path) -> Path:
    kind = path.suffix[1:].lower() or "png"
    if kind not in figure.canvas.get_supported_filetypes():
        raise Error(f"cannot write pictures of the kind {path.suffix}; use .png, .pdf or .svg")
    figure.savefig(path, format=kind, bbox_inches="tight")
    return path


def chosen_frame(frames: dict[int, Path], number: int) -> Path:
    if -len(frames) <= number < 0:
        return list(frames.values())[number]
    if number not in frames:
        raise Error(f"there is no frame {number}; they run from {min(frames)} to {max(frames)}")
    return frames[number]


def draw_solution(options: argparse.Namespace) -> Path:
    source: Path = options.source
    frames = {0: source} if source.is_file() else frames_in(source)
    if not frames:
        raise Error(f"{source} holds no frames; name the -output folder of a run with frames")
    first = frames[min(frames)]
    chosen = chosen_frame(frames, -1 if options.frame is None else options.frame)
    grid, fields, fractions = grid_and_fields(chosen)
    for field in options.field:
        if field not in fields + fractions:
            raise Error(f"there is no field {field}, only {', '.join(fields + fractions)}")
    fields = options.field or fields
    views = views_of(grid, options.slice)
    start = read_snapshot(first, fields, views) if len(grid) == 1 and chosen != first else None

    suffix = ".gif" if options.gif else ".png"
    default = source.with_suffix(suffix) if source.is_file() else source / f"solution{suffix}"
    path: Path = options.output or default
    summary = read_summary(source) if source.is_dir() else {}
    calendar = Calendar.of(summary)
    if options.gif:
        def series() -> Iterator[Snapshot]:
            return (read_snapshot(frame, fields, views) for frame in frames.values())

        save_gif(Picture(views, scales_of(series()), start, calendar), series(), len(frames), path)
        return path
    snapshot = read_snapshot(chosen, fields, views)
    is_steady = is_steady_at(snapshot.time, summary)
    return save(still_figure(views, snapshot, start, is_steady, calendar), path)


def draw(options: argparse.Namespace) -> Path:
    """Returns the picture's path."""
    if options.stability:
        figure = stability_figure(options.k, options.ratio)
        return save(figure, options.output or Path("stability.png"))
    if options.probes:
        calendar = Calendar.of(read_summary(options.source))
        figure = probes_figure(read_probes(options.source), calendar)
        return save(figure, options.output or options.source / "probes.png")
    if (options.source / "spectrum.csv").exists() and not asks_for_frames(options):
        figure = spectrum_figure(*read_spectrum(options.source))
        return save(figure, options.output or options.source / "spectrum.png")
    return draw_solution(options)


def run(arguments: Sequence[str]) -> int:
    use_style()
    try:
        print(draw(parse(arguments)))
        return 0
    except Error as error:
        message = str(error)
    except OSError as error:
        message = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    print("pide-plot:", *message.splitlines(), file=sys.stderr)
    return 2


def main() -> int:
    return run(sys.argv[1:])
