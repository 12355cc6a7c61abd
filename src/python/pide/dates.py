"""The dates of a run whose files, or whose start_date, gave it some."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any

import numpy as np

SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400, "year": 365.25 * 86400}


@dataclass(frozen=True)
class Calendar:
    """NumPy's dates have no zone, so those of a run that has one are in UTC."""

    start: np.datetime64
    unit: str
    is_utc: bool

    @classmethod
    def of(cls, summary: dict[str, Any]) -> Calendar | None:
        if "start_date" not in summary:
            return None
        start = datetime.fromisoformat(summary["start_date"])
        plain = start.astimezone(timezone.utc).replace(tzinfo=None) if start.tzinfo else start
        return cls(np.datetime64(plain, "us"), summary["time_unit"], start.tzinfo is not None)

    def dates(self, times: Any) -> np.ndarray:
        microseconds = np.round(np.asarray(times) * SECONDS[self.unit] * 1e6)
        return self.start + microseconds.astype("timedelta64[us]")

    def text(self, time: float) -> str:
        """To the second, without what is zero at its end."""
        second = (self.dates(time) + np.timedelta64(500, "ms")).astype("datetime64[s]")
        text = str(second).removesuffix(":00").removesuffix("T00:00").replace("T", " ")
        return f"{text} UTC" if self.is_utc else text


def caption(time: float, calendar: Calendar | None) -> str:
    return calendar.text(time) if calendar else f"$t$ = {time:.6g}"
