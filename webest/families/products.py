"""Products of two sequences of coprime lengths, whose periodic correlations multiply."""

import math

import numpy as np

from webest.core.arrays import Floats
from webest.families.chirps import Frank, Milewski, ZadoffChu
from webest.families.family import Family, Random
from webest.families.legendre import Legendre, TwinPrime
from webest.families.registers import MSequence

_LONGEST_PERFECT = 16  # The PSL is this length, which a search would match if it were more.


def flat(length: int) -> Family | None:
    """A binary sequence whose periodic sidelobes are all −1."""
    families = (kind(length) for kind in (Legendre, MSequence, TwinPrime))
    return next((f for f in families if f.members() and f.peak(1) == 1), None)


class Product(Family):
    """A short perfect sequence times a flat one: no sidelobes but at multiples of its length."""

    name = "product"
    needs = "a length of 4 times that of a flat binary sequence, such as 4 × 31 or 4 × 35"

    def _factors(self) -> list[Family]:
        for short in range(2, _LONGEST_PERFECT + 1):
            rest, left = divmod(self.length, short)
            if not left and math.gcd(short, rest) == 1 and (b := flat(rest)):
                for a in (Frank(short), Milewski(short), ZadoffChu(short)):
                    if a.members() and self.alphabet % math.lcm(a.phases(), 2) == 0:
                        return [a, b]
        return []

    def members(self) -> int:
        return int(bool(self._factors()))

    def phases(self) -> int:
        return math.lcm(*(factor.phases() for factor in self._factors()))

    def peak(self, count: int) -> float:
        return self._factors()[0].length

    def build(self, count: int, rng: Random) -> Floats:
        a, b = (np.resize(factor.build(1, rng), (1, self.length)) for factor in self._factors())
        return a + b
