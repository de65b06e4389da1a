"""p-continuation: each stage of a chain starts where the one before it ended."""

import math
from collections.abc import Callable

from webest.chain.result import Checkpoint, Design, Stage
from webest.chain.stage import descend
from webest.chain.start import nudged, start_phases
from webest.core.alphabet import project, to_sequences
from webest.core.arrays import Floats
from webest.core.compiling import working_time
from webest.problem.definition import Problem
from webest.problem.metrics import Sidelobes, compute_metrics, sidelobes
from webest.recipe import Recipe
from webest.solvers.catalog import method_named
from webest.solvers.protocol import Solver


class Runner:
    """Runs chains one after another, and keeps its solver warm while the problem is the same."""

    def __init__(self) -> None:
        self._held: tuple[str, Problem, Solver] | None = None

    def prepare(self, recipe: Recipe) -> tuple[Problem, Solver]:
        """Have the recipe's solver ready."""
        if self._held is None or self._held[:2] != (recipe.method, recipe.problem):
            self._held = None  # Its memory goes before the next one's is taken.
            self._held = (
                recipe.method,
                recipe.problem,
                method_named(recipe.method).build(recipe.problem),
            )
        return self._held[1:]

    def run(
        self,
        recipe: Recipe,
        resume: Checkpoint | None = None,
        after_stage: Callable[[Checkpoint], None] | None = None,
    ) -> Design:
        """Run a chain, from its start or from a checkpoint that `after_stage` was once given."""
        problem, solver = self.prepare(recipe)
        state = resume or _begin(recipe, problem)
        while not _finished(state, recipe):
            state = _advance(state, recipe, problem, solver)
            if after_stage:
                after_stage(state)
        x = to_sequences(state.best_phases, problem.alphabet)
        metrics = compute_metrics(x, problem, state.best)
        seconds = sum(stage.seconds for stage in state.stages)
        return Design(recipe, state.best_phases, metrics, state.stages, seconds)


def _finished(state: Checkpoint, recipe: Recipe) -> bool:
    reached = bool(state.stages) and state.stages[-1].stop_reason == "target"
    return reached or len(state.stages) == len(recipe.p)


def _measure(phases: Floats, problem: Problem) -> Sidelobes:
    return sidelobes(to_sequences(phases, problem.alphabet), problem)


def _begin(recipe: Recipe, problem: Problem) -> Checkpoint:
    start = start_phases(recipe)
    phases = nudged(start, recipe)
    # A single stage is kept as it ends, unless a nudge has taken it off the true start.
    competes = len(recipe.p) > 1 or phases is not start
    return Checkpoint((), phases, start, _measure(start, problem) if competes else None)


def _advance(state: Checkpoint, recipe: Recipe, problem: Problem, solver: Solver) -> Checkpoint:
    began, index, allowed = working_time(), len(state.stages), math.inf
    if recipe.time_limit is not None:
        left = recipe.time_limit - sum(stage.seconds for stage in state.stages)
        allowed = max(left / (len(recipe.p) - index), 1e-9)
    reason, trace = descend(solver, recipe, index, state.phases, allowed)
    phases = project(solver.phases(), problem.alphabet)
    found, iterations = _measure(phases, problem), max(trace)
    if not math.isfinite(found.isl):
        raise FloatingPointError(f"{recipe.method} left NaN in the set at p = {recipe.p[index]:g}")
    stage = Stage(
        p=recipe.p[index],
        epsilon=recipe.epsilon[index] if recipe.epsilon else None,
        iterations=iterations,
        objective=trace[iterations],
        psl=found.psl,
        isl=found.isl,
        sparsity=found.sparsity,
        seconds=working_time() - began,
        stop_reason=reason,
        trace=tuple(trace.values()),
        trace_iterations=tuple(trace),
    )
    stages = (*state.stages, stage)
    if state.best is None or found.beats(state.best, recipe.goal):
        return Checkpoint(stages, phases, phases, found)
    return Checkpoint(stages, phases, state.best_phases, state.best)
