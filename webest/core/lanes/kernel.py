"""The compiled body of the correlator, which any number of threads may run at once.

With c = IFFT(conj(A)·B), which is conj(r), and G its pulls, the gradient in a is
2·IFFT(conj(FFT(G))·B), and that in b is 2·IFFT(FFT(G)·A). Each pair goes there and back in one row,
which stays in the nearest cache.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numba

from webest.core.jit import Doubles2, Function, Longs1, Longs2, Reals1, Reals2, kernel, span
from webest.core.lanes.fft import forward, inverse
from webest.core.lanes.layout import END, GRADIENTS, PAIRS, SPECTRA, TOTAL
from webest.core.lanes.penalties import peak, weigh
from webest.core.vectors import Row, Value, Variable, choose, each, routine, when

# A tally's columns. There is one for each chunk, and a last for the whole.
COST, ABOVE, REFERENCE, FACTOR = range(4)
# Powers are taken of v / reference. That is raised only for a peak whose power passes this.
_HEADROOM = 1e6
_TASKS_A_CALL = 24
_LOOKS_A_TASK = 2000
# As helpers, each of these would compile its own copy of the routines that it calls.
_inlined: Callable[[Function], Function] = numba.njit(inline="always")


class Plan(NamedTuple):
    signals: Reals2  # the caller's planes, one above the other
    gradient: Reals2
    spectra: Reals2  # Here and in `sums` and `scratch`, a row holds two planes.
    sums: Reals2
    weights: Reals2
    twiddles: Reals1
    tallies: Doubles2
    copies: Doubles2
    bounds: Longs1
    passes: Longs2
    sources: Longs2
    pairs: Longs2
    chunks: Longs2
    shares: Longs2
    first_shares: Longs1
    tasks: Longs2
    folded: bool
    real: bool
    least_peak: float


@routine
def _clear(row: Row, count: Value) -> None:
    for (place,) in each(count, row):
        place[0] = 0


@routine
def _blend(
    target: Row, at: Value, keep: Value, source: Row, start: Value, gain: Value, count: Value
) -> None:
    for place, term in each(count, target + at, source + start):
        place[0] = place[0] * keep + term[0] * gain


@routine
def _fold(row: Row, pitch: Value, size: Value, length: Value) -> None:
    """Put the even correlation at a plane's front, and the odd at its end. It is self-adjoint."""
    for plane in (row, row + pitch):
        for front, end in each(length, plane, plane + (size - length)):
            front[0], end[0] = front[0] + end[0], front[0] - end[0]


@routine
def _claim(board: Row, tasks: Row) -> tuple[Value]:
    """Take the next task, or return −1 if it must wait. The board counts those taken and ended."""
    task, taken = board.read_atomically(), Variable(board[0].like(-1))
    fields = tasks + task * 5
    with when((board + 1).read_atomically() + 1 > fields[0]):
        after = choose(fields[1].equals(END), task, task + 1)
        taken.set(choose(board.swap_atomically(task, after), task, -1))
    return (taken.get(),)


@routine
def _finish(board: Row) -> None:
    (board + 1).add_atomically(1)


@_inlined
def _spectra(plan: Plan, start: int, stop: int) -> None:
    length, pitch, passes = plan.signals.shape[1], plan.spectra.shape[1] // 2, plan.passes
    for signal in range(start, stop):
        row = plan.spectra[signal]
        _clear(row, len(row))
        for plane in range(2):
            at = plan.sources[signal, plane] * length
            if at >= 0:
                _blend(row, plane * pitch, 0.0, plan.signals, at, plan.bounds[2] ** -0.5, length)
                _clear(plan.gradient[plan.sources[signal, plane]], length)
        forward(row, pitch, passes, len(passes), plan.twiddles, False, row, row, row, row)


