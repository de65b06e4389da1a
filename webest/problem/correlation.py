"""Correlations by FFT: r_ml(k) = Σ_n x_m[n] · conj(x_l[n+k])."""

from collections.abc import Iterator

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps --help and refusals quick
from numpy.typing import ArrayLike

from webest.core.arrays import Complexes, Integers, as_set
from webest.limits import check_memory
from webest.problem.definition import Problem

_BLOCK_VALUES = 2**18


def transform_size(problem: Problem) -> int:
    """The shortest fast FFT in which no lag of the problem's window is aliased."""
    if problem.periodic:
        return problem.length
    # Real transforms have only the factors 2, 3 and 5, which are the fastest for complex ones too.
    return int(scipy.fft.next_fast_len(problem.length + problem.reach, real=True))


def pairs(transmitters: int) -> tuple[Integers, Integers]:
    """The pairs m ≤ l. The others follow from r_lm(k) = conj(r_ml(−k))."""
    rows = np.arange(transmitters)
    first, second = np.nonzero(rows[:, None] <= rows)
    return np.ascontiguousarray(first), np.ascontiguousarray(second)


def from_spectra(first: Complexes, second: Complexes, lags: Integers) -> Complexes:
    """r at these lags, from the FFTs of x_m and x_l."""
    cyclic = scipy.fft.ifft(first * second.conj(), overwrite_x=True)
    r: Complexes = cyclic.take(-lags, axis=-1)
    return r


def pair_blocks(x: Complexes, problem: Problem) -> Iterator[tuple[Integers, Integers, Complexes]]:
    """Blocks of (m, l, r_ml over the problem's window) for m ≤ l, in bounded memory."""
    size = transform_size(problem)
    spectra = scipy.fft.fft(x, size)
    # Binary and QPSK sets have whole correlations, which the FFT would leave as 11.999999999.
    whole = np.abs(x - np.rint(x)).max() < 1e-14 and np.abs(x).max() > 0.5
    first, second = pairs(len(x))
    step = max(1, _BLOCK_VALUES // size)
    for at in range(0, len(first), step):
        m, l = first[at : at + step], second[at : at + step]
        r = from_spectra(spectra[m], spectra[l], problem.window)
        yield m, l, np.rint(r) if whole else r


def correlate(sequences: ArrayLike, *, periodic: bool = False) -> Complexes:
    """Every correlation of a set: shape (M, M, 2N−1), with lag −(N−1) first.

    Periodic correlations have the same layout, so each lag but 0 is there twice.

    >>> correlate([1, 1, -1])[0, 0].real + 0
    array([-1.,  0.,  3.,  0., -1.])
    """
    x = as_set(sequences)
    count, length = x.shape
    check_memory(32 * count**2 * length, f"Every correlation of {count} × {length}")
    problem = Problem(count, length, periodic=periodic)
    places = (np.arange(1 - length, length) + problem.reach) % len(problem.window)
    result = np.empty((count, count, 2 * length - 1), dtype=np.complex128)
    for m, l, r in pair_blocks(x, problem):
        result[l, m] = r[:, places[::-1]].conj()
        result[m, l] = r[:, places]
    return result
