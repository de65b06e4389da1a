"""What a method must offer to run in a chain."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from webest.core.arrays import Complexes, Floats
from webest.core.objective import Objective
from webest.errors import WebestError


class Unsuited(WebestError):
    """A method or a goal can't take the rest of its recipe."""


@dataclass(frozen=True)
class Task:
    """One stage of a chain, as its solver sees it."""

    objective: Objective
    goal: str
    stage: int
    seed: int
    theta: float | None
    progress: Callable[[], float]  # the share, 0 to 1, of the stage's iterations or time used up
    last: bool = True  # whether the chain ends with this stage
    effort: float = 1.0  # by which the default iterations were multiplied
    filters: Complexes | None = None  # with taps, where the stage before left them
    chips: Complexes | None = None  # for a method that keeps its start: the codes, exactly
    iterations: int = 1  # the most that the stage may take

    def random(self) -> np.random.Generator:
        return np.random.default_rng([self.seed, self.stage + 1])


class Step(NamedTuple):
    """The method's own objective after an iteration, and ‖X − X_previous‖_F."""

    objective: float
    change: float = np.inf


class Solver(Protocol):
    """A method, set up for one problem.

    An instance serves many stages and chains. It may keep buffers between them, but nothing that
    bears on a result: a chain must be able to resume from its phases alone. One that designs
    filters has a method `filters` too, and gets them back in the next stage's task.
    """

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        """Yield for the start, then after each iteration. The chain decides when to stop.

        Return only when no further progress is possible. Leave `phases` unchanged.
        """
        ...

    def phases(self) -> Floats:
        """Where the last iteration ended."""
        ...


def filters_of(solver: Solver) -> Complexes | None:
    """Where the last iteration left the filters, with Σ x·conj(h) = Σ |x|²; None if matched."""
    return solver.filters() if hasattr(solver, "filters") else None


def distance(x: Complexes, y: Complexes) -> float:
    """‖x − y‖_F."""
    gap = x - y
    return float(np.vdot(gap, gap).real ** 0.5)
