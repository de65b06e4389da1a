"""The loop of the methods that map a whole set to a better one, with or without SQUAREM."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.fft

from webest.core.arrays import Complexes, Floats
from webest.problem.definition import Problem
from webest.solvers.protocol import Step, Task, distance

_EXTRAPOLATIONS = 10


class Point(NamedTuple):
    """A set, its criterion, and what of the work on that is needed again for the update."""

    x: Complexes
    criterion: float
    shared: tuple[Complexes, ...]


def unit(y: Complexes) -> Complexes:
    size = np.abs(y)
    return np.divide(y, size, out=np.ones_like(y), where=size > 0)


def both_sides(values: Floats) -> Floats:
    """Values for |k| = 0 … N−1, laid out for a 2N-point FFT."""
    return np.concatenate([values, [0], values[:0:-1]])


class FixedPoint(ABC):
    accelerated = False

    def __init__(self, problem: Problem) -> None:
        self.count, self.length = problem.transmitters, problem.length

    @abstractmethod
    def assess(self, x: Complexes) -> Point: ...

    @abstractmethod
    def update(self, point: Point) -> Complexes:
        """The method's rule: a set whose criterion is no higher."""

    def spectra(self, x: Complexes) -> Complexes:
        return np.asarray(scipy.fft.fft(x, 2 * self.length))

    def chips(self, spectra: Complexes) -> Complexes:
        return np.asarray(scipy.fft.ifft(spectra, overwrite_x=True)[:, : self.length])

    def iterate(self, phases: Floats, task: Task) -> Iterator[Step]:
        self.point = self.assess(np.exp(1j * phases))
        yield Step(self.point.criterion)
        while True:
            before = self.point
            after = self.squarem(before) if self.accelerated else self.assess(self.update(before))
            if after.criterion > before.criterion and distance(after.x, before.x) < 1e-6:
                return  # Only rounding error is left.
            self.point = after
            yield Step(after.criterion, distance(after.x, before.x))

    def squarem(self, point: Point) -> Point:
        """Two updates, extrapolated as far as still lowers the criterion."""
        once = self.assess(self.update(point))
        twice = self.update(once)
        stride, bend = once.x - point.x, twice - 2 * once.x + point.x
        alpha = -np.linalg.norm(stride) / (np.linalg.norm(bend) or np.inf)
        for _ in range(_EXTRAPOLATIONS):
            if alpha >= -1:
                break
            trial = self.assess(unit(point.x - 2 * alpha * stride + alpha**2 * bend))
            if trial.criterion <= point.criterion:
                return trial
            alpha = (alpha - 1) / 2
        return self.assess(twice)

    def phases(self) -> Floats:
        return np.angle(self.point.x)
