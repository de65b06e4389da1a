"""The figures by which a set is judged, computed afresh in plain float64."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from webest.core.arrays import Complexes
from webest.problem.bounds import islr_bound_db, psl_bound
from webest.problem.correlation import pair_blocks
from webest.problem.definition import Problem

# The outermost lags are exactly 1, and rounding must not decide whether they count.
SPARSE_BELOW = 1 - 1e-9
# Rounded files still get their bounds.
_UNIT_MODULUS_WITHIN = 1e-2

# The figure that ranks the results of each goal, and its sign: lower is then better.
GOALS = {"psl": ("psl", 1), "isl": ("isl", 1), "sparse": ("sparsity", -1)}


@dataclass(frozen=True)
class Metrics:
    """A set's figures. The M mainlobes never count. See docs/mathematics.md for definitions."""

    psl: float
    psl_auto: float
    psl_cross: float
    psl_db: float
    isl: float
    islr_db: float
    sparsity: float
    psl_all: float
    isl_all: float
    psl_bound: float | None
    islr_bound_db: float | None
    merit_factor: float | None


class Sidelobes(NamedTuple):
    """The figures that depend on the weights."""

    psl_auto: float
    psl_cross: float
    isl: float
    sparsity: float

    @property
    def psl(self) -> float:
        return max(self.psl_auto, self.psl_cross)

    def score(self, goal: str) -> float:
        """The goal's figure, signed so that lower is better."""
        figure, sign = GOALS[goal]
        return float(sign * getattr(self, figure))

    def beats(self, other: "Sidelobes", goal: str) -> bool:
        """By the goal's figure; or, where only rounding tells those apart, by the energy."""
        mine, theirs = self.score(goal), other.score(goal)
        tied = math.isclose(mine, theirs, rel_tol=1e-13)
        return self.isl <= other.isl if tied else mine < theirs


def sidelobes(x: Complexes, problem: Problem) -> Sidelobes:
    """The weighted peaks, energy and sparsity of a set."""
    weights = problem.window_weights
    psl_auto = psl_cross = isl = 0.0
    small = 0
    for m, l, r in pair_blocks(x, problem):
        auto = m == l
        copies = 2 - auto
        w = weights[auto.astype(int)]
        size = np.abs(r)
        small += int(((size < SPARSE_BELOW) & (w > 0)).sum(axis=1) @ copies)
        size *= w
        peaks = size.max(axis=1)
        psl_auto = max(psl_auto, float((peaks * auto).max()))
        psl_cross = max(psl_cross, float((peaks * ~auto).max()))
        isl += float((size * size).sum(axis=1) @ copies)
    counted = len(x) ** 2 * int(np.count_nonzero(weights[0]))
    return Sidelobes(psl_auto, psl_cross, isl, small / counted)


def decibels(power_ratio: float) -> float:
    return 10 * math.log10(power_ratio) if power_ratio > 0 else -math.inf


def compute_metrics(x: Complexes, problem: Problem, found: Sidelobes | None = None) -> Metrics:
    """Every figure of a set. `found` saves working out its sidelobes again."""
    found = found or sidelobes(x, problem)
    plain = found
    if problem.weighted:
        plain = sidelobes(x, dataclasses.replace(problem, lags=None, weights=None))
    mainlobe = problem.length**2
    bounded = np.abs(np.abs(x) - 1).max() < _UNIT_MODULUS_WITHIN
    merit_factor = mainlobe / found.isl if found.isl else math.inf
    return Metrics(
        psl=found.psl,
        psl_auto=found.psl_auto,
        psl_cross=found.psl_cross,
        psl_db=decibels(found.psl**2 / mainlobe),
        isl=found.isl,
        islr_db=decibels(found.isl / mainlobe),
        sparsity=found.sparsity,
        psl_all=plain.psl,
        isl_all=plain.isl,
        psl_bound=psl_bound(problem) if bounded else None,
        islr_bound_db=islr_bound_db(problem) if bounded else None,
        merit_factor=merit_factor if len(x) == 1 else None,
    )
