"""A solve runs without Python's lock, so other threads must keep out of what it uses."""

from __future__ import annotations

import importlib
import os
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from typing import Any, Iterator

from .progress import SECONDS_BETWEEN_LINES


def h5py_lock() -> list[Any]:
    """An h5py with MPI may share our HDF5, which serves one thread at a time."""
    if sys.modules.get("h5py") is None:
        return []
    h5py = importlib.import_module("h5py")  # Another thread may be in the midst of that.
    return [h5py._objects.phil] if h5py.get_config().mpi else []


class Turns:
    """Threads take turns to solve. Between two steps, others may use h5py, or fork."""

    def __init__(self) -> None:
        self._start()
        os.register_at_fork(before=self._before_fork, after_in_parent=self._after_fork,
                            after_in_child=self._start_in_child)

    def _start(self) -> None:
        self._solving = threading.RLock()
        self._stepping = threading.RLock()
        self._forks = threading.local()
        self._last_rest = 0.0

    def _hold(self, stack: ExitStack) -> None:
        """Always in this order. h5py may be imported while it waits."""
        locks = None
        while locks != (needed := h5py_lock()):
            stack.close()
            locks = needed
            for lock in [*locks, self._stepping]:
                stack.enter_context(lock)

    def _before_fork(self) -> None:
        self._forks.held = ExitStack()
        self._hold(self._forks.held)

    def _after_fork(self) -> None:
        self._forks.held.close()

    def _start_in_child(self) -> None:
        self._after_fork()
        self._start()

    @contextmanager
    def solve(self) -> Iterator[ExitStack]:
        with self._solving, ExitStack() as held:
            self._hold(held)
            yield held

    def import_h5py(self) -> Any:
        with ExitStack() as held:
            if "h5py" not in sys.modules:
                self._hold(held)
            return importlib.import_module("h5py")

    @contextmanager
    def rest(self, held: ExitStack) -> Iterator[None]:
        held.close()
        try:
            # A lock that is taken again at once would never pass to a thread that waits for it.
            if time.monotonic() > self._last_rest + SECONDS_BETWEEN_LINES / 2:
                time.sleep(1e-3 if threading.active_count() > 1 else 0)
                self._last_rest = time.monotonic()
            yield
        finally:
            self._hold(held)


TURNS = Turns()
