"""An objective and its gradient in the phases, by two rounds of FFTs.

For F = Σ h(|w·r|²), ∂F/∂φ_m[n] = 4·Im{ x_m[n]* Σ_l Σ_k h′·w²·r_ml(k)·x_l[n+k] }.

Only the pairs m ≤ l are transformed, a block at a time, so memory is O(MN). The FFTs work in
place, and a compiled pass joins each to the next; those see complex arrays as interleaved reals.
"""

from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from webest.core.arrays import Floats, Integers
from webest.core.jit import Longs1, Reals1, Reals2, helper, kernel, span, vectorise
from webest.core.objective import Objective
from webest.core.penalty import largest, least_base, powers, smooth
from webest.problem.correlation import pairs, transform_size
from webest.problem.definition import Problem

# A block and its scratch should stay in a core's own cache.
_BLOCK_VALUES = 2**15
_PRECISIONS = ("float32", "float64")


@kernel(*_PRECISIONS)
def _pad(cos: Reals2, sin: Reals2, padded: Reals2) -> None:
    vectorise()
    for m in range(len(cos)):
        for n in range(cos.shape[1]):
            padded[m, 2 * n], padded[m, 2 * n + 1] = cos[m, n], sin[m, n]
        rest = span(padded, (m, 2 * cos.shape[1]), padded.shape[1] - 2 * cos.shape[1])
        for n in range(len(rest)):
            rest[n] = 0


@kernel(*_PRECISIONS)
def _cross_spectra(spectra: Reals2, first: Longs1, second: Longs1, block: Reals2) -> None:
    """S_m·conj(S_l) for each pair, scaled for the inverse FFT."""
    vectorise()
    size = spectra.shape[1] // 2
    scale = spectra.dtype.type(1 / size)
    for pair in range(len(first)):
        a, b, out = spectra[first[pair]], spectra[second[pair]], block[pair]
        for i in range(size):
            out[2 * i] = scale * (a[2 * i] * b[2 * i] + a[2 * i + 1] * b[2 * i + 1])
            out[2 * i + 1] = scale * (a[2 * i + 1] * b[2 * i] - a[2 * i] * b[2 * i + 1])


@kernel(*_PRECISIONS)
def _weigh(
    block: Reals2,
    first: Longs1,
    second: Longs1,
    weights: Reals2,
    v: Reals2,
    slope: Reals1,
    objective: Objective,
    peak: float,
) -> tuple[float, float]:
    """Turn each r into h′·w²·r. Returns Σ h, and the greatest |w·r|² so far.

    For p ≥ 2, h is (|w·r|² / that peak)^(p/2), and h′ leaves out the constant p / (2·peak).
    """
    vectorise()
    real, size, p = block.dtype.type, v.shape[1], objective.p
    for pair in range(len(first)):
        r, w, squares = block[pair], weights[int(first[pair] == second[pair])], v[pair]
        for i in range(size):
            squares[i] = w[i] * (r[2 * i] * r[2 * i] + r[2 * i + 1] * r[2 * i + 1])
        peak = max(peak, largest(squares))
    result, floor = 0.0, least_base(p, block.itemsize)
    gain, low = real(1 / peak), real(floor)
    for pair in range(len(first)):
        auto = first[pair] == second[pair]
        r, w, squares = block[pair], weights[int(auto)], v[pair]
        if p < 2:
            result += (2 - auto) * smooth(squares, slope, objective)
        else:
            result += (2 - auto) * powers(squares, slope, 1 / peak, p, floor)
            for i in range(size):
                slope[i] /= max(squares[i] * gain, low)
        for i in range(size):
            factor = slope[i] * w[i]
            r[2 * i] *= factor
            r[2 * i + 1] *= factor
    return result, peak


