"""What a family of sets must say about itself."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from webest.core.arrays import Floats, Integers

Random = np.random.Generator


@dataclass(frozen=True)
class Family:
    """A construction at one length. Where it has several forms, the alphabet picks among them."""

    length: int
    alphabet: int = 0

    name: ClassVar[str]
    needs: ClassVar[str] = ""  # the lengths at which it exists, for a refusal
    chirp: ClassVar[bool] = False  # whether a Doppler shift turns into a shift in range
    repeats: ClassVar[bool] = False  # whether `build` takes more sequences than it has members

    def members(self) -> int:
        """How many sequences it has that are no shifts of each other; 0 if it doesn't exist."""
        raise NotImplementedError

    def phases(self) -> int:
        """An alphabet that holds it, along with those that contain that; 0 if none does."""
        return 2

    def period(self, count: int) -> int:
        """The least lag at which the correlations of so many members may pass their `peak`."""
        return self.length

    def peak(self, count: int) -> float:
        """The most that theory allows the periodic PSL of so many members."""
        return math.inf

    def build(self, count: int, rng: Random) -> Floats:
        """The phases of so many members. The generator picks them, and their shifts."""
        raise NotImplementedError


def shifted(rows: Integers, rng: Random) -> Integers:
    return np.array([np.roll(row, rng.integers(len(row))) for row in rows])


def signs(bits: Integers, rng: Random) -> Floats:
    """Binary phases, with each row negated or not, at random."""
    return np.pi * (bits ^ rng.integers(2, size=(len(bits), 1)))
