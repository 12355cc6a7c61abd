"""One row of the report: what was measured, and how it stands against its target."""

from dataclasses import dataclass
from typing import Optional

from benchmark.report import Row, text


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    detail: str = ""
    at_least: Optional[float] = None
    at_most: Optional[float] = None

    def target(self) -> str:
        if self.at_least is not None:
            return f"≥ {self.at_least:g}"
        return "" if self.at_most is None else f"≤ {self.at_most:g}"

    def verdict(self) -> str:
        if self.at_least is not None:
            return "met" if self.value >= self.at_least else "missed"
        if self.at_most is not None:
            return "met" if self.value <= self.at_most else "missed"
        return ""

    def row(self) -> Row:
        return {"figure": self.name, "value": f"{text(self.value)} {self.unit}".strip(),
                "target": self.target(), "verdict": self.verdict(), "from": self.detail}
