"""Which kind of search suits a problem, and how much work makes one iteration of it.

The work grows with the number of chips, from next to nothing for a set that is soon searched
through, to no more than a few dozen gradients' worth for a huge one.
"""

from webest.problem.definition import Problem

LONGEST_TABU = 512


def _chips(problem: Problem) -> int:
    return problem.transmitters * problem.length


def takes_tabu(problem: Problem, goal: str) -> bool:
    plain = not problem.conditions
    single = problem.transmitters == 1 and problem.alphabet == 2
    return plain and single and goal != "sparse" and problem.length <= LONGEST_TABU


def tabu_steps(problem: Problem) -> int:
    return int(min(10**8 // (problem.length + 32) ** 2, 1.3**problem.length / 10 + 10))


def relaxing_steps(problem: Problem) -> int:
    return min(50, 2 + _chips(problem) // 2)


def proposals(problem: Problem) -> int:
    """For annealing, where a proposal costs its lags and some overhead."""
    chips = _chips(problem)
    lags = problem.transmitters * min(problem.length, 2 * problem.views.reach + 1)
    return int(min(max(1.5e7, 1.2e4 * chips) / (lags + 200), 2 * chips**2)) + 1


def uphill_rate(problem: Problem) -> float:
    """A large set has few visits to each entry, and would not recover from being melted.

    A tiny one has so few neighbours that it leaves a minimum only by several steps uphill.
    """
    chips = _chips(problem)
    return float(min(0.3, max(0.5 * chips**-0.75, 20 / chips**2)))
