"""Whole cases, with their boundaries, on which two back ends compete."""

from dataclasses import dataclass
from pathlib import Path

import solver
from benchmark.problems import FOLDER

EXAMPLES = solver.ROOT / "examples"
PRK4: dict[str, object] = {"ts_projective_type": "prk4"}  # Or a long run might leave it.
LIMIT = PRK4 | {"kinetic_epsilon": 0}
BURSTS: dict[str, object] = {"ts_projective_k": 3}


@dataclass(frozen=True)
class Case:
    file: Path
    method: dict[str, object]

    @property
    def name(self) -> str:
        limit = self.method.get("kinetic_epsilon") == 0
        return f"`{self.file.stem}`, {'ε = 0' if limit else 'projective'}"

    @property
    def options(self) -> dict[str, object]:
        return {"options_file": self.file, **self.method}


CASES = [
    Case(FOLDER / "wave.opts", LIMIT | {"ts_max_steps": 300}),
    Case(FOLDER / "wave.opts", BURSTS | {"ts_max_steps": 50}),
    Case(EXAMPLES / "paper/buckley_leverett_2d.opts", LIMIT),
    Case(EXAMPLES / "paper/buckley_leverett_2d.opts", PRK4),
]


def many_fields(count: int) -> dict[str, object]:
    """A ring of fields in 2D, each carried both ways, diffusing, and feeding the next."""
    names = [f"u{index}" for index in range(count)]

    def each(formula: str) -> str:
        return "; ".join(formula.format(u=u, v=names[index - 1]) for index, u in enumerate(names))

    return {"domain": "0,1,0,1", "da_grid_x": 32, "da_grid_y": 32, "fields": ",".join(names),
            "flux_x": each("{u}^2/2"), "flux_y": each("{u}^3 - {u}"), "diffusion": each("{u}/100"),
            "source": each("{v}^2 - {u}"), "initial": each("x - y"), "bc": "outflow",
            "bc_left": "dirichlet: y", "bc_top": "wall", "ts_max_time": 0.01}
