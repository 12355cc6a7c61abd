"""Tables and figures, as files."""

import csv
import io
from pathlib import Path
from typing import Mapping, Sequence

from matplotlib.figure import Figure
from PIL import Image

Row = Mapping[str, object]


def cell_text(value: object) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if value == 0 or 100 <= abs(value) < 1e6:
        return f"{value:.0f}"
    return f"{value:#.3g}" if 0.1 <= abs(value) < 100 else f"{value:.2e}"


def write_table(path: Path, rows: Sequence[Row]) -> None:
    """Writes CSV with every digit, and prints Markdown with three."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)

    lines = [columns, ["---"] * len(columns)]
    lines += [[cell_text(row.get(column)) for column in columns] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for line in lines:
        print("|", " | ".join(text.ljust(width) for text, width in zip(line, widths)), "|")
    print(flush=True)


def write_figure(path: Path, figure: Figure) -> None:
    """A PNG with a palette, which is a quarter of the size."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110, bbox_inches="tight")
    with Image.open(picture) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, dither=0).save(
            path, optimize=True)
