"""Lower bounds on the sidelobes of any constant-modulus set."""

import functools
import math

import numpy as np
import scipy  # loads scipy.fft on first use, which keeps --help and refusals quick

from webest.problem.definition import Problem


def welch(problem: Problem) -> float:
    """Welch's bound on the PSL, in chips, over the lags |k| ≤ reach; 0 where it says nothing.

    It treats every shift of every sequence that stays inside the zone as one vector.
    """
    views = problem.views
    dimension = problem.length if views.cyclic else problem.length + views.reach
    # With every lag in play, the (padded) sequences may shift all the way round.
    shifts = dimension if len(views.window) == dimension else views.reach + 1
    vectors = problem.transmitters * shifts
    return problem.length * math.sqrt(max(vectors / dimension - 1, 0) / (vectors - 1))


@functools.lru_cache(maxsize=1024)
def levenshtein(transmitters: int, length: int) -> float:
    """Levenshtein's bound on the aperiodic PSL, with the best half sine wave as its weights."""
    period = 2 * length - 1

    def squared_bound(width: int) -> float:
        v = np.sin(np.pi * np.arange(1, width + 1) / (width + 1))
        v /= v.sum()
        size = scipy.fft.next_fast_len(2 * width, real=True)
        overlap = scipy.fft.irfft(np.abs(scipy.fft.rfft(v, size)) ** 2, size)[:width]
        gap = np.arange(width)
        spread = 2 * np.sum(overlap * np.minimum(gap, period - gap))
        share = overlap[0] / transmitters
        return float(length - (length * (length - 1) * share + spread) / (1 - share))

    low, high = 2, period
    while high - low > max(2, length // 1000):
        left, right = low + (high - low) // 3, high - (high - low) // 3
        low, high = (left, high) if squared_bound(left) < squared_bound(right) else (low, right)
    return math.sqrt(max(0, *(squared_bound(w) for w in (low, (low + high) // 2, high))))


def psl_bound(problem: Problem) -> float | None:
    """The tightest of the bounds on the PSL that apply, in chips."""
    views = problem.views
    if views.weights is not None or (views.zone and views.zone[0] > 0):
        return None
    bound = welch(problem)
    if not views.cyclic and not views.weighted:
        bound = max(bound, 1.0)  # The outermost lag is a single product.
        if problem.transmitters > 2:
            bound = max(bound, levenshtein(problem.transmitters, problem.length))
    return bound or None


def islr_bound_db(problem: Problem) -> float | None:
    """10 log10 M(M−1), which holds for several sequences at rest, when every lag counts."""
    count, views = problem.transmitters, problem.views
    if count == 1 or views.weighted or views.band:
        return None
    return 10 * math.log10(count * (count - 1))
