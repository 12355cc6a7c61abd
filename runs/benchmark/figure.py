"""One row of the report. A target and its verdict go only to the CSV and JSON files, for scripts
that watch for a regression."""

from dataclasses import asdict, dataclass
from typing import Optional

from benchmark.report import Row, text


def rounded(value: float) -> str:
    """To two digits, for the manual."""
    return f"{float(f'{value:.2g}'):g}"


def quotient(theirs: float, ours: float) -> str:
    """With the two times. A loss is bold."""
    mark = "**" if theirs < ours else ""
    return f"{mark}{rounded(theirs / ours)}{mark} ({rounded(theirs)}/{rounded(ours)})"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    detail: str = ""
    at_least: Optional[float] = None
    at_most: Optional[float] = None
    page: Optional[Row] = None  # Its row in docs/performance.md, if it has one.

    def verdict(self) -> str:
        if self.at_least is not None:
            return "met" if self.value >= self.at_least else "missed"
        if self.at_most is not None:
            return "met" if self.value <= self.at_most else "missed"
        return ""

    def row(self) -> Row:
        return {"figure": self.name, "value": f"{text(self.value)} {self.unit}".strip(),
                "from": self.detail}

    def record(self) -> Row:
        return {**{key: value for key, value in asdict(self).items() if key != "page"},
                "verdict": self.verdict()}
