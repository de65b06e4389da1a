"""Sets with good correlations by construction, to start from.

Each takes M, N and a random generator, which picks the family's members and their shifts, and
returns phases of shape (M, N).
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from webest.core.alphabet import from_indices
from webest.core.arrays import Floats, Integers

Random = np.random.Generator


def prime_factors(number: int) -> list[int]:
    """The distinct primes that divide a number, smallest first."""
    primes, trial = [], 2
    while trial * trial <= number:
        if number % trial == 0:
            primes.append(trial)
            while number % trial == 0:
                number //= trial
        trial += 1
    return primes + [number] * (number > 1)


def is_odd_prime(number: int) -> bool:
    return number > 2 and prime_factors(number) == [number]


def register_size(length: int) -> int:
    """n, if the length is 2ⁿ − 1; or else 0."""
    return length.bit_length() if length & (length + 1) == 0 else 0


def _roots(count: int, modulus: int) -> Integers:
    """Numbers coprime to the modulus: 1, 2, 3 … as far as they go, and then round again."""
    candidates = np.arange(1, min(modulus, 64 * count) + 1)
    return np.resize(candidates[np.gcd(candidates, modulus) == 1], count)[:, None]


def _signs(bits: Integers, rng: Random, shift: bool = True) -> Floats:
    """Binary phases, with each row negated or not, and cyclically shifted, at random."""
    if shift:
        bits = np.array([np.roll(row, rng.integers(len(row))) for row in bits])
    return np.pi * (bits ^ rng.integers(2, size=(len(bits), 1)))


def frank(count: int, length: int, rng: Random) -> Floats:
    """φ[a·K + b] = 2π·u·a·b / K, for N = K² and a root u for each sequence."""
    side = math.isqrt(length)
    a, b = np.divmod(np.arange(length), side)
    return from_indices(_roots(count, side) * a * b % side, side)


def _chirp(count: int, length: int, offset: int) -> Floats:
    n = np.arange(length)
    turns = n * (n + offset) % (2 * length)
    return from_indices(_roots(count, length) * turns % (2 * length), 2 * length)


def golomb(count: int, length: int, rng: Random) -> Floats:
    """φ[n] = π·u·n(n+1) / N."""
    return _chirp(count, length, 1)


def zadoff_chu(count: int, length: int, rng: Random) -> Floats:
    """φ[n] = −π·u·n(n + N mod 2 + 2q) / N: no periodic autocorrelation sidelobes at all."""
    return -_chirp(count, length, length % 2 + 2 * int(rng.integers(length)))


def _legendre_bits(prime: int) -> Integers:
    bits = np.ones(prime, dtype=np.int64)
    bits[np.arange(prime) ** 2 % prime] = 0
    return bits


def legendre(count: int, length: int, rng: Random) -> Floats:
    """The Legendre sequence of the nearest prime, rotated by about a quarter, cut or continued.

    The rotation gives a merit factor near 6. Further sequences are rotated further.
    """
    nearby = (length + sign * gap for gap in range(length + 2) for sign in (-1, 1))
    prime = next(filter(is_odd_prime, nearby))
    play = 1 + prime // 100
    first = prime // 4 - (length - prime) // 2 + rng.integers(-play, play + 1)
    turns = first + np.arange(count)[:, None] * prime // count
    return _signs(_legendre_bits(prime)[(np.arange(length) + turns) % prime], rng, shift=False)


def weil(count: int, length: int, rng: Random) -> Floats:
    """A Legendre sequence times shifts of itself: periodic sidelobes of at most 2√N + 5."""
    bits = _legendre_bits(length)
    shifts = 1 + rng.choice(length // 2, count, replace=False)
    return _signs(np.array([bits ^ np.roll(bits, shift) for shift in shifts]), rng)


def _power_of_x(exponent: int, polynomial: int, degree: int) -> int:
    """x^exponent modulo a polynomial over GF(2); polynomials are integers, a bit a coefficient."""
    result = 1
    for bit in f"{exponent:b}":
        result = int("0".join(f"{result:b}"), 2) << int(bit)
        while (excess := result.bit_length() - degree - 1) >= 0:
            result ^= polynomial << excess
    return result


@functools.lru_cache(maxsize=4)
def _maximal_bits(degree: int) -> Integers:
    """One period of the shift register with the least primitive polynomial of this degree."""
    period = 2**degree - 1
    divisors = [period // prime for prime in prime_factors(period)]
    polynomial = next(
        candidate
        for candidate in range(2**degree + 1, 2 ** (degree + 1), 2)
        if _power_of_x(period, candidate, degree) == 1
        and all(_power_of_x(divisor, candidate, degree) != 1 for divisor in divisors)
    )
    state, bits = 1, bytearray(period)
    for n in range(period):
        bits[n] = state & 1
        state <<= 1
        if state >> degree:
            state ^= polynomial
    return np.array(bits, dtype=np.int64)


def _decimated(length: int, step: int, offset: int = 0) -> Integers:
    return _maximal_bits(register_size(length))[(step * np.arange(length) + offset) % length]


def m_sequence(count: int, length: int, rng: Random) -> Floats:
    """Maximal-length sequences: different ones, as far as the length has them."""
    degree = register_size(length)
    steps = [
        step
        for step in dict.fromkeys(_roots(2 * degree * count, length)[:, 0].tolist())
        if all(step <= (step << turn) % length for turn in range(degree))
    ]
    return _signs(np.array([_decimated(length, step) for step in np.resize(steps, count)]), rng)


def gold(count: int, length: int, rng: Random) -> Floats:
    """Gold's family, with periodic sidelobes of at most 2^⌊(n+2)/2⌋ + 1.

    Where 4 divides n there is no preferred pair, and this is the Gold-like family, whose bound
    is the same.
    """
    degree = register_size(length)
    step = 2 ** ((degree + 2) // 2) + 1
    base = _decimated(length, 1)
    offsets = rng.choice(length, count, replace=False)
    return _signs(np.array([base ^ _decimated(length, step, at) for at in offsets]), rng)


def kasami(count: int, length: int, rng: Random) -> Floats:
    """The small Kasami set: √(N+1) sequences, with periodic sidelobes of at most √(N+1) + 1."""
    side = math.isqrt(length + 1)
    base = _decimated(length, 1)
    short = next(bits for at in range(side) if (bits := _decimated(length, side + 1, at)).any())
    members = rng.choice(side, count, replace=False)
    return _signs(np.array([base ^ (np.roll(short, k) * (k > 0)) for k in members]), rng)


@dataclass(frozen=True)
class Construction:
    build: Callable[[int, int, Random], Floats]
    exists: Callable[[int, int], bool] = lambda count, length: True
    needs: str = ""


CONSTRUCTIONS = {
    "frank": Construction(frank, lambda m, n: math.isqrt(n) ** 2 == n, "a length that is a square"),
    "golomb": Construction(golomb),
    "zadoff-chu": Construction(zadoff_chu),
    "legendre": Construction(legendre),
    "m-sequence": Construction(
        m_sequence, lambda m, n: register_size(n) > 1, "a length of 2ⁿ − 1, such as 127"
    ),
    "gold": Construction(
        gold,
        lambda m, n: register_size(n) > 2 and m <= n,
        "a length of 2ⁿ − 1, such as 31 or 127, and no more transmitters than that",
    ),
    "kasami": Construction(
        kasami,
        lambda m, n: register_size(n) in range(4, 64, 2) and m * m <= n + 1,
        "a length of 4ⁿ − 1, such as 63 or 255, and at most √(length + 1) transmitters",
    ),
    "weil": Construction(
        weil,
        lambda m, n: is_odd_prime(n) and m <= n // 2,
        "a prime length, at least twice the number of transmitters",
    ),
}
