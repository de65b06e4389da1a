"""The loop that drives every solver through one stage, and decides when it stops."""

import math
from typing import NamedTuple

from webest.core.arrays import Floats
from webest.core.compiling import working_time
from webest.recipe import Recipe
from webest.solvers.protocol import Solver, Task

TRACE_POINTS = 64


class Descent(NamedTuple):
    stop_reason: str
    trace: dict[int, float]  # the objective, by iteration


def _kept(iteration: int, stride: int) -> bool:
    """Evenly spaced points, and powers of two, since most happens in the first few iterations."""
    return iteration % stride == 0 or iteration.bit_count() == 1


def descend(solver: Solver, recipe: Recipe, stage: int, phases: Floats, seconds: float) -> Descent:
    """Iterate from these phases, for at least one iteration and otherwise within the seconds."""
    began, done, most = working_time(), 0, recipe.max_iterations

    def progress() -> float:
        return max(done / most, (working_time() - began) / seconds if done else 0)

    objective, last = recipe.objective(stage), stage == len(recipe.p) - 1
    task = Task(objective, recipe.goal, stage, recipe.seed, recipe.theta, progress, last)
    steps = solver.iterate(phases, task)
    step = next(steps)
    trace, stride, reason = {0: step.objective}, 1, "max_iterations"
    while done < most:
        following = next(steps, None)
        if following is None:
            reason = "stalled"
            break
        step, done = following, done + 1
        if _kept(done, stride):
            trace[done] = step.objective
            while len(trace) >= TRACE_POINTS:
                stride *= 2
                trace = {at: value for at, value in trace.items() if _kept(at, stride)}
        if step.change <= recipe.tolerance:
            reason = "converged"
            break
        if seconds < math.inf and done < most and working_time() - began >= seconds:
            reason = "time_limit"
            break
    trace[done] = step.objective
    return Descent(reason, trace)
