"""How far a run has come, and the line that shows it."""

from __future__ import annotations

import sys
from dataclasses import dataclass, field

SECONDS_BETWEEN_LINES = 0.2


@dataclass(frozen=True)
class Progress:
    """A run just before a step.

    time, step  how far it has come
    dt          the length of the last step
    seconds     on the clock, since the first step
    fraction    of the span of time; a steady run has None
    text        the line that pide_mpi would show
    probes      the present values of the probes, integrals, ODEs and the budget, by name
    """

    time: float
    step: int
    dt: float
    seconds: float
    fraction: float | None
    text: str
    probes: dict[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.text


def is_interactive() -> bool:
    """Whether a person sees what goes to standard error: in a terminal, or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class ProgressLine:
    """One line that is rewritten in place, and is erased at the end."""

    def __init__(self) -> None:
        self._width = 0

    def show(self, progress: Progress) -> None:
        self._write(progress.text)

    def erase(self) -> None:
        if self._width:
            self._write("", end="\r")

    def _write(self, text: str, end: str = "") -> None:
        # A notebook shows standard error in red.
        stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
        print("\r" + text.ljust(self._width), end=end, file=stream, flush=True)
        self._width = len(text)
