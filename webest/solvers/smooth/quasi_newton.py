"""L-BFGS with a backtracking line search, which allocates nothing as it goes.

SciPy's L-BFGS-B spends longer on its own update than a gradient takes here, works in double
precision alone, and can't hand control back after each iteration.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.arrays import Floats
from webest.core.jit import Doubles1, Reals1, Reals2, helper, kernel, vectorise

Function = Callable[[Floats], tuple[float, NDArray[Any]]]

_MEMORY = 8
_SUFFICIENT_DECREASE = 1e-4
_TRIALS = 8
_FIRST_MOVE = 0.05  # radians, root mean square
_PRECISIONS = ("float32", "float64")


@helper
def _dot(a: Reals1, b: Reals1) -> float:
    vectorise()
    result = a.dtype.type(0)
    for i in range(len(a)):
        result += a[i] * b[i]
    return float(result)


@helper
def _add(target: Reals1, factor: float, source: Reals1) -> None:
    vectorise()
    scale = target.dtype.type(factor)
    for i in range(len(target)):
        target[i] += scale * source[i]


@kernel(*_PRECISIONS)
def _aim(
    s: Reals2, y: Reals2, rho: Doubles1, alpha: Doubles1, stored: int, g: Reals1, direction: Reals1
) -> tuple[float, float]:
    """The two-loop recursion over a ring of pairs. Returns the slope along it, and its length."""
    vectorise()
    for i in range(len(g)):
        direction[i] = -g[i]
    oldest = max(0, stored - _MEMORY)
    for age in range(stored - 1, oldest - 1, -1):
        k = age % len(s)
        alpha[k] = rho[k] * _dot(s[k], direction)
        _add(direction, -alpha[k], y[k])
    if stored:
        k = (stored - 1) % len(s)
        scale = g.dtype.type(1 / (rho[k] * _dot(y[k], y[k])))
    else:
        scale = g.dtype.type(_FIRST_MOVE * math.sqrt(len(g) / max(_dot(g, g), 1e-60)))
    for i in range(len(g)):
        direction[i] *= scale
    for age in range(oldest, stored):
        k = age % len(s)
        _add(direction, alpha[k] - rho[k] * _dot(y[k], direction), s[k])
    return _dot(g, direction), math.sqrt(_dot(direction, direction))


@kernel(*_PRECISIONS)
def _step_to(point: Doubles1, direction: Reals1, step: float, trial: Doubles1) -> None:
    vectorise()
    for i in range(len(point)):
        trial[i] = point[i] + step * direction[i]


@kernel(*_PRECISIONS)
def _remember(
    s: Reals1, y: Reals1, direction: Reals1, step: float, g: Reals1, new_g: Reals1
) -> tuple[float, float]:
    """Record a step and its change of gradient. Returns s·y and y·y."""
    vectorise()
    length = s.dtype.type(step)
    for i in range(len(s)):
        s[i], y[i], g[i] = length * direction[i], new_g[i] - g[i], new_g[i]
    return _dot(s, y), _dot(y, y)


class QuasiNewton:
    """Minimises a function of a flat array of phases, whose gradient has the precision `real`."""

    def __init__(self, size: int, real: type[np.floating[Any]]) -> None:
        # One slot to spare, so that a pair which is then discarded overwrites none in use.
        self.s, self.y = np.empty((2, _MEMORY + 1, size), real)
        self.rho, self.alpha = np.empty((2, _MEMORY + 1))
        self.gradient, self.direction = np.empty((2, size), real)
        self.point, self.trial = np.empty((2, size))
        self.tiny = float(np.finfo(real).tiny) * 1e6

    def start(self, function: Function, point: Floats, forget: bool = True) -> None:
        self.function = function
        self.point[:] = point
        self.value, self.gradient[:] = function(self.point)
        if forget:
            self.stored = 0

    def advance(self) -> float | None:
        """Take one step and return its length; None if no step lowers the function."""
        length = self._search()
        if length is None and self.stored:
            self.stored = 0
            return self._search()
        return length

    def _search(self) -> float | None:
        direction = self.direction
        slope, length = _aim(
            self.s, self.y, self.rho, self.alpha, self.stored, self.gradient, direction
        )
        if not (slope < 0 and 0 < length < math.inf):
            return None
        step = min(1.0, math.sqrt(len(direction)) / length)
        for _ in range(_TRIALS):
            _step_to(self.point, direction, step, self.trial)
            value, gradient = self.function(self.trial)
            if value < self.value + _SUFFICIENT_DECREASE * step * slope:
                break
            # The minimum of the parabola through what is known, within safe limits.
            excess = value - self.value - step * slope
            step *= min(max(-0.5 * step * slope / excess, 0.02), 0.5) if excess > 0 else 0.02
        else:
            return None
        k = self.stored % len(self.s)
        sy, yy = _remember(self.s[k], self.y[k], direction, step, self.gradient, gradient)
        if min(sy, yy) > self.tiny:
            self.rho[k] = 1 / sy
            self.stored += 1
        self.point, self.trial, self.value = self.trial, self.point, value
        return step * length
