"""Compiled Metropolis moves for PSK sets: one entry, one step round the circle.

The correlations r[plane, pair, j] are kept for the pairs m ≤ l, in single precision, which holds
a binary set's whole numbers exactly. Its proposals are judged on the real plane alone.
"""

import math
from typing import NamedTuple

import numpy as np

from webest.core.jit import (
    Doubles1,
    Doubles2,
    Longs2,
    RandomState,
    Reals1,
    Reals3,
    helper,
    kernel,
    span,
    vectorise,
)
from webest.core.penalty import largest, total
from webest.core.random_bits import uniform
from webest.solvers.chips import (
    Chips,
    Planes,
    add_product,
    ahead,
    behind,
    chip,
    kept,
    planes,
    set_chip,
    touched,
)

PEAK, ENERGY, COUNT = range(3)  # The figure by which the best set met is chosen.
SATURATING = -1
MOST_SQUARINGS = 4
SAMPLES = 4096
# How far one uphill move cools the walk, and so how quickly its temperature adapts.
_FEEDBACK = 0.002


class Walk(NamedTuple):
    indices: Longs2
    best_indices: Longs2
    r: Reals3
    pair_of: Longs2  # the row of r for each (m, l) and (l, m)
    figures: Doubles1  # each pair's share of the figure
    rises: Doubles1  # a ring of the latest proposals' changes in cost
    scratch: Reals1
    symbols: Doubles2
    random: RandomState


class Rule(NamedTuple):
    squarings: int  # A lag costs v^(2^squarings), with v = |w·r|²; or see SATURATING.
    floor: float  # added to v, against denormal numbers
    figure: int
    uphill_rate: float  # The temperature adapts until this share of the proposals go uphill.


@helper
def _cost(v: float, rule: Rule) -> float:
    squarings = rule.squarings
    if squarings == SATURATING:
        return v * v / (v * v + np.float32(0.5))  # type: ignore[return-value]
    # Choosing, where a loop or a branch would do, is what lets the caller vectorise.
    v += np.float32(rule.floor)  # type: ignore[assignment]
    v = v * v if squarings > 0 else v
    v = v * v if squarings > 1 else v
    v = v * v if squarings > 2 else v
    return v * v if squarings > 3 else v


@helper
def _rise_binary(r: Reals1, x: Reals1, y: Reals1, w: Reals1, delta: float, rule: Rule) -> float:
    """The change in cost if r gains δ·(x + y)."""
    vectorise()
    step, rise = np.float32(delta), np.float32(0)
    for j in range(len(w)):
        new = r[j] + step * (x[j] + y[j])
        before = _cost(w[j] * r[j] * r[j], rule)
        rise += _cost(w[j] * new * new, rule) - before
    return float(rise)


@helper
def _rise_cross(r: Planes, x: Planes, w: Reals1, delta: complex, sign: float, rule: Rule) -> float:
    """The change in cost if r gains δ·x*, or its conjugate if sign is −1."""
    vectorise()
    (rr, ri), (xr, xi) = r, x
    dr, di = np.float32(delta.real), np.float32(delta.imag)
    er, ei = np.float32(sign * delta.real), np.float32(sign * delta.imag)
    rise = np.float32(0)
    for j in range(len(w)):
        nr, ni = rr[j] + dr * xr[j] + di * xi[j], ri[j] + ei * xr[j] - er * xi[j]
        before = _cost(w[j] * (rr[j] * rr[j] + ri[j] * ri[j]), rule)
        rise += _cost(w[j] * (nr * nr + ni * ni), rule) - before
    return float(rise)


@helper
def _rise_auto(r: Planes, x: Planes, y: Planes, w: Reals1, delta: complex, rule: Rule) -> float:
    """The change in cost if r gains δ·x* + δ*·y."""
    vectorise()
    (rr, ri), (xr, xi), (yr, yi) = r, x, y
    dr, di = np.float32(delta.real), np.float32(delta.imag)
    rise = np.float32(0)
    for j in range(len(w)):
        nr = rr[j] + dr * (xr[j] + yr[j]) + di * (xi[j] + yi[j])
        ni = ri[j] + di * (xr[j] - yr[j]) + dr * (yi[j] - xi[j])
        before = _cost(w[j] * (rr[j] * rr[j] + ri[j] * ri[j]), rule)
        rise += _cost(w[j] * (nr * nr + ni * ni), rule) - before
    return float(rise)


