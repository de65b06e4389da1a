"""PSK codes, chosen for how well they filter.

The first stage draws candidates from several sources, gives each a quick filter, and keeps the
one whose output is lowest. The later stages perfect its filters.
"""

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

from webest.core.alphabet import to_sequences
from webest.core.arrays import Complexes, Floats
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.problem.metrics import sidelobes
from webest.solvers.filters.candidates import Candidates
from webest.solvers.filters.descent import Descent
from webest.solvers.protocol import Step, Task

# A quick filter's stages, as p and steps. The last ranks codes almost as the finished filter would.
_QUICK = {"psl": ((4.0, 10), (16.0, 30)), "isl": ((2.0, 30),)}


class Weighed(NamedTuple):
    excess: float
    level: float
    phases: Floats
    filters: Complexes


class Choice:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.candidates = problem, Candidates(problem)
        self.descent = Descent(problem, moving=False)

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        self.chosen: Weighed | None = None
        if task.stage == 0:
            # With no later stage, this one must leave time for the filters.
            share = 0.7 if task.last else 1.0
            choosing = dataclasses.replace(task, progress=lambda: task.progress() / share)
            yield from self.choose(phases, choosing)
            if not (task.last and self.chosen):
                return
            phases, task = (
                self.chosen.phases,
                dataclasses.replace(task, filters=self.chosen.filters),
            )
            self.chosen = None
        yield from self.descent.iterate(phases, task)

    def choose(self, start: Floats, task: Task) -> Iterator[Step]:
        self.chosen = best = self.weigh(start, task)
        yield Step(best.level)
        for phases in self.candidates.drawn(start, task):
            if phases is not None and (rival := self.weigh(phases, task))[:2] < best[:2]:
                self.chosen = best = rival
            yield Step(best.level)

    def weigh(self, phases: Floats, task: Task) -> Weighed:
        quick = dataclasses.replace(task, last=False, filters=None)
        x, excess = to_sequences(phases, self.problem.alphabet), 0.0
        # Only filters made for a low peak can tell whether a cap on it can be met.
        for goal in dict.fromkeys(["psl"] * bool(self.descent.all_caps) + [task.goal]):
            for p, steps in _QUICK[goal]:
                quick = dataclasses.replace(quick, objective=Objective(p))
                *_, step = itertools.islice(self.descent.iterate(phases, quick), steps + 1)
                quick = dataclasses.replace(quick, filters=self.descent.filters())
            if goal == "psl" or not self.descent.all_caps:
                excess = sidelobes(x, self.problem, quick.filters).excess
        return Weighed(excess, step.objective, phases, self.descent.filters())

    def phases(self) -> Floats:
        return self.chosen.phases if self.chosen else self.descent.phases()

    def filters(self) -> Complexes:
        return self.chosen.filters if self.chosen else self.descent.filters()
