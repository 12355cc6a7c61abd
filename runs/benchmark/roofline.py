"""The work of one stage on one cell, counted from the method's formulas and not from the code."""

from dataclasses import dataclass

from benchmark.problems import BURGERS, WAVE

INNER_STEPS = 4  # K + 1


@dataclass(frozen=True)
class Work:
    """Additions, multiplications and divisions count one each, so a multiply-add counts two."""

    moving: int     # Hyperbolic components whose velocity is not zero.
    face: int       # Flops of one face value.
    diffusing: int  # Axes with staggered4 diffusion.

    def flops(self, projective: bool) -> int:
        # A and B (2), and w (2); per component the Maxwellian (3), a face and its difference into
        # k (3); per axis two differences (5 each) into k (1).
        sweep = 4 + self.moving * (6 + self.face) + self.diffusing * 11
        # An inner step also has u' (2), and per component f' (2) and its part of r (1).
        return INNER_STEPS * (sweep + 2 + 3 * self.moving) if projective else sweep

    def bytes(self, projective: bool) -> int:
        """The least traffic: read the state and write its slope."""
        return 16 * (1 + self.moving + self.diffusing if projective else 1)


# WENO-Z: smoothness indicators 33, weights 13, candidates 15, their mean 9.
WORK = {WAVE: Work(moving=2, face=9, diffusing=2), BURGERS: Work(moving=4, face=70, diffusing=0)}
