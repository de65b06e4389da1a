"""What one stage of a chain minimises."""

import math
from collections.abc import Sequence
from typing import NamedTuple

SMOOTHINGS = ("power", "log", "exp")


class Objective(NamedTuple):
    """A function of all the weighted sidelobes w·r, over the M² pairs and both signs of the lag.

    For p ≥ 2 its value is the norm ‖w·r‖_p, which can't overflow as Σ|w·r|^p would. For p < 2
    it is Σ g(|w·r|), with g one of the three smooth functions, which is quadratic below ε.
    `smoothing` is an index into SMOOTHINGS. With ε = 0, g is |w·r|^p itself.

    A threshold goes with p = 2, and only what a sidelobe has above it then counts.
    """

    p: float
    smoothing: int = 0
    epsilon: float = 0.0
    threshold: float = 0.0

    def combine(self, values: Sequence[float]) -> float:
        """The value for all of several groups of sidelobes, from each group's own."""
        if self.p < 2:
            return math.fsum(values)
        peak = max(values)
        return peak and peak * math.fsum((v / peak) ** self.p for v in values) ** (1 / self.p)
