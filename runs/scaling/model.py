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


@dataclass(frozen=True)
class Network:
    latency: float    # Seconds per message.
    bandwidth: float  # Bytes per second for each rank.

    def seconds(self, patch: int, ranks: tuple[int, ...]) -> float:
        """Per stage, with no overlap. A reduction goes up and down a binary tree."""
        sent = traffic(patch, ranks, INNER_STEPS)
        hops = 2 * ceil(log2(ranks[0] * ranks[1])) / STAGES
        return (sent.messages + hops) * self.latency + sent.bytes / self.bandwidth
