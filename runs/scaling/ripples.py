"""The case of the studies, under each kind of step."""

from pathlib import Path

RIPPLE = 64  # Cells.
SCHEMES: dict[str, dict[str, object]] = {
    "default": {},
    "bursts": {"ts_projective_k": 3},
    "implicit": {"ts_type": "gear", "ts_dt": 0.002, "define_nu": 1},
}


def case(scheme: str, cells: tuple[int, int], steps: int) -> dict[str, object]:
    """The domain grows with the grid, so that cells and steps keep their size."""
    return {"options_file": Path(__file__).with_suffix(".opts"), **SCHEMES[scheme],
            "domain": ",".join(f"0,{count / RIPPLE}" for count in cells), "da_grid_x": cells[0],
            "da_grid_y": cells[1], "ts_max_steps": steps, "output_frames": 0, "overwrite": True}
