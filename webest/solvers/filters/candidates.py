"""Where PSK codes that may filter well come from: a search, and two ways to mend what it finds."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from webest.core.alphabet import from_indices, to_indices
from webest.core.arrays import Floats
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.catalog import method_named
from webest.solvers.discrete.balancing import rounded
from webest.solvers.discrete.search_plan import between
from webest.solvers.filters import choice_plan as plan
from webest.solvers.filters.flattening import Flattening
from webest.solvers.filters.rounding import Rounding
from webest.solvers.protocol import Task

# A source sets out from some phases. It yields None after each iteration's work, and ends by
# yielding its candidate.
Drawn: TypeAlias = Iterator[Floats | None]
Source: TypeAlias = Callable[[Floats, Task], Drawn]


def parts(task: Task, shares: Sequence[float]) -> Iterator[Task]:
    """The task cut into consecutive parts, each with its own progress and random numbers."""
    whole, rng = sum(shares), task.random()

    def within(begun: float, share: float) -> Callable[[], float]:
        return lambda: max(task.progress() * whole - begun, 0) / share

    for begun, share in zip(itertools.accumulate([0.0, *shares]), shares, strict=False):
        yield dataclasses.replace(
            task,
            seed=int(rng.integers(2**63)),
            progress=within(begun, share),
            iterations=max(1, round(task.iterations * share / whole)),
        )


def _ending(task: Task) -> bool:
    """Whether the iteration that has just been worked is the task's last."""
    return task.progress() + 1 / task.iterations >= 1


class Candidates:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.method = problem, method_named("search")
        self.search, self.rounding = self.method.build(problem.matched), Rounding(problem)
        self.menders: dict[Source, float] = {}
        if plan.flattens(problem):
            self.menders[self.flattened] = plan.FLATTENING_SHARE
        self.menders[self.relaxed] = plan.rounding_share(problem)

    def searched(self, phases: Floats, task: Task) -> Drawn:
        """The search for a matched filter, through its own stages."""
        goal = plan.matched_goal(self.problem, task.goal)
        stages = self.method.schedule(self.problem.matched, goal).p
        for stage, part in enumerate(parts(task, [1.0] * len(stages))):
            own = dataclasses.replace(
                part,
                objective=Objective(stages[stage]),
                goal=goal,
                stage=stage,
                last=stage == len(stages) - 1,
            )
            for _ in itertools.islice(self.search.iterate(phases, own), 1, None):
                if _ending(own):
                    break
                yield None
            phases = self.search.phases()
            yield phases if own.last else None

    def flattened(self, phases: Floats, task: Task) -> Drawn:
        alphabet = self.problem.alphabet
        walk = Flattening(self.problem, to_indices(phases, alphabet), plan.FLOOR, task.random())
        while True:
            walk.advance(plan.moves(self.problem), plan.HEAT)
            if _ending(task):
                break
            yield None
        yield from_indices(walk.best, alphabet)

    def relaxed(self, phases: Floats, task: Task) -> Drawn:
        problem, rounding = self.problem, self.rounding
        objective = Objective(plan.rounding_p(problem, task.goal))
        nudge = task.random().normal(0, plan.NUDGE / problem.alphabet, phases.shape)
        own = dataclasses.replace(task, objective=objective, stage=1, last=False)
        rounding.begin(phases + nudge, own)
        while True:
            pull = between(*plan.pulls(problem), task.progress() + 1 / task.iterations)
            rounding.advance(plan.rounding_steps(problem), pull)
            if _ending(task):
                break
            yield None
        yield from_indices(rounded(rounding.phases(), problem), problem.alphabet)
