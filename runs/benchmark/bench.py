"""The settings of a benchmark, and what every solver's driver needs."""

import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, NamedTuple, Optional

import solver

PATIENCE_SECONDS = 0.7


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int
    quick: bool = False  # Tiny grids.
    hypar: Optional[Path] = None
    clawpack: Optional[Path] = None
    fipy: Optional[Path] = None
    pypde: Optional[Path] = None
    modflow: Optional[Path] = None

    def attempts(self) -> Iterator[None]:
        """Once per repeat, while there is patience: a long run evens out noise by itself."""
        give_up = time.monotonic() + PATIENCE_SECONDS * self.repeats
        for _ in range(self.repeats):
            yield
            if time.monotonic() > give_up:
                return


class Answer(NamedTuple):
    u: solver.Array  # Indexed [y, x].
    seconds: float  # Of the solve alone.
    wall_seconds: float  # Of the whole process.


def launch(*words: object, folder: Path = Path()) -> tuple[str, float]:
    """What a program prints, and the seconds that it takes."""
    command, start = [str(word) for word in words], time.monotonic()
    done = subprocess.run(command, cwd=folder, env=solver.environment(timed=True),
                          stdin=subprocess.DEVNULL, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"exit code {done.returncode} from {' '.join(command)}\n"
                           f"{done.stdout}{done.stderr}")
    return done.stdout, time.monotonic() - start
