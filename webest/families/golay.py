"""Sets with a zone of zero correlation, from complementary pairs.

The aperiodic sidelobes of a Golay pair (a, b) cancel, and so do its cross-correlations with its
mate. A member is a, b, a, b … from the one or the other, with the signs of a row of (H, H) on the
a's, and of (H, −H) on the b's, for a Hadamard matrix H of order h. For pairs of K chips, that
makes 2h sequences of 4hK chips, whose periodic correlations are zero for |k| ≤ K.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from webest.core.alphabet import symbols
from webest.core.arrays import Complexes, Floats, Integers
from webest.core.primes import divisors
from webest.families.family import Family, Random
from webest.families.products import flat

# Lengths and alphabets of the short pairs that are soon found by trying every sequence.
_KERNELS = ((1, 2), (10, 2), (3, 4), (5, 4))


@functools.cache
def _kernel(length: int, phases: int) -> tuple[Complexes, Complexes]:
    seen = {}
    for rest in itertools.product(symbols(phases), repeat=length - 1):
        a = np.array([1, *rest], complex)
        sidelobes = np.correlate(a, a, "full")[length:]
        seen[tuple(sidelobes)] = a
        if (b := seen.get(tuple(-sidelobes))) is not None:
            return a, b
    raise AssertionError(f"There is no pair of {length} chips.")


def _is_power_of_two(number: int) -> bool:
    return number.bit_count() == 1


def _hadamard_core(order: int) -> int | None:
    """The order, 1 or 1 above a flat sequence's length, which doubles up to this one."""
    cores = (order >> twos for twos in reversed(range((order & -order).bit_length())))
    return next((core for core in cores if core == 1 or flat(core - 1)), None)


def _hadamard(order: int, rows: Integers, rng: Random) -> Floats:
    """These rows of Sylvester's matrix times a core: a flat sequence's shifts, in a border."""
    size = _hadamard_core(order) or 1
    outer, inner = np.divmod(rows, size)
    core = np.ones((len(rows), size))
    if size > 1 and (sequence := flat(size - 1)):
        chips = np.rint(np.cos(sequence.build(1, rng)[0]))
        for row, shift in zip(core, inner, strict=True):
            row[1:] = -chips.sum() * np.roll(chips, shift) if shift else 1
    sylvester = (-1.0) ** np.bitwise_count(outer[:, None] & np.arange(order // size))
    return np.reshape(sylvester[:, :, None] * core[:, None], (len(rows), order))


class _Plan(NamedTuple):
    order: int
    kernel: tuple[int, int]


class GolayZone(Family):
    """The fewer the members that are asked for, the wider their zone."""

    name, needs = "golay-zone", "a length of 2ⁿ or 40 × 2ⁿ, such as 64 or 160"

    def _plans(self) -> list[_Plan]:
        orders = divisors(self.length // 4) if self.length % 4 == 0 else []
        return [
            _Plan(order, (size, phases))
            for order in orders
            for size, phases in _KERNELS
            if self.alphabet % phases == 0 or phases == 2
            if self.length // 4 % (order * size) == 0
            and _is_power_of_two(self.length // (4 * order * size))
            and _hadamard_core(order)
        ]

    def _plan(self, count: int) -> _Plan:
        return next(plan for plan in self._plans() if 2 * plan.order >= count)

    def phases(self) -> int:
        return 2 if self.alphabet % 4 else 4

    def members(self) -> int:
        return max((2 * plan.order for plan in self._plans()), default=0)

    def period(self, count: int) -> int:
        return 1 + self.length // (4 * self._plan(count).order)

    def peak(self, count: int) -> float:
        return 0

    def build(self, count: int, rng: Random) -> Floats:
        plan = self._plan(count)
        a, b = _kernel(*plan.kernel)
        while 4 * plan.order * len(a) < self.length:
            b = b * rng.choice([-1, 1])
            a, b = np.concatenate([a, b]), np.concatenate([a, -b])
        pairs = np.array([[a, b], [b[::-1].conj(), -a[::-1].conj()]])
        mate, row = np.divmod(rng.choice(2 * plan.order, count, replace=False), plan.order)
        h = _hadamard(plan.order, row, rng)
        pattern = np.stack([np.hstack([h, h]), np.hstack([h, -h])], axis=2)
        return np.reshape(np.angle(pattern[..., None] * pairs[mate, None]), (count, -1))
