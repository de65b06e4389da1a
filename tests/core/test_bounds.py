import itertools

import numpy as np
import pytest

import webest
from tests import plain
from webest.problem.bounds import isl_bound, islr_bound_db, levenshtein, psl_bound, welch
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
    assert levenshtein(count, length, period) == pytest.approx(max(squares) ** 0.5)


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


def least_figures(count, length, alphabet, w, periodic):
    """The least PSL and the least ISL of any set, by trying them all."""
    rests = np.array(list(itertools.product(range(alphabet), repeat=length - 1)))
    rows = np.exp(2j * np.pi * np.pad(rests, ((0, 0), (1, 0))) / alphabet)
    own = np.array([plain.sidelobes(row[None], w, periodic)[0, 0] for row in rows])
    if count == 1:
        return own.max(axis=1).min(), (own**2).sum(axis=1).min()
    weights = plain.lag_weights(w, length, periodic, auto=False)
    cross = np.abs([[plain.correlation(a, b, periodic) for b in rows] for a in rows]) * weights
    sets = np.array(list(itertools.combinations_with_replacement(range(len(rows)), count)))
    pairs = [cross[sets[:, m], sets[:, l]] for m, l in itertools.permutations(range(count), 2)]
    size = np.hstack([*pairs, *(own[column] for column in sets.T)])
    return size.max(axis=1).min(), (size**2).sum(axis=1).min()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize(
    ("count", "alphabet", "lengths"),
    [
        (1, 2, range(3, 11)),
        (2, 2, range(3, 7)),
        (4, 2, range(3, 6)),
        (1, 3, range(3, 7)),
        (3, 3, (3, 4)),
        (1, 4, range(3, 6)),
        (5, 4, (3,)),
        (2, 5, (3,)),
        (3, 6, (3,)),
    ],
)
def test_no_set_at_all_beats_the_bounds_of_its_alphabet(count, alphabet, lengths, periodic):
    for length in lengths:
        lags, weights = np.arange(length), np.random.default_rng(length).random(length)
        kinds = [({}, None), ({"lags": "1"}, lags <= 1), ({"lags": "2..2"}, lags == 2)]
        for options, w in [*kinds, ({"weights": tuple(weights)}, weights)]:
            problem = Problem.of(count, length, alphabet, periodic=periodic, **options)
            psl, isl = least_figures(count, length, alphabet, w, periodic)
            assert (psl_bound(problem) or 0) <= psl + 1e-9, (length, options)
            assert isl_bound(problem) <= isl + 1e-9, (length, options)


@pytest.mark.parametrize(
    ("count", "length", "alphabet", "periodic", "bound"),
    [
        (1, 13, 2, False, 1),
        (1, 14, 2, False, 2),
        (1, 4, 2, True, None),
        (1, 13, 2, True, 1),
        (1, 17, 2, True, 3),
        (1, 18, 2, True, 2),
        (1, 36, 2, True, 4),
        (1, 17, 4, True, 1),
        (16, 255, 2, True, 17),  # Kasami's set meets it,
        (129, 127, 2, True, 17),  # and so does Gold's.
    ],
)
def test_bounds_that_the_alphabet_raises(count, length, alphabet, periodic, bound):
    assert psl_bound(Problem.of(count, length, alphabet, periodic=periodic)) == bound


def test_an_aperiodic_zone_has_levenshteins_bound_too():
    problem = Problem.of(8, 32, lags="20")
    assert (
        welch(problem) < psl_bound(problem) < webest.design(8, 32, lags=20, effort=0.1).metrics.psl
    )
