"""Sequences whose phases are logarithms in a finite field, modulo a number of phases."""

import math

import numpy as np

from webest.core.alphabet import from_indices
from webest.core.arrays import Floats, Integers
from webest.core.primes import is_odd_prime, is_prime_power
from webest.families.family import Family, Random, shifted
from webest.families.fields import logarithms, successors


def _multiples(logs: Integers, phases: int, count: int, rng: Random) -> Floats:
    factors = 1 + rng.choice(phases - 1, (count, 1), replace=False)
    return from_indices(shifted(factors * logs % phases, rng), phases)


class Sidelnikov(Family):
    """The logarithm of 1 + αᵗ, and its multiples."""

    name = "sidelnikov"
    needs = "a length 1 below a prime power, that shares a factor with the alphabet"

    def members(self) -> int:
        return self.phases() - 1 if is_prime_power(self.length + 1) else 0

    def phases(self) -> int:
        return math.gcd(self.alphabet, self.length)

    def peak(self, count: int) -> float:
        if count > 1:
            return 3 + math.sqrt(self.length + 1)
        return 4 - self.length % 4 if self.phases() == 2 else 4

    def build(self, count: int, rng: Random) -> Floats:
        return _multiples(np.maximum(successors(self.length + 1), 0), self.phases(), count, rng)


class PowerResidue(Family):
    """The logarithm of t modulo a prime, and its multiples."""

    name = "power-residue"
    needs = "a prime length, 1 above a number that shares a factor above 2 with the alphabet"

    def members(self) -> int:
        return self.phases() - 1 if self.phases() > 2 and is_odd_prime(self.length) else 0

    def phases(self) -> int:
        return math.gcd(self.alphabet, self.length - 1)

    def peak(self, count: int) -> float:
        return 3 if count == 1 else 2 + math.sqrt(self.length)

    def build(self, count: int, rng: Random) -> Floats:
        return _multiples(logarithms(self.length), self.phases(), count, rng)
