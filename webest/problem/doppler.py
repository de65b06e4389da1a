"""Correlations with an echo from a moving target.

A Doppler shift is given in cycles over the code: the shift in hertz times the code's duration.
"""

from collections.abc import Iterator

import numpy as np
import scipy.fft

from webest.core.arrays import Complexes, Floats
from webest.problem.correlation import from_spectra, transform_size
from webest.problem.definition import Problem


def _echoes(x: Complexes, problem: Problem, shifts: Floats) -> Iterator[Complexes]:
    turns = 2j * np.pi * np.arange(problem.length) / problem.length
    for shift in shifts:
        yield scipy.fft.fft(x * np.exp(shift * turns), transform_size(problem))


def ambiguity(sequence: Complexes, problem: Problem, shifts: Floats) -> Iterator[Floats]:
    """For each shift, |r| of one sequence's echo with the sequence, over the problem's window."""
    spectrum = scipy.fft.fft(sequence, transform_size(problem))
    for echo in _echoes(sequence, problem, shifts):
        yield np.abs(from_spectra(echo, spectrum, problem.window))


def peaks(x: Complexes, problem: Problem, shifts: Floats) -> Floats:
    """A row for each shift: the weighted auto and cross peaks, and the weakest mainlobe."""
    spectra = scipy.fft.fft(x, transform_size(problem))
    cross_weights, auto_weights = problem.window_weights
    result = np.tile([0, 0, np.inf], (len(shifts), 1))
    for row, echoes in zip(result, _echoes(x, problem, shifts), strict=True):
        for m, echo in enumerate(echoes):
            size = np.abs(from_spectra(echo, spectra, problem.window))
            row[0] = max(row[0], (size[m] * auto_weights).max())
            row[2] = min(row[2], size[m, problem.reach])
            size[m] = 0
            row[1] = max(row[1], (size * cross_weights).max())
    return result
