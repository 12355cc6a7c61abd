"""What pide raises, and what it warns with."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .run import Run


class Error(RuntimeError):
    """A request that cannot be met. The message names the cause and the remedy.

    `code` is the exit code that pide_mpi would give: 2 for bad input, 3 for a breakdown or a steady
    state that was not found, 4 for a file that cannot be written, and 1 for anything else.
    `run` has the frames so far, the last good state included; None if the run never began.
    """

    def __init__(self, message: str, code: int = 2) -> None:
        super().__init__(message)
        self.code = code
        self.run: Run | None = None


class Warning(UserWarning):
    """A run goes on, but there is something about it that its user should know."""