@helper
def _cross_terms(chips: Chips, t: int, l: int, d: int) -> tuple[int, int, Planes, float]:
    """Where x_t[d] enters the pair of t and l, what multiplies it there, and with which sign."""
    if t < l:
        low, count = touched(chips, d, False)
        return low, count, ahead(chips, l, d, low, count), 1.0
    low, count = touched(chips, chips.length - 1 - d, False)
    return low, count, behind(chips, l, d, low, count), -1.0


@helper
def _rise(chips: Chips, walk: Walk, rule: Rule, t: int, d: int, delta: complex) -> float:
    """The change in the set's cost if x_t[d] gains δ."""
    binary = len(walk.symbols) == 2
    low, count = touched(chips, d, True)
    r, w = planes(walk.r, walk.pair_of[t, t], low, count), span(chips.weights, (1, low), count)
    x, y = ahead(chips, t, d, low, count), behind(chips, t, d, low, count)
    if binary:
        rise = _rise_binary(r[0], x[0], y[0], w, delta.real, rule)
    else:
        rise = _rise_auto(r, x, y, w, delta, rule)
    rise *= kept(chips, True)[1] / 2
    for l in range(len(walk.indices)):
        if l != t:
            low, count, x, sign = _cross_terms(chips, t, l, d)
            r = planes(walk.r, walk.pair_of[t, l], low, count)
            w = span(chips.weights, (0, low), count)
            if binary:
                rise += _rise_binary(r[0], x[0], x[0], w, delta.real / 2, rule)
            else:
                rise += _rise_cross(r, x, w, delta, sign, rule)
    return rise


@helper
def _pair_figure(chips: Chips, walk: Walk, figure: int, m: int, l: int) -> float:
    vectorise()
    low, copies = kept(chips, m == l)
    count = walk.r.shape[2] - low
    rr, ri = planes(walk.r, walk.pair_of[m, l], low, count)
    w, v = span(chips.weights, (int(m == l), low), count), span(walk.scratch, (0,), count)
    if figure == COUNT:
        for j in range(count):
            v[j] = w[j] > 0 and rr[j] * rr[j] + ri[j] * ri[j] > np.float32(0.9999)
    else:
        for j in range(count):
            v[j] = w[j] * (rr[j] * rr[j] + ri[j] * ri[j])
    return largest(v) if figure == PEAK else copies * total(v)


@helper
def _move(chips: Chips, walk: Walk, figure: int, t: int, d: int, z: complex) -> None:
    delta = z - chip(chips, t, d)
    for l in range(len(walk.indices)):
        pair = walk.pair_of[t, l]
        if l == t:
            low, count = touched(chips, d, True)
            r = planes(walk.r, pair, low, count)
            add_product(r, ahead(chips, t, d, low, count), delta, 1.0)
            add_product(r, behind(chips, t, d, low, count), delta, -1.0)
        else:
            low, count, x, sign = _cross_terms(chips, t, l, d)
            add_product(planes(walk.r, pair, low, count), x, delta, sign)
        walk.figures[pair] = _pair_figure(chips, walk, figure, t, l)
    set_chip(chips, t, d, z)


@kernel("float32")
def anneal(
    chips: Chips, walk: Walk, rule: Rule, entry: int, proposals: int, heat: float, record: float
) -> tuple[float, float]:
    """Propose a move at each entry in turn, from this one on.

    A set whose figure is below `record` is copied to `best_indices`. Returns the temperature
    and the record.
    """
    count, length = walk.indices.shape
    alphabet = len(walk.symbols)
    for m in range(count):
        for l in range(m, count):
            walk.figures[walk.pair_of[m, l]] = _pair_figure(chips, walk, rule.figure, m, l)
    t, d = divmod(entry % (count * length), length)
    for proposal in range(proposals):
        index = walk.indices[t, d] + (1 if uniform(walk.random) < 0.5 else alphabet - 1)
        index -= alphabet * (index >= alphabet)
        z = complex(walk.symbols[index, 0], walk.symbols[index, 1])
        rise = _rise(chips, walk, rule, t, d, z - chip(chips, t, d))
        walk.rises[proposal & (SAMPLES - 1)] = rise
        heat *= 1 + _FEEDBACK * rule.uphill_rate
        if rise <= 0 or (rise < 20 * heat and uniform(walk.random) < math.exp(-rise / heat)):
            heat *= 1 - _FEEDBACK * (rise > 0)
            _move(chips, walk, rule.figure, t, d, z)
            walk.indices[t, d] = index
            figure = largest(walk.figures) if rule.figure == PEAK else total(walk.figures)
            if figure < record:
                record = figure
                for m in range(count):
                    for n in range(length):
                        walk.best_indices[m, n] = walk.indices[m, n]
        d += 1
        if d == length:
            t, d = (t + 1) % count, 0
    return heat, record
