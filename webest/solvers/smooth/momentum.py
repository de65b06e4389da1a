"""A descent with momentum, whose steps are at first too long for it to settle.

It shakes the phases out of the shallow minima in which L-BFGS would stop, and comes to rest in a
deeper one as the steps shrink. That pays at a low p, and only from a start with nothing to lose.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from webest.core.arrays import Floats
from webest.solvers.smooth.quasi_newton import Function

_FIRST_PUSH = 0.3  # radians, root mean square
_MOMENTUM = 0.95
_MOST_STEPS = 50_000  # so that a stage with no real limit on its iterations still ends
# A set that was designed has about a fifth of a random one's slope.
_LEAST_SLOPE = 0.35


def unsettled(function: Function, point: Floats, rng: np.random.Generator) -> bool:
    """Whether the function is about as steep here as at random phases."""
    points = point, rng.uniform(-np.pi, np.pi, len(point))
    here, anywhere = (float(np.linalg.norm(function(each)[1])) for each in points)
    return here > _LEAST_SLOPE * anywhere


def shake(
    function: Function, point: Floats, progress: Callable[[], float]
) -> Iterator[tuple[float, Floats]]:
    """After each step, the least value so far and its point, until the progress reaches 1."""
    least, gradient = function(point)
    best, velocity = point, np.zeros_like(gradient)
    for step in range(_MOST_STEPS):
        left, square = 1 - max(progress(), step / _MOST_STEPS), float(gradient @ gradient)
        if left <= 0 or square == 0:
            return
        gradient *= _FIRST_PUSH * left * math.sqrt(len(point) / square)
        velocity *= _MOMENTUM
        velocity -= gradient
        point = point + velocity
        value, gradient = function(point)
        if value < least:
            least, best = value, point
        yield least, best
