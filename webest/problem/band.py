"""A band of Doppler shifts: the few at which it is worked out, and its peak between them.

Apart from a phase, r(ν) holds no frequency above half a cycle for each cycle of ν. So over a short
piece of the band it is a polynomial of low degree, which its values at Gauss's nodes settle.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre

from webest.core.arrays import Complexes, Floats

_WIDEST_PIECE = 4.0  # cycles; it keeps memory the same for any band
# Each pass looks at so many points for each node, and keeps the lags that could still be the peak.
_PASSES = (2, 8, 48)
_BLOCK_VALUES = 2**18


def modulations(shifts: Floats, length: int, width: int = 0) -> Complexes:
    """What a receiver is multiplied by at each shift, with no phase at its middle.

    It has the code's length, unless it is a filter of another width.
    """
    width = width or length
    return np.exp(-2j * np.pi / length * np.outer(shifts, np.arange(width) - (width - 1) / 2))


@functools.lru_cache(maxsize=64)
def _gauss(nodes: int) -> tuple[Floats, Floats]:
    points, weights = legendre.leggauss(nodes)
    return points, weights / 2


def pieces(band: float, mirrored: bool, error: float = 1e-9) -> Iterator[tuple[Floats, Floats]]:
    """Each piece's shifts, and their shares in a mean over the whole band."""
    low = 0.0 if mirrored else -band
    count = math.ceil((band - low) / _WIDEST_PIECE)
    half = (band - low) / count / 2
    # The term of degree n in e^(jπ·half·t) is below (π·half/2)ⁿ / n!.
    nodes = next(n for n in range(3, 99) if (math.pi * half / 2) ** n / math.factorial(n) < error)
    points, shares = _gauss(nodes)
    for piece in range(count):
        yield low + half * (2 * piece + 1 + points), shares / count


@functools.lru_cache(maxsize=64)
def _interpolation(nodes: int, points: int) -> Floats:
    """From values at Gauss's nodes to those at Chebyshev's points, which include both ends."""
    wanted = legendre.legvander(np.cos(np.linspace(0, np.pi, points + 1)), nodes - 1)
    return np.asarray(wanted @ np.linalg.inv(legendre.legvander(_gauss(nodes)[0], nodes - 1)))


def envelope(r: Complexes, fineness: int = 8) -> Floats:
    """The greatest |r| over a piece, for each column of its values at the nodes."""
    matrix = _interpolation(len(r), fineness * len(r))
    step, peaks = max(1, _BLOCK_VALUES // len(matrix)), []
    for at in range(0, r.shape[1], step):
        between = matrix @ np.ascontiguousarray(r[:, at : at + step]).view(float)
        between *= between
        peaks.append((between[:, ::2] + between[:, 1::2]).max(axis=0))
    return np.asarray(np.sqrt(np.concatenate(peaks)))


def peak(r: Complexes, known: float) -> float:
    """The greatest of the envelope, or `known` if that is higher."""
    for fineness in _PASSES:
        sizes = envelope(r, fineness)
        known = max(known, float(sizes.max()))
        # Between such points a polynomial can't rise by more than this (Ehlich and Zeller, 1964).
        r = r[:, sizes > known * math.cos(math.pi / 2 / fineness)]
        if not r.size:
            break
    return known