@_inlined
def _pairs(
    plan: Plan,
    row: Reals1,
    start: int,
    stop: int,
    chunk: int,
    kind: int,
    p: float,
    level: float,
    floor: float,
    gradient: bool,
) -> None:
    length, size, pitch, passes = plan.signals.shape[1], plan.bounds[2], len(row) // 2, plan.passes
    tally, sums = plan.tallies[chunk], plan.sums[plan.chunks[chunk, 1]]
    extent = (plan.chunks[chunk + 1, 1] - plan.chunks[chunk, 1]) * len(row) * gradient
    if start == plan.chunks[chunk, 0]:
        _clear(sums, extent)
        tally[COST], tally[ABOVE], tally[REFERENCE] = 0, 0, plan.least_peak
    headroom, apart = math.pow(_HEADROOM, 2 / p), 0 if plan.real else pitch
    for pair in range(start, stop):
        fields = plan.pairs[pair]
        a, b = plan.spectra[fields[0]], plan.spectra[fields[1]]
        inverse(row, pitch, passes, len(passes), plan.twiddles, True, a, b)
        if plan.folded:
            _fold(row, pitch, size, length)
        most, planes = 0.0, (row, span(row, (pitch,), pitch))
        for plane in range((1 + plan.real) * (p > 2)):
            if plan.copies[pair, plane]:
                most = max(
                    most,
                    peak(planes[plane], apart, plan.weights[fields[4 + plane]], plan.bounds)[0],
                )
        if most > tally[REFERENCE] * headroom:
            shrink = math.pow(tally[REFERENCE] / most, p / 2 - 1)
            tally[COST] *= shrink * tally[REFERENCE] / most
            tally[REFERENCE] = most
            if pair > plan.chunks[chunk, 0]:
                _blend(sums, 0, shrink * (shrink > 1e-12), sums, 0, 0.0, extent)
        if p > 2:
            level = 1 / tally[REFERENCE]
        for plane in range(1 + plan.real):
            copies, weights = plan.copies[pair, plane], plan.weights[fields[4 + plane]]
            if copies:
                cost, above = weigh(
                    planes[plane], apart, weights, plan.bounds, copies, kind, p, level, floor
                )
                tally[COST] += copies * cost
                tally[ABOVE] += copies * above
            else:
                _clear(planes[plane], pitch + apart)
        if gradient:
            if plan.folded:
                _fold(row, pitch, size, length)
            sum_a, sum_b = plan.sums[fields[2]], plan.sums[fields[3]]
            forward(row, pitch, passes, len(passes), plan.twiddles, True, a, b, sum_a, sum_b)


@_inlined
def _total(tallies: Doubles2, p: float) -> None:
    """Bring the chunks to one reference, and find what each one's sums must be multiplied by."""
    last, reference, cost, above = len(tallies) - 1, 0.0, 0.0, 0.0
    for chunk in range(last):
        reference = max(reference, tallies[chunk, REFERENCE])
    for chunk in range(last):
        ratio = tallies[chunk, REFERENCE] / reference
        shrink = math.pow(ratio, p / 2 - 1)
        tallies[chunk, FACTOR] = shrink * (shrink > 1e-12)
        cost += tallies[chunk, COST] * shrink * ratio
        above += tallies[chunk, ABOVE]
    factor = math.pow(cost, 2 / p - 1) if p > 2 and cost > 0 else 1.0
    tallies[last, COST] = cost * factor * (reference if p > 2 else 1.0)
    tallies[last, ABOVE], tallies[last, FACTOR] = above, factor


@_inlined
def _gradients(plan: Plan, row: Reals1, start: int, stop: int) -> None:
    length, pitch, passes = plan.signals.shape[1], len(row) // 2, plan.passes
    scale = 2 * plan.tallies[-1, FACTOR] * plan.bounds[2] ** -0.5
    for signal in range(start, stop):
        _clear(row, len(row))
        for share in range(plan.first_shares[signal], plan.first_shares[signal + 1]):
            factor = plan.tallies[plan.shares[share, 1], FACTOR]
            _blend(row, 0, 1.0, plan.sums, plan.shares[share, 0] * len(row), factor, len(row))
        inverse(row, pitch, passes, len(passes), plan.twiddles, False, row, row)
        for plane in range(2):
            at = plan.sources[signal, plane] * length
            if at >= 0:
                _blend(plan.gradient, at, 1.0, row, plane * pitch, scale, length)


@kernel("float32", "float64")
def work(
    plan: Plan,
    row: Reals1,
    board: Longs1,
    kind: int,
    p: float,
    level: float,
    floor: float,
    gradient: bool,
) -> bool:
    """Take tasks for a short while, with `row` as scratch. Returns whether all have ended."""
    patience = _TASKS_A_CALL * _LOOKS_A_TASK
    while patience > 0:
        task = int(_claim(board, plan.tasks)[0])
        patience -= 1 if task < 0 else _LOOKS_A_TASK
        if task < 0:
            continue
        step, start, stop = plan.tasks[task, 1], plan.tasks[task, 2], plan.tasks[task, 3]
        if step == END:
            return True
        if step == SPECTRA:
            _spectra(plan, start, stop)
        elif step == PAIRS:
            _pairs(plan, row, start, stop, plan.tasks[task, 4], kind, p, level, floor, gradient)
        elif step == TOTAL:
            _total(plan.tallies, p)
        elif step == GRADIENTS and gradient:
            _gradients(plan, row, start, stop)
        _finish(board)
    return False
