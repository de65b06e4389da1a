"""What is being designed, whatever the method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from webest.core.arrays import Floats, Integers
from webest.errors import WebestError
from webest.problem.lags import parse_lags


@dataclass(frozen=True)
class Problem:
    """M sequences of N chips from an alphabet (0 is continuous), and the lags that count."""

    transmitters: int
    length: int
    alphabet: int = 0
    lags: str | None = None
    weights: tuple[float, ...] | None = None
    periodic: bool = False

    def __post_init__(self) -> None:
        # One sequence has no sidelobe at lag 0.
        first = int(self.transmitters == 1)
        if self.zone[1] < first or (self.weights and not self.lag_weights[first:].any()):
            raise WebestError(
                "lags and weights leave no sidelobe that counts: give a weight to a lag above 0."
            )

    @property
    def weighted(self) -> bool:
        return self.lags is not None or self.weights is not None

    @cached_property
    def zone(self) -> tuple[int, int]:
        return parse_lags(self.lags, self.length)

    @cached_property
    def lag_weights(self) -> Floats:
        """w for |k| = 0 … N−1. Cyclic lags k and k − N are one lag, with the larger weight."""
        first, last = self.zone
        w = np.zeros(self.length)
        w[first : last + 1] = 1 if self.weights is None else self.weights[first : last + 1]
        if self.periodic:
            w[1:] = np.maximum(w[1:], w[:0:-1])
        return w

    @cached_property
    def reach(self) -> int:
        """The largest |k| that has a weight."""
        farthest = self.length // 2 if self.periodic else self.length - 1
        if self.weights is None and not (self.periodic and self.zone[0]):
            return min(self.zone[1], farthest)
        return int(np.flatnonzero(self.lag_weights[: farthest + 1])[-1])

    @cached_property
    def window(self) -> Integers:
        """The lags from −reach to reach, with no cyclic lag twice."""
        lags = np.arange(-self.reach, self.reach + 1)
        return lags[: self.length] if self.periodic else lags

    @cached_property
    def window_weights(self) -> Floats:
        """w over the window: row 0 for cross-correlations, row 1, without lag 0, for the others."""
        w = np.tile(self.lag_weights[np.abs(self.window)], (2, 1))
        w[1, self.reach] = 0
        return w
