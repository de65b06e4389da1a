"""What a set must satisfy, besides having low sidelobes."""

from typing import Protocol

from webest.core.arrays import Complexes
from webest.problem.sidelobes import Sidelobes


class Limit(Protocol):
    def excess(self, x: Complexes, found: Sidelobes) -> float:
        """By how much a set misses it, roughly as a share; exactly 0 if it is met."""
        ...
