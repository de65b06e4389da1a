"""Simulated annealing for PSK sets, steered by its rate of uphill moves.

A rate, unlike a temperature, means the same for every size, alphabet, p and set of weights.
"""

import dataclasses
import math

import numpy as np

from webest.core.alphabet import symbols
from webest.core.arrays import Floats, Integers
from webest.core.random_bits import seeded
from webest.problem.correlation import blocks
from webest.problem.definition import Problem
from webest.solvers.chips import lay_out
from webest.solvers.discrete.annealing_kernels import (
    COUNT,
    ENERGY,
    MOST_SQUARINGS,
    PEAK,
    SAMPLES,
    SATURATING,
    Rule,
    Walk,
    anneal,
)
from webest.solvers.protocol import Task

_FIGURES = {"psl": PEAK, "isl": ENERGY, "sparse": COUNT}


def _temperature(rises: Floats, uphill_rate: float) -> float:
    """About the temperature at which this share of such proposals would go uphill."""
    uphill = rises[rises > 0]
    if not uphill.size:
        return 0.0
    low, high = uphill.min() / 20, uphill.max()
    while high > 1.2 * low:
        middle = math.sqrt(low * high)
        too_cold = np.exp(-uphill / middle).sum() < uphill_rate * len(rises)
        low, high = (middle, high) if too_cold else (low, middle)
    return float(low)


class Annealer:
    """A walk from one start. `best` is the best set that it has met, by the goal's figure."""

    def __init__(self, problem: Problem, start: Integers, task: Task) -> None:
        self.problem = problem
        p = task.objective.p
        # The kernel has the powers of two up to 32, and for sparsity a smooth count.
        squarings = SATURATING if p < 2 else min(round(math.log2(p / 2)), MOST_SQUARINGS)
        floor = 1e-30 ** (0.5 ** max(squarings, 0))
        self.rule = Rule(squarings, floor, _FIGURES[task.goal], 0.0)
        first, second = np.triu_indices(problem.transmitters)
        pair_of = np.empty((problem.transmitters,) * 2, dtype=np.int64)
        pair_of[first, second] = pair_of[second, first] = np.arange(len(first))
        self.best = start.copy()
        self.walk = Walk(
            indices=start.copy(),
            best_indices=self.best,
            r=np.empty((2, len(first), len(problem.views.window)), np.float32),
            pair_of=pair_of,
            figures=np.empty(len(first)),
            rises=np.empty(SAMPLES),
            scratch=np.empty(len(problem.views.window), np.float32),
            symbols=symbols(problem.alphabet).view(np.float64).reshape(-1, 2),
            random=seeded(task.random()),
        )
        self.entry, self.heat, self.record, self.unit = 0, 0.0, math.inf, 1.0

    def refresh(self) -> None:
        """Take the correlations afresh, against drift, and measure costs against their peak."""
        problem, walk = self.problem, self.walk
        x = symbols(problem.alphabet)[walk.indices]
        self.chips = lay_out(x, problem, np.float32)
        unit = 1e-3
        for m, l, _, each in blocks(x, dataclasses.replace(problem.views, band=0.0)):
            r = each[0, :, 0]
            walk.r[:, walk.pair_of[m, l]] = r.real, r.imag
            weights = problem.views.window_weights[(m == l).astype(int)]
            unit = max(unit, float((np.abs(r) * weights).max()) ** 2)
        if self.rule.squarings != SATURATING:
            self.chips.weights[...] /= unit
            self.heat *= (self.unit / unit) ** 2**self.rule.squarings
            self.record *= 1 if self.rule.figure == COUNT else self.unit / unit
            self.unit = unit

    def advance(self, proposals: int, uphill_rate: float) -> None:
        self.refresh()
        rule = self.rule._replace(uphill_rate=uphill_rate)
        self.heat, self.record = anneal(
            self.chips, self.walk, rule, self.entry, proposals, self.heat, self.record
        )
        self.entry += proposals
        # The first round is a plain descent, which also shows how large the costs are.
        rises = self.walk.rises[:proposals]
        self.heat = min(self.heat or _temperature(rises, uphill_rate), float(np.abs(rises).max()))
