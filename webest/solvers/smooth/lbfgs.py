"""L-BFGS on all the phases at once.

A stage runs in single precision, which halves the cost of the FFTs, for as long as that can
still tell a better point from a worse one; then it goes on in double precision. A stage that only
leads up to a higher p gains nothing from that, and ends there.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.alphabet import project
from webest.core.arrays import Floats
from webest.problem.definition import Problem
from webest.solvers.landscape import Landscape, reported
from webest.solvers.protocol import Step, Task
from webest.solvers.smooth.quasi_newton import QuasiNewton

_SINGLE_NOISE = 1e-5  # of the mainlobe


class Lbfgs:
    def __init__(self, problem: Problem) -> None:
        self.shape = problem.transmitters, problem.length
        self.precisions = [
            (Landscape(problem, real), QuasiNewton(problem.transmitters * problem.length, real))
            for real in (np.float32, np.float64)
        ]

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        def function(point: Floats) -> tuple[float, NDArray[Any]]:
            value, gradient = landscape.at(point.reshape(self.shape), task.objective)
            return value, gradient.ravel()

        self.point = phases.ravel()
        rough = task.objective.p > 2 and not task.last
        begun = False
        for landscape, minimiser in self.precisions:
            if begun and rough:
                return
            minimiser.start(function, self.point)
            if not begun:
                level = reported(minimiser.value, task.objective)
                # Single precision would chase its own rounding errors out of an empty zone.
                if landscape.real is np.float32 and level < _SINGLE_NOISE * self.shape[1]:
                    continue
                begun = True
                yield Step(level)
            # A step's length in phase is its length in X, to second order.
            while (length := minimiser.advance()) is not None:
                self.point = minimiser.point
                yield Step(reported(minimiser.value, task.objective), length)

    def phases(self) -> Floats:
        return project(self.point.reshape(self.shape), 0)
