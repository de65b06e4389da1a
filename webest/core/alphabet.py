"""Phases, PSK indices and complex chips, and the way between them. Alphabet 0 is continuous."""

import functools
from collections import Counter

import numpy as np

from webest.core.arrays import Complexes, Floats, Integers
from webest.core.primes import factors


@functools.lru_cache(maxsize=16)
def symbols(alphabet: int) -> Complexes:
    """The L roots of unity, with 1, j, −1 and −j exact."""
    roots = np.exp(2j * np.pi * np.arange(alphabet) / alphabet)
    on_axis = 4 * np.arange(alphabet) % alphabet == 0
    roots[on_axis] = np.round(roots[on_axis]) + 0.0
    return roots


def to_indices(phases: Floats, alphabet: int) -> Integers:
    """The index, 0 … L−1, of the PSK phase nearest to each phase."""
    indices: Integers = np.rint(phases * (alphabet / (2 * np.pi))).astype(np.int64) % alphabet
    return indices


def from_indices(indices: Integers, alphabet: int) -> Floats:
    """The phases, in (−π, π], of PSK indices."""
    centred = np.where(2 * indices > alphabet, indices - alphabet, indices)
    return np.asarray(np.pi * (2 * centred / alphabet))


def project(phases: Floats, alphabet: int) -> Floats:
    """The nearest allowed phases, between −π and π."""
    if alphabet:
        return from_indices(to_indices(phases, alphabet), alphabet)
    return phases - 2 * np.pi * np.rint(phases / (2 * np.pi))


def to_sequences(phases: Floats, alphabet: int = 0) -> Complexes:
    """The chips with these phases. A binary set comes out as exactly ±1."""
    if alphabet:
        return symbols(alphabet)[to_indices(phases, alphabet)]
    return np.asarray(np.exp(1j * phases))


@functools.lru_cache(maxsize=64)
def cancelling_groups(length: int, alphabet: int) -> dict[int, int]:
    """So many regular polygons of each size on the alphabet, with `length` corners in all.

    It is empty if there are none, and then no such chips sum to 0 (Lam and Leung, 2000).
    """
    least, *others = factors(alphabet or 6)
    # The fewest corners, in larger polygons, that leave each remainder for the smallest.
    fewest: dict[int, tuple[int, ...]] = {0: ()}
    for size in others * least:
        for held in list(fewest.values()):
            more = (*held, size)
            if sum(more) < sum(fewest.get(sum(more) % least, (length + 1,))):
                fewest[sum(more) % least] = more
    if (larger := fewest.get(length % least)) is None:
        return {}
    return {least: (length - sum(larger)) // least} | Counter(larger)