@helper
def _add_spectrum(total: Reals1, h: Reals1, s: Reals1, conjugate: bool) -> None:
    vectorise()
    sign = total.dtype.type(-1 if conjugate else 1)
    for i in range(len(total) // 2):
        hr, hi = h[2 * i], sign * h[2 * i + 1]
        total[2 * i] += hr * s[2 * i] - hi * s[2 * i + 1]
        total[2 * i + 1] += hr * s[2 * i + 1] + hi * s[2 * i]


@kernel(*_PRECISIONS)
def _gather(block: Reals2, first: Longs1, second: Longs1, spectra: Reals2, sums: Reals2) -> None:
    for pair in range(len(first)):
        m, l = first[pair], second[pair]
        _add_spectrum(sums[m], block[pair], spectra[l], False)
        if m != l:
            _add_spectrum(sums[l], block[pair], spectra[m], True)


@kernel(*_PRECISIONS)
def _tangent(sums: Reals2, cos: Reals2, sin: Reals2, scale: float, gradient: Reals2) -> None:
    vectorise()
    factor = sums.dtype.type(scale)
    for m in range(len(cos)):
        for n in range(cos.shape[1]):
            gradient[m, n] = factor * (cos[m, n] * sums[m, 2 * n + 1] - sin[m, n] * sums[m, 2 * n])


def _transform(values: NDArray[Any], inverse: bool = False) -> None:
    """An unscaled FFT of each row, in place."""
    if inverse:
        result = scipy.fft.ifft(values, overwrite_x=True, norm="forward")
    else:
        result = scipy.fft.fft(values, overwrite_x=True)
    if result.base is not values and not np.may_share_memory(result, values):
        values[...] = result  # Another FFT backend may decline to overwrite.


def reported(value: float, objective: Objective) -> float:
    """The objective's own value, from one that a `Landscape` gave."""
    return value if objective.p < 2 else value**0.5


class Landscape:
    """A problem's objectives as smooth functions of the phases, in one precision.

    For p ≥ 2 the function is the squared norm ‖w·r‖_p². It has the norm's minima, it is the plain
    sum at p = 2, and it stays close to quadratic while a zone empties.
    """

    def __init__(self, problem: Problem, real: type[np.floating[Any]] = np.float64) -> None:
        count, length, size = problem.transmitters, problem.length, transform_size(problem)
        self.real, self.size = real, size
        self.pairs = pairs(count)
        self.rows_a_block = min(len(self.pairs[0]), max(1, _BLOCK_VALUES // size))
        self.weights = np.zeros((2, size), real)
        self.weights[:, -problem.window] = problem.window_weights**2
        self.angles, self.cos, self.sin, self.gradient = np.empty((4, count, length), real)
        self.spectra, self.sums = np.empty((2, count, 2 * size), real)
        self.block = np.empty((self.rows_a_block, 2 * size), real)
        self.squares = np.empty((self.rows_a_block, size), real)
        self.slope = np.empty(size, real)
        kind = np.result_type(real, np.complex64)
        self.complex_spectra, self.complex_sums = self.spectra.view(kind), self.sums.view(kind)
        self.complex_block = self.block.view(kind)
        self.least_peak = float(np.finfo(real).tiny) ** 0.5

    def move_to(self, phases: Floats, rows: slice = slice(None)) -> None:
        """Take these rows of `phases` as the present point; the others stay as they were."""
        angles, cos, sin = self.angles[rows], self.cos[rows], self.sin[rows]
        angles[...] = phases[rows]
        _pad(np.cos(angles, out=cos), np.sin(angles, out=sin), self.spectra[rows])
        _transform(self.complex_spectra[rows])

    def evaluate(
        self,
        objective: Objective,
        gradient_rows: slice | None = None,
        among: tuple[Integers, Integers] | None = None,
    ) -> float:
        """The value over all pairs, or those `among`; fills those rows of `self.gradient`."""
        first, second = among or self.pairs
        p, total, peak = objective.p, 0.0, self.least_peak
        if gradient_rows:
            self.sums.fill(0)
        for at in range(0, len(first), self.rows_a_block):
            m, l = first[at : at + self.rows_a_block], second[at : at + self.rows_a_block]
            block = self.complex_block[: len(m)]
            _cross_spectra(self.spectra, m, l, self.block)
            _transform(block, inverse=True)
            part, new_peak = _weigh(
                self.block, m, l, self.weights, self.squares, self.slope, objective, peak
            )
            if at and p >= 2 and new_peak > peak:
                total *= (peak / new_peak) ** (p / 2)
                shrink = (peak / new_peak) ** (p / 2 - 1)
                if gradient_rows:
                    self.sums *= shrink if shrink > self.least_peak else 0
            total, peak = total + part, new_peak
            if gradient_rows:
                _transform(block)
                _gather(self.block, m, l, self.spectra, self.sums)
        if rows := gradient_rows:
            _transform(self.complex_sums[rows], inverse=True)
            scale = 4 / self.size * (1 if p < 2 else total ** (2 / p - 1))
            _tangent(self.sums[rows], self.cos[rows], self.sin[rows], scale, self.gradient[rows])
        return total if p < 2 else float(peak * total ** (2 / p))

    def at(self, phases: Floats, objective: Objective) -> tuple[float, NDArray[Any]]:
        """The value and the whole gradient, which the next call overwrites."""
        self.move_to(phases)
        return self.evaluate(objective, slice(None)), self.gradient
