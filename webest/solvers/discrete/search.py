"""Search for PSK sets, which gets past the local minima that stop the entry method.

One short binary sequence gets a tabu search. Any other set is relaxed and rounded in the first
stage, and then annealed. An iteration is a fixed amount of work, and the search cools as the
stage's iterations run out; so more of them buy lower sidelobes. The objective that it reports is
the goal's figure for the best set met so far, and that set is where a stage ends.
"""

import math
from collections.abc import Iterator

from webest.core.alphabet import from_indices, symbols, to_indices
from webest.core.arrays import Floats, Integers
from webest.core.objective import Objective
from webest.problem.bounds import psl_bound
from webest.problem.definition import Problem
from webest.problem.metrics import sidelobes
from webest.solvers.discrete import search_plan
from webest.solvers.discrete.annealing import Annealer
from webest.solvers.discrete.relaxation import Relaxation
from webest.solvers.discrete.tabu import Tabu
from webest.solvers.protocol import Step, Task

_RELAXING = 0.6  # the share of the first stage
_FREE = 0.2  # the share of the relaxing that has no pull, while p rises to the stage's
_PULLS = (0.03, 10.0)
_COOLING = 4  # A stage's rate of uphill moves falls by this factor.


def _between(first: float, last: float, share: float) -> float:
    return float(first * (last / first) ** min(max(share, 0), 1))


class Search:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        self.best = to_indices(phases, self.problem.alphabet)
        record = self.score(self.best, task)
        yield Step(abs(record))
        floor = {"psl": psl_bound(self.problem) or 0, "isl": 0, "sparse": -1}[task.goal]
        walk = self.tabu if search_plan.takes_tabu(self.problem, task.goal) else self.anneal
        candidates = walk(self.best, task)
        while record > floor + 1e-9:
            candidate = next(candidates)
            # A tie moves on, so that the next stage doesn't begin where this one did.
            if (score := self.score(candidate, task)) <= record:
                self.best, record = candidate.copy(), score
            yield Step(abs(record))

    def score(self, indices: Integers, task: Task) -> float:
        return sidelobes(symbols(self.problem.alphabet)[indices], self.problem).score(task.goal)

    def tabu(self, start: Integers, task: Task) -> Iterator[Integers]:
        tabu = Tabu(start, task)
        while True:
            tabu.advance(search_plan.tabu_steps(self.problem))
            yield tabu.best

    def anneal(self, start: Integers, task: Task) -> Iterator[Integers]:
        begun = 0.0
        if task.stage == 0:
            rounded = start
            for rounded in self.relax(start, task):
                yield rounded
            # A start that no rounding has matched is the better place to go on from.
            start, begun = start if self.best is start else rounded, _RELAXING
        annealer, rate = Annealer(self.problem, start, task), search_plan.uphill_rate(self.problem)
        while True:
            share = (task.progress() - begun) / (1 - begun)
            annealer.advance(
                search_plan.proposals(self.problem), _between(rate, rate / _COOLING, share)
            )
            yield annealer.best

    def relax(self, start: Integers, task: Task) -> Iterator[Integers]:
        phases, last = from_indices(start, self.problem.alphabet), task.objective.p
        # On the alphabet itself the slope may be zero by symmetry.
        phases += task.random().normal(0, max(1 / self.problem.alphabet, 0.1), phases.shape)
        relaxation = Relaxation(self.problem, phases)
        while (share := task.progress() / _RELAXING) < 1:
            if last < 2:
                objective = Objective(last, task.objective.smoothing, _between(3, 0.7, share))
            else:
                p = 2.0 ** round(math.log2(_between(4, last, 2 * share / _FREE)))
                objective = Objective(last if share >= _FREE / 2 else min(p, last))
            pull = _between(*_PULLS, (share - _FREE) / (1 - _FREE)) if share >= _FREE else 0.0
            relaxation.advance(search_plan.relaxing_steps(self.problem), objective, pull)
            yield relaxation.rounded()

    def phases(self) -> Floats:
        return from_indices(self.best, self.problem.alphabet)
