"""L-BFGS on all the phases at once.

A stage runs in single precision, which halves the cost of the FFTs, until it stops gaining. Where
the sidelobes are by then so low that rounding may have been what stopped it, it goes on in double
precision, unless it only leads up to a higher p.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.alphabet import project
from webest.core.arrays import Floats
from webest.problem.definition import Problem
from webest.solvers.landscape import Landscape, reported
from webest.solvers.protocol import Step, Task
from webest.solvers.smooth import momentum
from webest.solvers.smooth.quasi_newton import Function, QuasiNewton

_SINGLE_NOISE = 1e-5  # of the mainlobe
_LOW_LEVEL = 0.1  # of √N, a random set's typical sidelobe
_MOST_P_TO_SHAKE = 4
_SHAKING_SHARE = 0.95  # of a stage
# A stage has stalled when so many iterations, and an eighth of those before, gain only this share.
_PATIENCE, _LEAST_GAIN = 20, 3e-6


class Lbfgs:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.precisions: dict[type[np.floating[Any]], tuple[Landscape, QuasiNewton]] = {}

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        self.point, length, p = phases.ravel(), self.problem.length, task.objective.p
        rough = p > 2 and not task.last
        function, minimiser = self._begin(np.float32, task)
        # Single precision would chase its own rounding errors out of an empty zone.
        if reported(minimiser.value, task.objective) < _SINGLE_NOISE * length:
            function, minimiser = self._begin(np.float64, task)
            yield Step(reported(minimiser.value, task.objective))
            yield from self._descend(minimiser, task)
            return
        yield Step(reported(minimiser.value, task.objective))
        early = rough and task.stage == 0 and p <= _MOST_P_TO_SHAKE
        if early and momentum.unsettled(function, self.point, task.random()):
            steps = momentum.shake(function, self.point, lambda: task.progress() / _SHAKING_SHARE)
            for value, self.point in steps:
                yield Step(reported(value, task.objective))
            minimiser.start(function, self.point)
        yield from self._descend(minimiser, task)
        if not rough and reported(minimiser.value, task.objective) < _LOW_LEVEL * length**0.5:
            yield from self._descend(self._begin(np.float64, task)[1], task)

    def _begin(self, real: type[np.floating[Any]], task: Task) -> tuple[Function, QuasiNewton]:
        """The stage's function in this precision, and a minimiser that starts where we are."""
        if real not in self.precisions:
            self.precisions[real] = (
                Landscape(self.problem, real),
                QuasiNewton(len(self.point), real),
            )
        landscape, minimiser = self.precisions[real]

        def function(point: Floats) -> tuple[float, NDArray[Any]]:
            value, gradient = landscape.at(point, task.objective)
            return value, gradient.ravel()

        minimiser.start(function, self.point)
        return function, minimiser

    def _descend(self, minimiser: QuasiNewton, task: Task) -> Iterator[Step]:
        before, look_at = minimiser.value, _PATIENCE
        for done in itertools.count(1):
            if (length := minimiser.advance()) is None:
                return
            self.point = minimiser.point
            # A step's length in phase is its length in X, to second order.
            yield Step(reported(minimiser.value, task.objective), length)
            if done == look_at:
                if before - minimiser.value < _LEAST_GAIN * before:
                    return
                before, look_at = minimiser.value, done + _PATIENCE + done // 8

    def phases(self) -> Floats:
        return project(self.point.reshape(self.problem.transmitters, -1), 0)
