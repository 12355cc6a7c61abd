"""Starts pide_mpi and reads what it wrote, for the studies here and for tests/runs."""

import json
import os
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping, Optional, Sequence

import h5py
import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parent.parent
ONE_METHOD = ["-options_file", str(ROOT / "runs" / "one_method.opts")]

# Open MPI jobs that share a session folder delete it under each other.
SESSIONS = tempfile.TemporaryDirectory(prefix="pide-", ignore_cleanup_errors=True)

Array = NDArray[np.float64]
Options = Mapping[str, object]


def program() -> str:
    """$PIDE_MPI, else the one in build/, else the one on PATH."""
    built = str(ROOT / "build" / "pide_mpi")
    found = os.environ.get("PIDE_MPI") or shutil.which(built) or shutil.which("pide_mpi")
    if not found:
        raise SystemExit("pide_mpi is not built; run tools/quickstart run, or set PIDE_MPI")
    return found


def environment(timed: bool = False) -> dict[str, str]:
    """Open MPI's settings for one node. Timed ranks keep their cores; others share them."""
    settings = {"OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader",
                "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_rmaps_base_oversubscribe": "1",
                "OMPI_MCA_orte_tmpdir_base": tempfile.mkdtemp(dir=SESSIONS.name),
                "OPENBLAS_NUM_THREADS": "1"}
    if not timed:
        settings |= {"OMPI_MCA_hwloc_base_binding_policy": "none",
                     "OMPI_MCA_mpi_yield_when_idle": "1"}
    if os.geteuid() == 0:
        settings |= {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
    return settings | dict(os.environ)


def arguments(options: Options) -> list[str]:
    """True gives a bare flag; None and False give nothing."""
    words = []
    for key, value in options.items():
        if value is not None and value is not False:
            words += [f"-{key}"] if value is True else [f"-{key}", str(value)]
    return words


def command(options: Options, ranks: int = 1) -> list[str]:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, program(), *arguments(options)]


@dataclass
class Result:
    folder: Path
    code: int = 0
    stdout: str = ""
    stderr: str = ""

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def frames(self) -> list[Path]:
        return sorted(self.folder.glob("frame_*.h5"))

    def dataset(self, name: str, frame: int = -1) -> Array:
        with h5py.File(self.frames[frame]) as file:
            return file[name][...]

    def field(self, name: str = "u", frame: int = -1) -> Array:
        return self.dataset(f"fields/{name}", frame)

    def stat(self, key: str, name: str = "u") -> float:
        """One of a field's entries in the summary, such as mass or error_l2."""
        return self.summary["fields"][name][key]


def launch(words: list[str], variables: Mapping[str, str],
           timeout: Optional[float]) -> subprocess.CompletedProcess[str]:
    return subprocess.run(words, env=variables, stdin=subprocess.DEVNULL, capture_output=True,
                          text=True, errors="replace", timeout=timeout)


def solve(folder: Path, options: Options, ranks: int = 1, *, expect: Optional[int] = 0,
          extra: Sequence[str] = (), timed: bool = False,
          timeout: Optional[float] = None) -> Result:
    """Runs into `folder`, with one frame after the first unless told otherwise."""
    frames = {} if "output_times" in options else {"output_frames": 1}
    words = [*command({"output": folder, **frames, **options}, ranks), *extra]
    # All ranks refuse together, so mpirun need not give them a second to end.
    haste = {"OMPI_MCA_odls_base_sigkill_timeout": "0"} if expect == 2 and ranks > 1 else {}
    done = launch(words, environment(timed) | haste, timeout)
    if expect is not None and done.returncode != expect:
        raise RuntimeError(f"exit code {done.returncode} from {' '.join(words)}\n"
                           f"{done.stdout}{done.stderr}")
    return Result(folder, done.returncode, done.stdout, done.stderr)


def distance(values: Array, reference: Array) -> float:
    return float(np.abs(values - reference).sum() / np.abs(reference).sum())
