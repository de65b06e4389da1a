"""Primes, their powers, and the numbers coprime to another."""

import functools
import math

import numpy as np

from webest.core.arrays import Integers


@functools.lru_cache(maxsize=4096)
def factors(number: int) -> dict[int, int]:
    """Each prime that divides a number, smallest first, with its exponent."""
    found: dict[int, int] = {}
    trial = 2
    while number > 1:
        trial = trial if trial * trial <= number else number
        while number % trial == 0:
            found[trial] = found.get(trial, 0) + 1
            number //= trial
        trial += 1
    return found


def divisors(number: int) -> list[int]:
    low = [d for d in range(1, math.isqrt(number) + 1) if number % d == 0]
    return sorted({*low, *(number // d for d in low)})


def is_odd_prime(number: int) -> bool:
    return number > 2 and number in factors(number)


def is_prime_power(number: int) -> bool:
    return len(factors(number)) == 1


def register_size(length: int) -> int:
    """n, if the length is 2ⁿ − 1; or else 0."""
    return length.bit_length() if length & (length + 1) == 0 else 0


def totient(number: int) -> int:
    return math.prod((p - 1) * p ** (exponent - 1) for p, exponent in factors(number).items())


def coprimes(count: int, modulus: int) -> Integers:
    """A column of numbers coprime to the modulus: 1, 2, 3 … as far as they go, and round again."""
    candidates = np.arange(1, min(modulus, 64 * count) + 1)
    return np.resize(candidates[np.gcd(candidates, modulus) == 1], count)[:, None]
