"""One binary sequence, kept so that a flip, and the energy after every next flip, take O(N).

With S(z) the sequence and S̄(z) = S(1/z), it keeps the correlation R = S·S̄, the square Q = S², and
G = R·S. Flipping chip d adds 4·(2N − 2 − s[d]·G[d] + Q[2d]) to the energy Σ_{k>0} R[k]². Adding e
to S turns G into G + ē·Q′ + 2e·R + e²·S̄, which takes only shifts of what is already there.
All of it is in 16-bit integers.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from webest.core.arrays import Integers
from webest.core.jit import Shorts1
from webest.core.vectors import (
    Row,
    Value,
    Variable,
    aligned,
    greater,
    lesser,
    routine,
    steps,
)

BARRED = 2**15 - 1
WIDEST = 32  # lanes in a vector, on any processor
_HIGHEST = 181  # whose square fits in 16 bits


class Line(NamedTuple):
    """Index 0 of `s`, `back` and `r` is at `zero`, with room for whole vectors on both sides."""

    length: int
    zero: int
    s: Shorts1
    back: Shorts1  # s[−i]; a skew-symmetric sequence needs none, and uses it as scratch
    r: Shorts1
    q: Shorts1
    g: Shorts1
    rises: Shorts1  # for each move: what it adds to the energy, scaled; or BARRED
    floors: Shorts1  # for each move: BARRED if it isn't allowed, and otherwise −BARRED


def overflows(signs: Integers) -> bool:
    """Whether some flip changes the energy by too much. For a random sequence, none does."""
    s = signs.astype(float)
    g = np.convolve(np.correlate(s, s, "full"), s, "valid")
    return bool(np.abs(g - len(s) * s).max() + 2 * len(s) >= BARRED)


def line_of(signs: Integers, moves: int) -> Line:
    n = len(signs)
    zero = 2 * WIDEST * (n // WIDEST + 2)

    def placed(values: Integers, at: int = 0) -> Shorts1:
        array = aligned((3 * zero,), np.int16)
        array[at : at + len(values)] = values.astype(np.int64)
        return array

    s = signs.astype(float)  # NumPy convolves floats far faster, and these are exact.
    r = np.correlate(s, s, "full")
    return Line(
        n,
        zero,
        s=placed(signs, zero),
        back=placed(signs[::-1], zero + 1 - n),
        r=placed(r, zero + 1 - n),
        q=placed(np.convolve(s, s)),
        g=placed(np.convolve(np.append(r, 0), s, "valid")),
        rises=placed(np.full(zero, BARRED)),
        floors=placed(np.where(np.arange(zero) < moves, -BARRED, BARRED)),
    )


def _strided(row: Row, at: Value, stride: int) -> Value:
    return row.by(stride * row.lanes)[at].shuffled(range(0, stride * row.lanes, stride))


def _total(vector: Value) -> Value:
    return vector.reduced(Value.__add__)


@routine
def flip(s: Row, back: Row, r: Row, q: Row, g: Row, n: Value, zero: Value, j: Value) -> None:
    s, back, r, lanes = s + zero, back + zero, r + zero, s.lanes
    sign = s.by(1)[j]
    s.by(1)[j] = back.by(1)[-j] = 0
    e = s.filled(sign * -2)
    for d in steps(0, n + 1, lanes):
        q[j + d] = square = q[j + d] + s[d] * (e + e)
        g[d] += (square + (r[d - j] << 1)) * e + (back[d - 2 * j] << 2)
    reach = greater(j, n - 1 - j)
    for k in steps(-reach & -lanes, reach + 1, lanes):
        r[k] += (s[j + k] + back[k - j]) * e
    g.by(1)[j] += sign * 4
    s.by(1)[j] = back.by(1)[-j] = -sign


def _alternating(row: Row) -> Value:
    return row.filled(0).like(np.resize([1, -1], row.lanes))


@routine
def flip_pair(s: Row, f: Row, r: Row, q: Row, g: Row, n: Value, zero: Value, j: Value) -> None:
    """Flip the chips c ± j of a skew-symmetric sequence, for which S̄(z) = S(−z) about its centre.

    With σ = (−1)^j, G gains e·F, where F = σ·Q′ + 2R + e·S̄. Only what `weigh_pairs` reads is kept:
    Q and R from −c, and G from the centre to one chip past the end.
    """
    c, sigma = n >> 1, 1 - 2 * (j & 1)
    s, f, r, q, g = s + (zero + c), f + zero, r + zero, q + 2 * c, g + c
    sign = s.by(1)[j]
    s.by(1)[j] = s.by(1)[-j] = 0
    e, mirrored = s.filled(sign * -2), s.filled(sign * sigma * -2)
    turns = _alternating(s) * (sigma * (1 - 2 * (c & 1)))
    for m in steps(-c, c + j + 2, s.lanes):
        change, before = s[m - j] * e + s[m + j] * mirrored, r[m]
        q[m] = square = q[m] + (change << 1)
        r[m] = before + change * turns + change * sigma
        f[m] = square * sigma + (before << 1) + change * turns
    for d in steps(0, c + 2, s.lanes):
        g[d] += f[d - j] * e + f[d + j] * mirrored
    g.by(1)[j] += sign * 12
    g.by(1)[3 * j] += sign * sigma * 4
    s.by(1)[j], s.by(1)[-j] = -sign, -sign * sigma


@routine
def energy_of(r: Row, n: Value, zero: Value) -> tuple[Value]:
    total = Variable(r.filled(0).double())
    for k in steps(1, n, r.lanes):
        total.add(r[zero + k].double() * r[zero + k].double())
    return (_total(total.get()),)


def _weigh(rises: Row, floors: Row, moves: Value, rise: Callable[[Value], Value]) -> tuple[Value]:
    lowest = Variable(rises.filled(BARRED))
    for at in steps(0, moves, rises.lanes):
        rises[at] = allowed = greater(rise(at), floors[at])
        lowest.set(lesser(lowest.get(), allowed))
    return (lowest.get().reduced(lesser),)


@routine
def weigh_flips(
    s: Row, q: Row, g: Row, rises: Row, floors: Row, n: Value, zero: Value
) -> tuple[Value]:
    """Set `rises` to a quarter of what flipping each chip adds to the energy. Returns the least."""
    return _weigh(
        rises, floors, n, lambda d: _strided(q, 2 * d, 2) - s[zero + d] * g[d] + (2 * n - 2)
    )


@routine
def weigh_pairs(
    s: Row, r: Row, q: Row, g: Row, rises: Row, floors: Row, n: Value, zero: Value
) -> tuple[Value]:
    """The same for a skew-symmetric sequence, in eighths: move j − 1 flips both chips c ± j.

    With σ = (−1)^j, and P chips of the parity of c + j, that adds
    N + 2P − 6 − s[c+j]·G[c+j] + Q[2c+2j] + 2σ·(R[2j] − 2·s[c+j]·s[c+3j]).
    """
    c, sigma = n >> 1, -_alternating(s)
    constant, centred = sigma * (1 - 2 * (c & 1)) + (2 * n - 6), s + (zero + c)

    def rise(move: Value) -> Value:
        j = move + 1
        turning = _strided(r, zero + 2 * j, 2) - centred[j] * _strided(centred, 3 * j, 3) * 2
        return constant - centred[j] * g[c + j] + _strided(q, 2 * (c + j), 2) + turning * sigma * 2

    return _weigh(rises, floors, c, rise)


@routine
def least_rise(rises: Row, moves: Value) -> tuple[Value]:
    return _weigh(rises, rises, moves, lambda at: rises[at])


@routine
def moves_below(rises: Row, first: Value, level: Value) -> tuple[Value]:
    """A bit for each of WIDEST moves from the first, set if its rise is below the level."""
    return ((rises.by(WIDEST)[first] < level).packed(),)


@routine
def peak_after(
    s: Row, back: Row, r: Row, n: Value, zero: Value, d: Value, slack: Value
) -> tuple[Value, Value]:
    """After a flip of chip d: the PSL, and the sum of the squares of what |R| has above `slack`."""
    ahead, behind, r = s + (zero + d), back + (zero - d), r + zero
    e = s.filled(ahead.by(1)[0] * -2)
    peak, cost = Variable(s.filled(0)), Variable(s.filled(0).truncated())
    for k in steps(1, n, s.lanes):
        size = r[k] + (ahead[k] + behind[k]) * e
        size = greater(size, -size)
        peak.set(greater(peak.get(), size))
        over = lesser(greater(size - slack, 0), _HIGHEST)
        cost.add((over * over).truncated())
    return peak.get().reduced(greater), _total(cost.get())
