"""Sequences whose frequency rises steadily, or in steps.

Each member has a root u, which multiplies its phases. Two perfect ones of N chips have a periodic
cross-correlation of √N if the difference of their roots is coprime to N.
"""

import math

import numpy as np

from webest.core.alphabet import from_indices
from webest.core.arrays import Floats
from webest.core.primes import coprimes, factors, totient
from webest.families.family import Family, Random


class _Rooted(Family):
    chirp = True

    def members(self) -> int:
        return totient(self.phases())

    def peak(self, count: int) -> float:
        apart = count < min(factors(self.length))
        return 0.0 if count == 1 else math.sqrt(self.length) if apart else math.inf


def _quadratic(count: int, length: int, offset: int) -> Floats:
    n = np.arange(length)
    turns = n * (n + offset) % (2 * length)
    return from_indices(coprimes(count, length) * turns % (2 * length), 2 * length)


class ZadoffChu(_Rooted):
    """φ[n] = −π·u·n(n + N mod 2 + 2q) / N."""

    name, repeats = "zadoff-chu", True

    def members(self) -> int:
        return totient(self.length)

    def phases(self) -> int:
        return self.length * (2 - self.length % 2)

    def build(self, count: int, rng: Random) -> Floats:
        offset = self.length % 2 + 2 * int(rng.integers(self.length))
        return -_quadratic(count, self.length, offset)


class Golomb(ZadoffChu):
    """φ[n] = π·u·n(n + 1) / N, which has low aperiodic sidelobes, and is perfect for odd N."""

    name = "golomb"

    def peak(self, count: int) -> float:
        return super().peak(count) if self.length % 2 else math.inf

    def build(self, count: int, rng: Random) -> Floats:
        return _quadratic(count, self.length, 1)


class Frank(_Rooted):
    """φ[a·K + b] = 2π·u·a·b / K, for N = K²."""

    name, needs, repeats = "frank", "a length that is a square", True

    def members(self) -> int:
        return super().members() if self.phases() ** 2 == self.length else 0

    def phases(self) -> int:
        return math.isqrt(self.length)

    def build(self, count: int, rng: Random) -> Floats:
        side = self.phases()
        a, b = np.divmod(np.arange(self.length), side)
        return from_indices(coprimes(count, side) * a * b % side, side)


class Milewski(_Rooted):
    """φ[a·K + b] = π·u·a(a + s mod 2) / s + 2π·u·a·b / sK, for N = sK² with s free of squares.

    No perfect sequence of that length is known to have fewer phases.
    """

    name, needs = "milewski", "a length that a square divides, but is no square, such as 32 or 75"

    def _sides(self) -> tuple[int, int]:
        side = math.prod(p ** (exponent // 2) for p, exponent in factors(self.length).items())
        return self.length // side**2, side

    def members(self) -> int:
        return super().members() if min(self._sides()) > 1 else 0

    def phases(self) -> int:
        s, side = self._sides()
        return math.lcm(s * side, s * (2 - s % 2))

    def build(self, count: int, rng: Random) -> Floats:
        (s, side), phases = self._sides(), self.phases()
        a, b = np.divmod(np.arange(self.length), side)
        turns = a * (a + s % 2) % (2 * s) * phases // (2 * s) + a * b * (phases // (s * side))
        return from_indices(coprimes(count, phases) * (turns % phases) % phases, phases)
