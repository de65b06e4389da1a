"""Self-avoiding walks among single binary sequences.

Each step takes the best move, uphill or not, to a sequence that the walk has not been to. A walk
for a low energy may keep to skew-symmetric sequences, s[c + j] = (−1)^j·s[c − j], whose odd lags
are all zero. One for a low peak goes by the energy too, since that costs next to nothing to weigh;
but among the few moves that are nearly the best, it takes the one with the fewest high sidelobes.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from webest.core.arrays import Integers
from webest.core.jit import Ints1, RandomState, Shorts1, helper, kernel
from webest.core.random_bits import seeded, uniform
from webest.solvers.discrete import search_plan
from webest.solvers.discrete.flips import (
    BARRED,
    WIDEST,
    Line,
    energy_of,
    flip,
    flip_pair,
    least_rise,
    line_of,
    moves_below,
    overflows,
    peak_after,
    weigh_flips,
    weigh_pairs,
)
from webest.solvers.protocol import Task

_REMEMBERED = 2**11  # sequences, by their hashes: enough for any loop, and few enough for the cache
_NEVER = 2**62


class Trail(NamedTuple):
    skew: bool
    change: int  # the chips, 1 or −1, that the result has more than the line; or 0
    keys: Ints1  # a random number for each move, by which it changes the hash
    seen: Ints1
    best: Shorts1
    random: RandomState


@helper
def _move(line: Line, trail: Trail, move: int) -> None:
    n, zero, s, back, r, q, g = line[:7]
    if trail.skew:
        flip_pair(s, back, r, q, g, n, zero, move + 1)
    else:
        flip(s, back, r, q, g, n, zero, move)


@helper
def _kick(line: Line, trail: Trail, moves: int) -> None:
    for _ in range(moves):
        _move(line, trail, int(uniform(trail.random) * len(trail.keys)))


@helper
def _is_new(trail: Trail, hashed: int) -> bool:
    return bool(trail.seen[hashed & (_REMEMBERED - 1)] != hashed)


@helper
def _best_new(line: Line, trail: Trail, hashed: int, last: int) -> tuple[int, int]:
    """The best move to a new sequence, and its rise; that is BARRED if there is none."""
    n, zero, s, _, r, q, g, rises, floors = line
    trail.seen[hashed & (_REMEMBERED - 1)] = hashed
    floors[last] = BARRED
    if trail.skew:
        least = int(weigh_pairs(s, r, q, g, rises, floors, n, zero)[0])
    else:
        least = int(weigh_flips(s, q, g, rises, floors, n, zero)[0])
    floors[last] = -BARRED
    first = 0
    while least < BARRED:
        bits = int(moves_below(rises, first, least + 1)[0])
        if bits:
            move = first + trailing_zeros(bits)
            if _is_new(trail, hashed ^ trail.keys[move]):
                return move, least
            rises[move] = BARRED
            first, least = 0, int(least_rise(rises, len(trail.keys))[0])
        else:
            first += WIDEST
    return 0, BARRED


@helper
def _keep(line: Line, trail: Trail) -> None:
    for i in range(len(trail.best)):
        trail.best[i] = line.s[line.zero + i]
    if trail.change > 0:
        trail.best[-1] = -1 if line.g[line.length] > 0 else 1


@helper
def _change_of_length(line: Line, trail: Trail) -> int:
    """What the better chip more, or the last chip less, adds to the energy."""
    n = line.length
    if trail.change > 0:
        return int(n - 2 * abs(line.g[n]))
    return int(3 * n - 1 - 2 * line.s[line.zero + n - 1] * line.g[n - 1]) if trail.change else 0


@kernel()
def _lower_energy(line: Line, trail: Trail, walks: int, steps: int, kick: int) -> None:
    record = _NEVER
    for _ in range(walks):
        hashed, move = int(uniform(trail.random) * 2**31), 0
        energy = int(energy_of(line.r, line.length, line.zero)[0])
        for _ in range(steps):
            reached = energy + _change_of_length(line, trail)
            if reached < record:
                record = reached
                _keep(line, trail)
            move, rise = _best_new(line, trail, hashed, move)
            if rise == BARRED:
                break
            _move(line, trail, move)
            energy, hashed = energy + rise * (8 if trail.skew else 4), hashed ^ trail.keys[move]
        _kick(line, trail, kick)


@kernel()
def _lower_peak(
    line: Line, trail: Trail, walks: int, steps: int, kick: int, margin: int, slack: int
) -> None:
    """Every move within the margin of the best is weighed by its peaks, and may set a record."""
    n, zero, record = line.length, line.zero, _NEVER
    for _ in range(walks):
        hashed, move = int(uniform(trail.random) * 2**31), 0
        for _ in range(steps):
            move, rise = _best_new(line, trail, hashed, move)
            if rise == BARRED:
                break
            level, cheapest = min(rise + margin + 1, BARRED), _NEVER
            for first in range(0, n, WIDEST):
                bits = int(moves_below(line.rises, first, level)[0])
                while bits:
                    d, bits = first + trailing_zeros(bits), bits & (bits - 1)
                    peak, cost = peak_after(line.s, line.back, line.r, n, zero, d, slack)
                    if cost < cheapest and _is_new(trail, hashed ^ trail.keys[d]):
                        move, cheapest = d, int(cost)
                    rank = (int(peak) << 32) + int(cost)
                    if rank < record:
                        record = rank
                        _keep(line, trail)
                        trail.best[d] *= -1
            _move(line, trail, move)
            hashed ^= trail.keys[move]
        _kick(line, trail, kick)


def _walker(
    signs: Integers, skew: bool, length: int, rng: np.random.Generator
) -> tuple[Line, Trail]:
    moves = len(signs) // 2 if skew else len(signs)
    keys, seen = rng.integers(2**31, size=moves, dtype=np.int32), np.zeros(_REMEMBERED, np.int32)
    trail = Trail(skew, length - len(signs), keys, seen, np.ones(length, np.int16), seeded(rng))
    return line_of(signs, moves), trail


def _skew_symmetric(length: int, rng: np.random.Generator) -> Integers:
    half = rng.choice([-1, 1], length // 2 + 1)
    return np.concatenate([(half * (-1) ** np.arange(len(half)))[:0:-1], half])


class Tabu:
    """Walks from one start, and from skew-symmetric ones. `best` is the last iteration's best."""

    def __init__(self, start: Integers, task: Task) -> None:
        self.length, self.goal, self.best = start.shape[1], task.goal, start
        self.rng = rng = task.random()
        length = self.length
        signs = 1 - 2 * start[0]
        free = _walker(
            rng.choice([-1, 1], length) if overflows(signs) else signs, False, length, rng
        )
        odd = (length,) if length % 2 else (length - 1, length + 1)
        skew = itertools.cycle(
            [_walker(_skew_symmetric(n, rng), True, length, rng) for n in odd if n > 1]
        )
        turns = itertools.cycle(search_plan.skew_turns(length, task.goal))
        self.walkers = (next(skew) if turn else free for turn in turns)

    def advance(self, steps: int) -> None:
        line, trail = next(self.walkers)
        walk = min(steps, search_plan.walk_steps(self.length, trail.skew))
        work = (steps // walk, walk, search_plan.kick(self.length))
        if self.goal == "psl":
            _lower_peak(line, trail, *work, *search_plan.peak_rule(self.length))
        else:
            _lower_energy(line, trail, *work)
        if trail.skew:  # Its best may be only a few single flips from a better one.
            line, trail = _walker(trail.best.astype(np.int64), False, self.length, self.rng)
            _lower_energy(line, trail, 1, min(walk, self.length), 0)
        self.best = (trail.best[None] < 0).astype(np.int64)
