"""What a rank sends in one stage of `wave`, and a latency-bandwidth model of what that costs."""

from dataclasses import dataclass
from itertools import product
from math import ceil, log2

REACH = 3        # Cells that one inner step looks ahead.
INNER_STEPS = 4  # K + 1
STAGES = 4       # Of PRK4. A step has one reduction.
COMPONENTS = 6   # u, two that move, one at rest, and two fluxes j.


@dataclass(frozen=True)
class Traffic:
    messages: int
    bytes: int


def traffic(patch: int, ranks: tuple[int, ...], depth: int) -> Traffic:
    """For square patches, and `depth` inner steps per exchange; depth 0 stands for epsilon 0."""
    components = COMPONENTS if depth else 1
    groups = [min(depth, left) for left in range(INNER_STEPS, 0, -depth)] if depth else [1]
    cells = []
    for steps, (dx, dy) in product(groups, product((-1, 0, 1), repeat=2)):
        elsewhere = dx and ranks[0] > 1 or dy and ranks[1] > 1  # A rank sends itself nothing.
        # One step reads along the axes; the next reads what that one read sideways.
        if elsewhere and (steps > 1 or not (dx and dy)):
            width = REACH * steps
            cells.append((width if dx else patch) * (width if dy else patch))
    return Traffic(len(cells), 8 * components * sum(cells))


@dataclass(frozen=True)
class Network:
    latency: float    # Seconds per message.
    bandwidth: float  # Bytes per second for each rank.

    def seconds(self, patch: int, ranks: tuple[int, ...]) -> float:
        """Per stage, with no overlap. A reduction goes up and down a binary tree."""
        sent = traffic(patch, ranks, INNER_STEPS)
        hops = 2 * ceil(log2(ranks[0] * ranks[1])) / STAGES
        return (sent.messages + hops) * self.latency + sent.bytes / self.bandwidth
