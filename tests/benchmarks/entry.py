"""An entry iteration beside the plain statement."""

import numpy as np
import threadpoolctl

from tests import plain
from tests.benchmarks.measuring import heading, least_seconds, row
from webest.core.objective import Objective
from webest.problem.definition import Problem
from webest.solvers.paper.entry import entry
from webest.solvers.protocol import Task

RNG = np.random.default_rng(0)


def first_iteration(x, alphabet):
    """From a random start, where the most entries change; the solver's set-up is included."""
    solver, phases = entry(Problem(*x.shape, alphabet)), np.angle(x)

    def work():
        steps = solver.iterate(phases, Task(Objective(8.0), "psl", 0, 0, None, lambda: 0))
        next(steps), next(steps)

    return work


def entry_speed():
    heading("4 × 256, p = 8", "Plain NumPy (ms)", "Entry (ms)", "Ratio")
    for alphabet in (0, 8):
        x = plain.random_set(RNG, 4, 256, alphabet)
        slow, fast = least_seconds(
            lambda x=x, alphabet=alphabet: plain.entry_iteration(x, 8, alphabet),
            first_iteration(x, alphabet),
        )
        row(alphabet or "continuous", 1e3 * slow, 1e3 * fast, slow / fast)
    shapes = [(4, 64), (4, 256), (4, 1024), (4, 2048), (16, 256), (32, 256)]
    heading("ns / M²N²", *(f"{m} × {n}" for m, n in shapes))
    for alphabet in (0, 8):
        works = [first_iteration(plain.random_set(RNG, *s, alphabet), alphabet) for s in shapes]
        times = zip(least_seconds(*works, rounds=3), shapes, strict=True)
        row(alphabet or "continuous", *(1e9 * seconds / (m * n) ** 2 for seconds, (m, n) in times))


with threadpoolctl.threadpool_limits(1):
    entry_speed()
