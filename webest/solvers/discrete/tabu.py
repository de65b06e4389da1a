"""Tabu search for one binary sequence, in 16-bit integers.

Each step takes the best single flip, uphill or not, among those not made lately. The cost is Σr⁴
for a low peak, and Σr² for a low energy. Flipping s[d] takes 2·s[d]·(s[d+k] + s[d−k]) from r(k).
"""

from typing import NamedTuple

import numpy as np

from webest.core.arrays import Integers
from webest.core.jit import Ints1, Longs1, RandomState, Shorts1, helper, kernel, span, vectorise
from webest.core.random_bits import seeded, uniform
from webest.solvers.discrete.search_plan import LONGEST_TABU
from webest.solvers.protocol import Task

_HIGHEST = 45  # Holding |r| to this keeps Σr⁴ within 32 bits, up to the longest sequence.
_LANES = 32  # Flips are costed a whole vector at a time.
_TENURE = 12  # The most steps for which a flip is barred; the least is a third of that.
_NEVER = 2**62


class Line(NamedTuple):
    padded: Shorts1  # N zeros, s, and more zeros
    r: Shorts1  # for k = 0 … N−1
    costs: Ints1  # after each flip
    free_at: Longs1  # the step from which each chip may be flipped again
    best_indices: Longs1
    random: RandomState


@helper
def _cost_flips(padded: Shorts1, r: Shorts1, costs: Ints1, first: int, fourth: bool) -> None:
    """Set the costs of flipping the chips from `first` on, one for each lane."""
    vectorise()
    at = len(r) + first
    s, cost = span(padded, (at,), _LANES), span(costs, (first,), _LANES)
    for i in range(_LANES):
        cost[i] = 0
    for k in range(1, len(r)):
        ahead, behind = span(padded, (at + k,), _LANES), span(padded, (at - k,), _LANES)
        for i in range(_LANES):
            size = np.int16(abs(np.int16(r[k] - 2 * s[i] * (ahead[i] + behind[i]))))
            size = min(size, np.int16(_HIGHEST))
            root = np.int16(size * size) if fourth else size
            cost[i] += np.int32(root) * np.int32(root)


@helper
def _choose(costs: Ints1, free_at: Longs1, now: int) -> int:
    """The least cost of an allowed flip, times LONGEST_TABU, plus its place."""
    vectorise()
    least = _NEVER
    for d in range(len(free_at)):
        least = min(least, costs[d] * LONGEST_TABU + d if free_at[d] <= now else _NEVER)
    return least


@helper
def _flip(padded: Shorts1, r: Shorts1, d: int) -> int:
    """Flip s[d], update the correlations, and return their peak."""
    vectorise()
    at, peak = len(r) + d, np.int16(0)
    for k in range(1, len(r)):
        r[k] -= 2 * padded[at] * (padded[np.uint64(at + k)] + padded[np.uint64(at - k)])
        peak = max(peak, np.int16(abs(r[k])))
    padded[at] = -padded[at]
    return int(peak)


@kernel()
def _walk(line: Line, step: int, steps: int, by_peak: bool, record: int) -> int:
    """Take so many steps. A sequence whose rank is below `record` becomes the best."""
    length = len(line.r)
    for now in range(step, step + steps):
        for first in range(0, length, _LANES):
            _cost_flips(line.padded, line.r, line.costs, first, by_peak)
        cost, d = divmod(_choose(line.costs, line.free_at, now), LONGEST_TABU)
        peak = _flip(line.padded, line.r, d)
        # A tenure below the length always leaves some flip allowed.
        tenure = min(_TENURE, length + 1) * (1 + 2 * uniform(line.random)) / 3
        line.free_at[d] = now + int(tenure)
        rank = cost + (peak << 32) * by_peak
        if rank < record:
            record = rank
            for n in range(length):
                line.best_indices[n] = line.padded[length + n] < 0
    return record


class Tabu:
    """A walk from one start. `best` is the best sequence that it has stepped on."""

    def __init__(self, start: Integers, task: Task) -> None:
        length = start.shape[1]
        signs = 1 - 2 * start[0]
        self.best = start.copy()
        self.line = Line(
            padded=np.pad(signs, (length, length + _LANES)).astype(np.int16),
            r=np.correlate(signs, signs, "full")[length - 1 :].astype(np.int16),
            costs=np.empty(length + _LANES, np.int32),
            free_at=np.zeros(length, np.int64),
            best_indices=self.best[0],
            random=seeded(task.random()),
        )
        self.by_peak, self.step, self.record = task.goal == "psl", 0, _NEVER

    def advance(self, steps: int) -> None:
        self.record = _walk(self.line, self.step, steps, self.by_peak, self.record)
        self.step += steps
