"""Arranges ranks in a box."""

AXES = "xyz"


def balanced(ranks: int, dimension: int) -> tuple[int, ...]:
    """Ranks per axis, as even as their number allows, with the fewest along the unit-stride x."""
    if dimension == 1:
        return (ranks,)
    shapes = [tuple(sorted((count, *balanced(ranks // count, dimension - 1))))
              for count in range(1, ranks + 1)
              if count**dimension <= ranks and ranks % count == 0]
    return min(shapes, key=sum)


def tiled(patch: tuple[int, ...], ranks: int) -> dict[str, object]:
    """The options that give every rank the same patch."""
    options: dict[str, object] = {"da_refine": 0}
    for axis, cells, count in zip(AXES, patch, balanced(ranks, len(patch))):
        options |= {f"da_grid_{axis}": cells * count, f"da_processors_{axis}": count}
    return options
