"""Every method: where its solver is, what it can do, and its defaults. Nothing here loads Numba."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from webest.problem.definition import Problem
from webest.solvers import costs
from webest.solvers.discrete import search_plan
from webest.solvers.protocol import Solver


class Schedule(NamedTuple):
    """The default p of each stage, and the most iterations for each."""

    p: tuple[float, ...]
    iterations: int
    epsilon: tuple[float, ...] = ()  # for each stage, in place of the method's one ε


@dataclass(frozen=True)
class Method:
    solver: str  # module:name, under webest.solvers
    schedules: Mapping[str, Schedule]  # by goal; the first is the default
    cost: Callable[[Problem], costs.Cost]
    continuous: bool = True
    discrete: bool = False
    weights: bool = True
    periodic: bool = True
    any_p: bool = True
    takes_theta: bool = False
    constructed_start: bool = False  # whether start="auto" may be a construction
    tolerance: float = 1e-8
    epsilon: float = 0.05
    # For problems that want other schedules than those above.
    special: Callable[[Problem, str], Schedule | None] = field(default=lambda problem, goal: None)

    def build(self, problem: Problem) -> Solver:
        module, name = self.solver.split(":")
        solver: Solver = getattr(importlib.import_module(f"webest.solvers.{module}"), name)(problem)
        return solver

    def schedule(self, problem: Problem, goal: str) -> Schedule:
        return self.special(problem, goal) or self.schedules[goal]

    def lacks(self, problem: Problem, goal: str | None) -> str | None:
        """What, of this problem and goal, the method can't take."""
        if not (self.discrete if problem.alphabet else self.continuous):
            return f"alphabet = {problem.alphabet or 'continuous'}"
        if problem.weighted and not self.weights:
            return "lags or weights"
        if problem.periodic and not self.periodic:
            return "periodic = true"
        return None if goal is None or goal in self.schedules else f"goal = {goal!r}"


def _doubling(first: int, last: int) -> tuple[float, ...]:
    # Powers of two need no call of pow.
    return tuple(2.0**k for k in range(first.bit_length() - 1, last.bit_length()))


_FALLING = (2.0, 1.0, 0.75, 0.5, 0.25, 0.1)
_PAPER = {
    "psl": Schedule(_doubling(2, 1024), 300),
    "isl": Schedule((2.0,), 5000),
    "sparse": Schedule(_FALLING, 300),
}
_LBFGS = {
    "psl": Schedule((*_doubling(4, 32), 128.0, 512.0, 2048.0, 8192.0), 500),
    "isl": Schedule((2.0,), 5000),
    "sparse": Schedule((0.1,) * 5, 500, (3.0, 2.0, 1.4, 1.0, 0.7)),
}
_SEARCH = {
    "psl": Schedule((8.0, 16.0, 32.0), 100),
    "isl": Schedule((2.0,), 200),
    "sparse": Schedule((0.1,), 200),
}
_BIST = {"psl": Schedule((2.0,), 1000), "isl": Schedule((2.0,), 1000)}


def _lbfgs_special(problem: Problem, goal: str) -> Schedule | None:
    # A stage at p = 2 empties a zone, and settles one sequence. For other sets it adds nothing.
    if goal == "psl" and (problem.weighted or problem.transmitters == 1):
        return _LBFGS[goal]._replace(p=(2.0, *_LBFGS[goal].p))
    return None


def _search_special(problem: Problem, goal: str) -> Schedule | None:
    if goal != "psl":
        return None
    if search_plan.takes_tabu(problem, goal):
        return Schedule((4.0,), 300)
    # The finer the alphabet, the more of a high p's gain outlasts the rounding.
    if problem.alphabet >= 32:
        return Schedule((2.0 ** min(problem.alphabet.bit_length() - 1, 10),), 300)
    return None


def _published(
    solver: str, cost: Callable[[Problem], costs.Cost], iterations: int, weights: bool
) -> Method:
    schedules = {"isl": Schedule((2.0,), iterations)}
    return Method(
        f"baselines.{solver}", schedules, cost, weights=weights, periodic=False, any_p=False
    )


METHODS = {
    "lbfgs": Method(
        "smooth.lbfgs:Lbfgs",
        _LBFGS,
        costs.lbfgs,
        constructed_start=True,
        tolerance=0.0,
        epsilon=0.7,
        special=_lbfgs_special,
    ),
    "search": Method(
        "discrete.search:Search",
        _SEARCH,
        costs.search,
        continuous=False,
        discrete=True,
        constructed_start=True,
        tolerance=0.0,
        special=_search_special,
    ),
    "entry": Method("paper.entry:entry", _PAPER, costs.entry, discrete=True),
    "vector": Method("paper.vector:Vector", _PAPER, costs.vector),
    "multi-can": _published("can:MultiCan", costs.spectra_only, 30_000, weights=False),
    "multi-wecan": _published("can:MultiWeCan", costs.multi_wecan, 10_000, weights=True),
    "mm-corr": _published("mm:MmCorr", costs.spectra_only, 10_000, weights=False),
    "mm-wecorr": _published("mm:MmWeCorr", costs.all_pairs, 10_000, weights=True),
    "bist": Method(
        "baselines.bist:Bist",
        _BIST,
        costs.entry,
        continuous=False,
        discrete=True,
        any_p=False,
        takes_theta=True,
    ),
}
