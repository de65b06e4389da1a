import itertools

import numpy as np
import pytest

import webest
from tests import plain
from webest.problem.bounds import islr_bound_db, levenshtein, psl_bound, welch
from webest.problem.definition import Problem


def test_known_values():
    assert welch(Problem(4, 128)) == pytest.approx(128 * (3 / (2 * 4 * 128 - 5)) ** 0.5)
    assert welch(Problem.of(8, 127, periodic=True)) == pytest.approx(
        127 * (7 / (8 * 127 - 1)) ** 0.5
    )
    assert psl_bound(Problem(4, 128)) == pytest.approx(7.55, abs=0.005)
    assert islr_bound_db(Problem(4, 64)) == pytest.approx(10.7918, abs=5e-5)


@pytest.mark.parametrize(("count", "length"), [(3, 9), (4, 16), (12, 25)])
def test_levenshtein_is_the_best_of_its_quadratic_forms(count, length):
    period = 2 * length - 1
    gap = np.abs(np.subtract.outer(np.arange(period), np.arange(period)))
    squares = []
    for width in range(2, period + 1):
        v = np.sin(np.pi * np.arange(1, period + 1) / (width + 1)) * (np.arange(period) < width)
        v /= v.sum()
        share, spread = v @ v / count, v @ np.minimum(gap, period - gap) @ v
        squares.append(length - (length * (length - 1) * share + spread) / (1 - share))
    assert levenshtein(count, length) == pytest.approx(max(squares) ** 0.5)


@pytest.mark.parametrize(("periodic", "lags"), list(itertools.product([False, True], [None, 1, 2])))
def test_no_binary_set_beats_the_bound(periodic, lags):
    w = None if lags is None else np.arange(4) <= lags
    rows = [(1, *rest) for rest in itertools.product([1, -1], repeat=3)]
    least = min(
        plain.sidelobes(np.array(x), w, periodic).max() for x in itertools.combinations(rows, 4)
    )
    assert 0 < psl_bound(Problem.of(4, 4, lags=lags and str(lags), periodic=periodic)) <= least


@pytest.mark.parametrize(("periodic", "lags"), list(itertools.product([False, True], [None, 9])))
def test_optimised_sets_come_near_the_bound_but_not_below(periodic, lags):
    figures = webest.design(4, 24, periodic=periodic, lags=lags, effort=0.3).metrics
    assert figures.psl_bound <= figures.psl < 3 * figures.psl_bound


def test_there_is_no_bound_for_weights_or_for_other_amplitudes():
    x = plain.random_set(np.random.default_rng(0), 3, 8)
    assert webest.measure(x, weights=np.linspace(1, 0, 8)).psl_bound is None
    assert webest.measure(x / 2).psl_bound is None
