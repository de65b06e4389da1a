"""A problem's objectives as smooth functions of the phases."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.arrays import Floats
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.surface import Surface


def reported(value: float, objective: Objective) -> float:
    """The objective's own value, from one that a `Landscape` gave."""
    return value if objective.p < 2 else value**0.5


class Landscape:
    """In one precision. For p ≥ 2 the function is the squared norm ‖w·r‖_p²."""

    def __init__(self, problem: Problem, real: type[np.floating[Any]] = np.float64) -> None:
        self.real, self.surface = real, Surface(problem.views, real)
        self.angles, self.gradient = np.empty((2, problem.transmitters, problem.length), real)

    def at(self, phases: Floats, objective: Objective) -> tuple[float, NDArray[Any]]:
        """The value and the whole gradient, which the next call overwrites."""
        angles, (cos, sin), slopes = self.angles, self.surface.chips, self.surface.gradient
        angles[...] = phases
        np.cos(angles, out=cos)
        np.sin(angles, out=sin)
        value = self.surface.evaluate(objective)
        np.multiply(cos, slopes[1], out=self.gradient)
        self.gradient -= np.multiply(sin, slopes[0], out=angles)
        return value, self.gradient
