"""WeBEST-v: a gradient step with Armijo backtracking, for one sequence after another."""

from collections.abc import Iterator

import numpy as np

from webest.core.alphabet import project
from webest.core.arrays import Floats
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.landscape import Landscape, reported
from webest.solvers.protocol import Step, Task, distance

_SUFFICIENT_DECREASE = 0.4  # α
_SHRINK = 0.8  # β
_FIRST_MOVE = 0.1  # radians, for the entry with the steepest slope
_LEAST_MOVE = 1e-16


class Vector:
    def __init__(self, problem: Problem) -> None:
        self.landscape = Landscape(problem)
        self.rows = np.arange(problem.transmitters)

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        landscape, objective = self.landscape, task.objective
        self.point = phases.copy()
        self.steps = np.zeros(len(phases))
        landscape.move_to(self.point)
        yield Step(reported(landscape.evaluate(objective), objective))
        while True:
            before = landscape.cos + 1j * landscape.sin
            for t in range(len(phases)):
                self.descend(t, objective)
            change = distance(landscape.cos + 1j * landscape.sin, before)
            yield Step(reported(landscape.evaluate(objective), objective), change)

    def descend(self, t: int, objective: Objective) -> None:
        landscape, row = self.landscape, slice(t, t + 1)
        among = np.full_like(self.rows, t), self.rows
        value = landscape.evaluate(objective, row, among)
        gradient, origin = landscape.gradient[t], self.point[t].copy()
        steepest, slope = np.abs(gradient).max(), gradient @ gradient
        if slope == 0:
            return
        step = min(self.steps[t] / _SHRINK or _FIRST_MOVE / steepest, np.pi / steepest)
        shrink = _SHRINK
        while step * steepest > _LEAST_MOVE:
            self.point[t] = origin - step * gradient
            landscape.move_to(self.point, row)
            if (
                landscape.evaluate(objective, None, among)
                < value - _SUFFICIENT_DECREASE * step * slope
            ):
                self.steps[t] = step
                return
            # Shrinking ever faster finds the scale of a new stage in a few trials.
            step, shrink = step * shrink, shrink * _SHRINK
        self.point[t] = origin
        landscape.move_to(self.point, row)

    def phases(self) -> Floats:
        return project(self.point, 0)
