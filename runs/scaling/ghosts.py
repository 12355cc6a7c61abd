"""The ghost cells that a rank sends in one stage of an explicit step, by formula."""

from dataclasses import dataclass
from itertools import product

REACH = 3        # Cells that one inner step looks ahead.
INNER_STEPS = 4  # K + 1
COMPONENTS = 6   # u, two that move, one at rest, and two fluxes j.


@dataclass(frozen=True)
class Traffic:
    messages: int
    bytes: int


def traffic(patch: int, ranks: tuple[int, ...], depth: int) -> Traffic:
    """For square patches, and `depth` inner steps per exchange; depth 0 stands for no bursts."""
    components = COMPONENTS if depth else 1
    groups = [min(depth, left) for left in range(INNER_STEPS, 0, -depth)] if depth else [1]
    messages = cells = 0
    for steps in groups:
        width = REACH * steps
        neighbours = set()  # Each gets one message, even if it lies on two sides.
        for dx, dy in product((-1, 0, 1), repeat=2):
            neighbour = (dx % ranks[0], dy % ranks[1])
            # One step reads along the axes; the next reads what that one read sideways.
            if neighbour != (0, 0) and (steps > 1 or not (dx and dy)):
                neighbours.add(neighbour)
                cells += (width if dx else patch) * (width if dy else patch)
        messages += len(neighbours)
    return Traffic(messages, 8 * components * cells)
