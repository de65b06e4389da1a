"""The walks among single binary sequences, and the sums that they keep."""

import itertools

import numpy as np
import pytest

import webest
from webest.core.jit import kernel
from webest.solvers.discrete import tabu
from webest.solvers.discrete.flips import BARRED, Line
from webest.solvers.discrete.tabu import Trail, _best_new, _change_of_length, _move


def energy(signs):
    return int(np.sum(np.correlate(signs, signs, "full")[len(signs) :] ** 2))


@kernel()
def step(line: Line, trail: Trail, move: int) -> int:
    _move(line, trail, move)
    _best_new(line, trail, 1, move)
    return _change_of_length(line, trail)


def flipped(signs, move, skew):
    centre, result = len(signs) // 2, signs.copy()
    result[[centre + move + 1, centre - move - 1] if skew else move] *= -1
    return result


@pytest.mark.parametrize("skew", [False, True])
@pytest.mark.parametrize("length", [3, 5, 31, 33, 63, 65, 67, 129, 191])
def test_every_move_is_weighed_exactly(length, skew):
    rng = np.random.default_rng(length)
    signs = tabu._skew_symmetric(length, rng) if skew else rng.choice([-1, 1], length - 1)
    change = (-1) ** (length // 2) if skew else 0
    line, trail = tabu._walker(signs, skew, len(signs) + change, rng)
    moves = len(trail.keys)
    for move in [0, moves - 1, *rng.integers(moves, size=12)]:
        gain, signs = step(line, trail, move), flipped(signs, move, skew)
        others = [other for other in range(moves) if other != move]
        rises = [energy(flipped(signs, other, skew)) - energy(signs) for other in others]
        assert list(line.rises[others] * (8 if skew else 4)) == rises
        # Whatever a processor's vectors leave unweighed must not pass for a move.
        assert np.all(line.rises[moves : line.zero] == BARRED)
        longer = min(energy(np.append(signs, chip)) for chip in (-1, 1))
        assert energy(signs) + gain == {1: longer, 0: energy(signs), -1: energy(signs[:-1])}[change]


@pytest.mark.parametrize("length", range(2, 13))
def test_the_shortest_sequences_reach_what_trying_them_all_does(length):
    every = [np.array([1, *rest]) for rest in itertools.product([1, -1], repeat=length - 1)]
    peak = min(np.abs(np.correlate(s, s, "full")[length:]).max() for s in every)
    options = {"alphabet": 2, "start": "random"}
    assert webest.design(1, length, goal="isl", **options).metrics.isl == 2 * min(
        map(energy, every)
    )
    assert webest.design(1, length, **options).metrics.psl == peak


@pytest.mark.parametrize(
    ("length", "goal", "most"),
    [
        (32, "isl", 2 * 64),
        (59, "isl", 2 * 205),
        (151, "isl", 3600),
        (150, "isl", 3600),
        (105, "psl", 6),
    ],
)
def test_a_little_effort_gets_far(length, goal, most):
    found = webest.design(1, length, alphabet=2, goal=goal, effort=1 if length < 40 else 0.15)
    assert getattr(found.metrics, goal) <= most


def test_a_start_that_overflows_the_sums_is_soon_left():
    found = webest.design(start=np.ones(700), alphabet=2, goal="isl", max_iterations=6)
    assert found.metrics.merit_factor > 3.5


def test_a_long_sequence_keeps_the_merit_factor_of_its_family():
    assert webest.design(1, 1500, alphabet=2, goal="isl", effort=0.1).metrics.merit_factor > 6.2


def test_a_time_limit_alone_is_used_but_is_a_cap_beside_an_effort():
    alone, capped = (
        webest.design(1, 90, alphabet=2, time_limit=0.05, **effort)
        for effort in ({}, {"effort": 1})
    )
    assert alone.recipe.max_iterations == 100 * capped.recipe.max_iterations
    assert alone.stages[-1].stop_reason == "time_limit"
