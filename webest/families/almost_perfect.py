"""Sequences whose periodic sidelobes are zero at all but a few lags."""

import functools
import math

import numpy as np

from webest.core.alphabet import from_indices
from webest.core.arrays import Floats, Integers
from webest.core.primes import divisors, is_prime_power
from webest.families.family import Family, Random
from webest.families.fields import successors


@functools.lru_cache(maxsize=4)
def _line(size: int) -> Integers:
    """The logarithms of u[1] … u[q], for u[0] = 0, u[1] = 1 and u[t + 1] = a·u[t] − α·u[t − 1].

    The right a leaves none of them zero. Then u is an m-sequence over the field of q elements, or
    as good as one, and u[t + q + 1] = α·u[t].
    """
    order, plus_one = size - 1, successors(size).tolist()
    minus_alpha = 1 + plus_one.index(-1)
    for a in range(order):
        logs = [0, a]
        while (gain := plus_one[(minus_alpha + logs[-2] - a - logs[-1]) % order]) >= 0:
            logs.append((a + logs[-1] + gain) % order)
            if len(logs) > size:
                break
        if len(logs) == size:
            return np.array(logs)
    raise AssertionError("Every finite field has a primitive quadratic with a given norm.")


class AlmostPerfect(Family):
    """The logarithms of that sequence modulo L, for N = L(q + 1), with L dividing q − 1.

    Its only sidelobes are at multiples of q + 1: for L = 2, at half its length.
    """

    name = "almost-perfect"
    needs = "a length of 2(q + 1) for an odd prime power q, such as 204"

    def members(self) -> int:
        return int(self.phases() > 1)

    def phases(self) -> int:
        for phases in divisors(math.gcd(self.alphabet, self.length))[1:]:
            size = self.length // phases - 1
            if size % phases == 1 and is_prime_power(size):
                return phases
        return 1

    def period(self, count: int) -> int:
        return self.length // self.phases()

    def peak(self, count: int) -> float:
        return 0

    def build(self, count: int, rng: Random) -> Floats:
        phases = self.phases()
        indices = (_line(self.period(1) - 1) + np.arange(phases)[:, None]) % phases
        return from_indices(np.pad(indices, ((0, 0), (1, 0))).reshape(1, -1), phases)
