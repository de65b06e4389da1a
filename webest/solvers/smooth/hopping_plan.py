"""Which kind of hopping suits a problem, and how much work makes one iteration of it."""

from webest.problem.definition import Problem
from webest.solvers.protocol import Task

# Beyond this, no hop at a low p leaves the chirp's minimum for a better one.
LONGEST_IN_CROWD = 96
# Up to this length, the time that stalled stages save is often enough to find a Barker code.
_LONGEST_BY_DEFAULT = 40
# An iteration, in steps of L-BFGS. A unit of effort then hops for about as long as a chain takes.
STEPS_AN_ITERATION = {"psl": 2.5, "isl": 0.4, "sparse": 4.0}


def takes_crowd(problem: Problem, goal: str) -> bool:
    single = problem.transmitters == 1 and not problem.alphabet and not problem.conditions
    return single and goal != "sparse" and 4 < problem.length <= LONGEST_IN_CROWD


def hops(problem: Problem, task: Task) -> bool:
    """Whether a stage goes on once it has stalled. One at a low p that was asked for doesn't."""
    short = takes_crowd(problem, task.goal) and problem.length <= _LONGEST_BY_DEFAULT
    return task.last and (task.effort > 1 or (short and task.objective.p > 1000))


def crowd_steps(problem: Problem) -> int:
    """The steps of L-BFGS that take as long as one hop of the crowd."""
    return 14 + problem.length**2 // 75
