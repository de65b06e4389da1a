"""Which kind of search suits a problem, and how much work makes one iteration of it.

The work grows with the number of chips, from next to nothing for a set that is soon searched
through, to no more than a few dozen gradients' worth for a huge one.
"""

from webest.problem.definition import Problem

# Longer ones are annealed: that then lowers the peak more, and the energy's sums pass 16 bits.
_LONGEST_TABU = {"psl": 512, "isl": 4096, "sparse": 0}


def _chips(problem: Problem) -> int:
    return problem.transmitters * problem.length


def takes_tabu(problem: Problem, goal: str) -> bool:
    plain = not problem.conditions
    single = problem.transmitters == 1 and problem.alphabet == 2
    return plain and single and problem.length <= _LONGEST_TABU[goal]


def tabu_steps(problem: Problem) -> int:
    """A few milliseconds' worth, or less where that would find the optimum many times over."""
    return int(min(7e6 / (problem.length + 50), 1.3 ** min(problem.length, 60) / 10 + 10))


def walk_steps(length: int) -> int:
    """The steps between two kicks. From 4 to 100 a chip, it hardly matters."""
    return 32 * length


def kick(length: int) -> int:
    """Random moves that take a short sequence far away, and leave a long one near its start."""
    return min(length // 3 + 1, 32)


def skew_turns(length: int, goal: str) -> tuple[bool, ...]:
    """Which iterations, in rotation, keep to skew-symmetric sequences.

    Their sidelobes are few but high. Up to about 70 chips the least energy of all is within
    reach, and often isn't among them. Beyond 400, none that is found beats a Legendre sequence.
    """
    if goal != "isl" or length > 400:
        return (False,)
    return (False, True, False, False, False, False) if length <= 70 else (False, *[True] * 99)


def peak_rule(length: int) -> tuple[int, int]:
    """The margin on a quarter of the energy, and the size above which a sidelobe costs.

    The longer a sequence, the less its energy says about its peak.
    """
    return int(length * min(max(length - 120, 0) / 400, 0.2)), int(0.4 * length**0.5)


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
