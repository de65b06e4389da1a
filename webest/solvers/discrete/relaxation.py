"""Relax and round: continuous phases, drawn ever more strongly towards a PSK alphabet.

The function is log(objective) + λ·mean(1 − cos Lφ), and its pull is λL².
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.alphabet import to_indices
from webest.core.arrays import Floats, Integers
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.landscape import Landscape
from webest.solvers.smooth.quasi_newton import QuasiNewton


class Relaxation:
    def __init__(self, problem: Problem, phases: Floats) -> None:
        self.alphabet, self.shape = problem.alphabet, (problem.transmitters, problem.length)
        self.landscape = Landscape(problem, np.float32)
        self.minimiser = QuasiNewton(math.prod(self.shape), np.float32)
        self.angles, self.wave = np.empty((2, math.prod(self.shape)), np.float32)
        self.minimiser.point[:] = phases.ravel()
        self.objective, self.pull = Objective(0.0), 0.0

    def function(self, point: Floats) -> tuple[float, NDArray[Any]]:
        value, gradient = self.landscape.at(point.reshape(self.shape), self.objective)
        # Rounding leaves sidelobes of about this size, so pressing them lower is wasted.
        value += point.size * 1e-2 / self.alphabet**2
        gradient = gradient.ravel()
        gradient *= 0.5 / value
        np.multiply(point, self.alphabet, out=self.angles, casting="same_kind")
        strength = self.pull / self.alphabet**2
        distance = 1 - float(np.cos(self.angles, out=self.wave).sum(dtype=float)) / point.size
        np.sin(self.angles, out=self.wave)
        self.wave *= strength * self.alphabet / point.size
        gradient += self.wave
        return 0.5 * math.log(value) + strength * distance, gradient

    def advance(self, steps: int, objective: Objective, pull: float) -> None:
        forget, self.objective, self.pull = objective != self.objective, objective, pull
        self.minimiser.start(self.function, self.minimiser.point, forget)
        for _ in range(steps):
            if self.minimiser.advance() is None:
                break

    def rounded(self) -> Integers:
        return to_indices(self.minimiser.point.reshape(self.shape), self.alphabet)
