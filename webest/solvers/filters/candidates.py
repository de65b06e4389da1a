"""Where PSK codes that may filter well come from."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from webest.core.arrays import Floats
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.catalog import method_named
from webest.solvers.protocol import Task

# One item for each iteration's work: a candidate, or None while there is no new one.
Drawn: TypeAlias = Iterator[Floats | None]


def _parts(task: Task, shares: Sequence[float]) -> Iterator[Task]:
    """The task cut into consecutive parts, each with a progress of its own."""

    def within(begun: float, share: float) -> Callable[[], float]:
        return lambda: max(task.progress() * sum(shares) - begun, 0) / share

    for at, share in enumerate(shares):
        yield dataclasses.replace(task, progress=within(sum(shares[:at]), share))


class Candidates:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.method = problem, method_named("search")
        self.search = self.method.build(problem.matched)

    def drawn(self, start: Floats, task: Task) -> Drawn:
        yield from self.matched(start, task)

    def matched(self, phases: Floats, task: Task) -> Drawn:
        """The search for a matched filter, through its own stages."""
        stages = self.method.schedule(self.problem.matched, task.goal).p
        for stage, part in enumerate(_parts(task, [1.0] * len(stages))):
            last = stage == len(stages) - 1
            own = dataclasses.replace(
                part, objective=Objective(stages[stage]), stage=stage, last=last
            )
            for _ in self.search.iterate(phases, own):
                # The stage may end with the next iteration, which must not be lost.
                if own.progress() >= 0.98:
                    break
                yield None
            yield (phases := self.search.phases())
