"""p-continuation: each stage of a chain starts where the one before it ended."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from webest.chain.result import Checkpoint, Design, Stage
from webest.chain.stage import Descent, descend
from webest.chain.start import nudged, start_filters, start_phases
from webest.chain.watching import watched, watcher
from webest.core.alphabet import project
from webest.core.arrays import Complexes, Floats
from webest.core.compiling import working_time
from webest.families.catalog import FAMILIES, named
from webest.families.choice import Candidate, best_known
from webest.problem.bounds import unbeatable
from webest.problem.definition import Problem
from webest.problem.metrics import Sidelobes, compute_metrics, sidelobes
from webest.recipe import Recipe
from webest.solvers.catalog import method_named
from webest.solvers.filters.choice_plan import matched_goal
from webest.solvers.protocol import Solver, filters_of

_SCOUTING = 1 / 16  # of a chain's iterations and time, for each of two starts
# A family is worth scouting if its figure is below this share of a random set's.
_PROMISING = 0.85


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
        began = working_time()
        known = None
        if recipe.start == "auto":
            goal = matched_goal(problem, recipe.goal)
            known = best_known(problem.matched, goal, recipe.seed, recipe.effort)
        state = resume or _open(recipe, problem, solver, known, began)
        while not _finished(state, recipe):
            state = _advance(state, recipe, problem, solver, None if state.stages else began)
            if after_stage:
                after_stage(state)
        if recipe.parent:
            state = _no_worse(state, recipe)
        x, filters = recipe.chips(state.best_phases), state.best_filters
        if problem.views.taps and filters is None:
            filters = problem.views.padded(x)
        metrics = compute_metrics(x, problem, state.best, filters)
        seconds = sum(stage.seconds for stage in state.stages)
        family = _family(state.best_phases, recipe, known)
        return Design(recipe, state.best_phases, metrics, state.stages, seconds, filters, family)


def _family(phases: Floats, recipe: Recipe, known: Candidate | None) -> str | None:
    """The known family that a result is, if the search has left it as it was."""
    if known:
        return known.fit.family.name if known.fit.exact and (phases == known.phases).all() else None
    fit = named(recipe.problem.matched, recipe.start) if recipe.start in FAMILIES else None
    return (
        recipe.start if fit and fit.exact and np.array_equal(phases, start_phases(recipe)) else None
    )


def _finished(state: Checkpoint, recipe: Recipe) -> bool:
    reached = bool(state.stages) and state.stages[-1].stop_reason in ("target", "bound")
    return reached or len(state.stages) == len(recipe.p)


def _measure(phases: Floats, recipe: Recipe, filters: Complexes | None = None) -> Sidelobes:
    return sidelobes(recipe.chips(phases), recipe.problem, filters)


def _begin(recipe: Recipe) -> Checkpoint:
    start = start_phases(recipe)
    phases = nudged(start, recipe)
    # A single stage is kept as it ends, unless a nudge has taken it off the true start.
    competes = len(recipe.p) > 1 or phases is not start
    filters = start_filters(recipe)
    found = _measure(start, recipe, filters) if competes else None
    return Checkpoint((), phases, start, found, filters if phases is start else None, filters)


def _better(state: Checkpoint, other: Checkpoint, goal: str) -> Checkpoint:
    """The state, with the other's best set if that beats its own."""
    if other.best and (state.best is None or other.best.beats(state.best, goal)):
        return dataclasses.replace(
            state, best_phases=other.best_phases, best=other.best, best_filters=other.best_filters
        )
    return state


def _no_worse(state: Checkpoint, recipe: Recipe) -> Checkpoint:
    """The parent's set, unless the chain's is as good to the last bit, which `beats` ignores."""
    start, filters = start_phases(recipe), start_filters(recipe)
    ours, theirs = state.best, _measure(start, recipe, filters)
    goal = recipe.goal
    if ours and (ours.excess, ours.score(goal)) <= (theirs.excess, theirs.score(goal)):
        return state
    return dataclasses.replace(state, best_phases=start, best=theirs, best_filters=filters)


