"""Whether two sets are one, but for order, each sequence's phase, reversal and conjugation."""

import functools
import math

import numpy as np

from webest.core.arrays import Complexes, Floats

_PROBES = 8
# Chains that converge on one continuous set differ by less than this, in radians a chip.
_CONTINUOUS_WITHIN = 1e-3
_EXACT_WITHIN = 1e-10


@functools.lru_cache(1)
def _probes(length: int) -> Complexes:
    probes: Complexes = np.exp(2j * np.pi * np.random.default_rng(0).random((length, _PROBES)))
    return probes / math.sqrt(length)


def signature(x: Complexes) -> Floats:
    """A few numbers for each sequence that stand for a set, in each of its four mirror images.

    They are the sizes of its products with fixed random vectors, which no constant phase changes,
    sorted so that no order does. They move by about as much as the chips do.
    """
    images = (x, x.conj(), x[:, ::-1], x[:, ::-1].conj())
    probes = _probes(x.shape[1])
    return np.array([np.sort(np.abs(image @ probes), axis=0).ravel() for image in images])


class Distinct:
    """The unlike sets that have been met, of one size and alphabet."""

    def __init__(self, alphabet: int) -> None:
        self._within = _EXACT_WITHIN if alphabet else _CONTINUOUS_WITHIN
        self._met: list[Floats] = []

    def admits(self, images: Floats) -> bool:
        """Whether a signature is that of a new set, which has then been met."""
        if self._met:
            apart = np.abs(np.array(self._met)[:, None] - images).max(axis=2)
            if apart.min() <= self._within:
                return False
        self._met.append(images[0])
        return True
