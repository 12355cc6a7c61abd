"""A run in the background, to be watched and signalled."""

import os
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path
from typing import Callable, Sequence

import solver


class Job:
    """Used in a `with` block, at whose end none of its processes is left."""

    def __init__(self, folder: Path, options: solver.Options, ranks: int = 1,
                 launcher: Sequence[str] = ()) -> None:
        """`launcher` comes before the program, and chooses the ranks itself."""
        self.folder = folder
        self.launched = ranks > 1 or bool(launcher)
        self.process = subprocess.Popen(
            [*launcher, *solver.command({**options, "output": folder}, ranks)],
            env=solver.environment(), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True)

    def __enter__(self) -> "Job":
        return self

    def __exit__(self, *exception: object) -> None:
        if self.running():
            kill(self.ranks())
            self.process.kill()
        self.process.__exit__(None, None, None)

    def running(self) -> bool:
        return self.process.poll() is None

    def ranks(self) -> list[int]:
        """Their process ids. MPICH has a proxy between mpirun and the ranks."""
        if not self.launched:
            return [self.process.pid]
        found = children(self.process.pid)
        return [rank for child in found for rank in children(child) or [child]]

    def has(self, pattern: str) -> bool:
        return any(self.folder.glob(pattern))

    def wait_until(self, condition: Callable[[], bool], timeout: float = 100) -> bool:
        """False if the job ends first."""
        deadline = time.monotonic() + timeout
        while self.running():
            if condition():
                return True
            if time.monotonic() > deadline:
                raise TimeoutError(f"the job in {self.folder} hangs")
            time.sleep(0.001)
        return False

    def finish(self, timeout: float = 100) -> solver.Result:
        stdout, stderr = self.process.communicate(timeout=timeout)
        return solver.Result(self.folder, self.process.returncode, stdout, stderr)


def children(pid: int) -> list[int]:
    listed = subprocess.run(["ps", "-o", "pid=", "--ppid", str(pid)], capture_output=True)
    return [int(child) for child in listed.stdout.split()]


def kill(pids: list[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