def _open(
    recipe: Recipe, problem: Problem, solver: Solver, known: Candidate | None, began: float
) -> Checkpoint:
    """The best family stays in the running, and the search sets out from it if that pays."""
    if not known:
        return _begin(recipe)
    if problem.views.taps:
        known = known._replace(found=_measure(known.phases, recipe))
    goal, family = recipe.goal, Checkpoint((), known.phases, known.phases, known.found)
    reached = recipe.target is not None and known.found.reaches(recipe.target, goal)
    if reached or unbeatable(known.found, problem, goal):
        descent = Descent("target" if reached else "bound", {0: abs(known.found.score(goal))})
        return dataclasses.replace(family, stages=(_stage(recipe, 0, descent, known.found, began),))
    state = _begin(recipe)
    plain = state.best or _measure(state.phases, recipe)
    state = dataclasses.replace(state, best=plain)
    margin = (1 - _PROMISING) * abs(plain.score(goal))
    promising = known.found.score(goal) < plain.score(goal) - margin
    if not (promising and problem.alphabet and recipe.max_iterations):
        return _better(state, family, goal)
    at_random, from_family = (_scout(s, recipe, problem, solver) for s in (state, family))
    # Most families are rigid: no search improves them, and so a random start gets it all.
    leads = all(_clearly_ahead(from_family.best, it, goal) for it in (known.found, at_random.best))
    return _better(family if leads else state, _better(at_random, from_family, goal), goal)


def _clearly_ahead(ours: Sidelobes | None, theirs: Sidelobes | None, goal: str) -> bool:
    """By more than luck gives: one step of a binary PSL, or a tenth where that is less."""
    if not (ours and theirs and ours.beats(theirs, goal)):
        return False
    gap = theirs.score(goal) - ours.score(goal)
    return ours.excess < theirs.excess or gap > min(2, abs(theirs.score(goal)) / 10)


def _scout(state: Checkpoint, recipe: Recipe, problem: Problem, solver: Solver) -> Checkpoint:
    """A chain in small, on random numbers that the chain itself won't repeat."""
    short = dataclasses.replace(
        recipe,
        seed=recipe.seed + 2**63,
        max_iterations=math.ceil(recipe.max_iterations * _SCOUTING),
        time_limit=recipe.time_limit and recipe.time_limit * _SCOUTING,
    )
    tell = watcher.get()
    # To whoever watches, the chain itself has not yet begun.
    with watched(lambda stage, share, objective: tell(0, 0.0, objective) if tell else None):
        while not _finished(state, short):
            state = _advance(state, short, problem, solver)
    return state


def _advance(
    state: Checkpoint, recipe: Recipe, problem: Problem, solver: Solver, since: float | None = None
) -> Checkpoint:
    """Run the next stage, which is charged with the time `since` too."""
    now, index, allowed = working_time(), len(state.stages), math.inf
    began = now if since is None else since
    if recipe.time_limit is not None:
        left = recipe.time_limit - sum(stage.seconds for stage in state.stages) - (now - began)
        allowed = max(left / (len(recipe.p) - index), 1e-9)
    descent = descend(solver, recipe, state, allowed)
    phases, filters = project(solver.phases(), problem.alphabet), filters_of(solver)
    found = _measure(phases, recipe, filters)
    if not math.isfinite(found.isl):
        raise FloatingPointError(f"{recipe.method} left NaN in the set at p = {recipe.p[index]:g}")
    stages = (*state.stages, _stage(recipe, index, descent, found, began))
    kept = dataclasses.replace(state, stages=stages, phases=phases, filters=filters)
    return _better(kept, Checkpoint((), phases, phases, found, filters, filters), recipe.goal)


def _stage(recipe: Recipe, index: int, descent: Descent, found: Sidelobes, began: float) -> Stage:
    reason, trace = descent
    return Stage(
        p=recipe.p[index],
        epsilon=recipe.epsilon[index] if recipe.epsilon else None,
        iterations=max(trace),
        objective=trace[max(trace)],
        psl=found.psl,
        isl=found.isl,
        sparsity=found.sparsity,
        seconds=working_time() - began,
        stop_reason=reason,
        trace=tuple(trace.values()),
        trace_iterations=tuple(trace),
    )
