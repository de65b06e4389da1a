"""Continuous codes and their filters, with the phases drawn ever harder towards a PSK alphabet."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.arrays import Floats
from webest.problem.definition import Problem
from webest.solvers.filters.descent import Descent
from webest.solvers.protocol import Task

# Rounding leaves sidelobes whose squares are about this times MN / L², so lower ones gain nothing.
_ROUNDING = 1e-2


class Rounding(Descent):
    """The function is the descent's, plus a multiple of the mean of 1 − cos Lφ."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, moving=True)

    def begin(self, phases: Floats, task: Task) -> None:
        self.strength = 0.0
        super().begin(phases, task)

    def function(self, point: Floats) -> tuple[float, NDArray[Any]]:
        value, gradient = super().function(point)
        alphabet, coordinates = self.problem.alphabet, self.coordinates
        angles = alphabet * coordinates.phases(point).ravel()
        gain = self.strength * alphabet * coordinates.unit / angles.size
        gradient[-angles.size :] += gain * np.sin(angles)
        return value + self.strength * (1 - float(np.cos(angles).mean())), gradient

    def advance(self, steps: int, pull: float) -> None:
        """The pull is the curvature of its term, as a share of the objective."""
        problem = self.problem
        floor = _ROUNDING * problem.transmitters * problem.length / problem.alphabet**2
        self.strength = 2 * pull * (self.value + floor) / problem.alphabet**2
        if self.caps or self.limited:
            self.tighten()
        else:
            self.minimiser.start(self.function, self.minimiser.point, forget=False)
        for _ in range(steps):
            if self.minimiser.advance() is None:
                break

    def phases(self) -> Floats:
        return self.coordinates.phases(self.minimiser.point)
