"""Finite fields, and the shift registers that run through them.

A monic polynomial is the tuple of its lower coefficients, the constant first.
"""

import functools
import itertools

import numpy as np

from webest.core.arrays import Integers
from webest.core.primes import factors

_BLOCK = 4096  # states at a time, which bounds the memory


def _step(polynomial: tuple[int, ...], modulus: int) -> Integers:
    """The matrix that multiplies a row of coefficients by x."""
    matrix = np.eye(len(polynomial), k=1, dtype=np.int64)
    matrix[-1] = np.negative(polynomial) % modulus
    return matrix


def _power(matrix: Integers, exponent: int, modulus: int) -> Integers:
    result = np.eye(len(matrix), dtype=np.int64)
    for bit in f"{exponent:b}":
        result = result @ result % modulus
        if bit == "1":
            result = result @ matrix % modulus
    return result


def register(polynomial: tuple[int, ...], modulus: int, count: int) -> Integers:
    """1, x, x² … modulo the polynomial, each as a number whose digits are its coefficients."""
    jump, places = _step(polynomial, modulus), modulus ** np.arange(len(polynomial))
    states = np.eye(1, len(polynomial), dtype=np.int64)
    while len(states) < min(count, _BLOCK):
        states, jump = np.concatenate([states, states @ jump % modulus]), jump @ jump % modulus
    blocks = []
    for _ in range(0, count, len(states)):
        blocks.append(states @ places)
        states = states @ jump % modulus
    return np.concatenate(blocks)[:count]


@functools.lru_cache(maxsize=64)
def primitive_polynomial(size: int) -> tuple[int, ...]:
    """The first polynomial, as a number, modulo which x runs through the field of this size."""
    ((prime, degree),) = factors(size).items()

    def is_one(polynomial: tuple[int, ...], exponent: int) -> bool:
        power = _power(_step(polynomial, prime), exponent, prime)
        return bool(np.array_equal(power, np.eye(degree)))

    candidates = (tuple(k // prime**i % prime for i in range(degree)) for k in itertools.count(1))
    return next(
        polynomial
        for polynomial in candidates
        if polynomial[0]
        and is_one(polynomial, size - 1)
        and not any(is_one(polynomial, (size - 1) // p) for p in factors(size - 1))
    )


@functools.lru_cache(maxsize=2)
def powers(size: int) -> Integers:
    """α⁰, α¹ … for a primitive element α of the field of this size."""
    return register(primitive_polynomial(size), min(factors(size)), size - 1)


def logarithms(size: int) -> Integers:
    """The exponent of each element. Zero has none, and gets 0."""
    result = np.zeros(size, np.int64)
    result[powers(size)] = np.arange(size - 1)
    return result


def successors(size: int) -> Integers:
    """The exponent of 1 + αᵗ for each t, or −1 where that is zero."""
    prime, elements = min(factors(size)), powers(size)
    sums = elements - elements % prime + (elements + 1) % prime
    return np.where(sums > 0, logarithms(size)[sums], -1)


def decimated(length: int, step: int | Integers = 1, offset: int | Integers = 0) -> Integers:
    """A linear function of α^(step·t + offset): with a step of 1, an m-sequence."""
    places = (step * np.arange(length) + offset) % length
    return np.asarray(powers(length + 1)[places] % min(factors(length + 1)))
