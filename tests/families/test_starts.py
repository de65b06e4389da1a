import tracemalloc

import numpy as np
import pytest

import webest
from tests import plain
from webest.families.catalog import FAMILIES


def built(name, count, length, seed=0, **options):
    return webest.design(
        count, length, start=name, max_iterations=0, seed=seed, **options
    ).sequences


@pytest.mark.parametrize(
    ("name", "count", "length", "peak"),
    [
        ("frank", 1, 49, 0),
        ("zadoff-chu", 1, 30, 0),
        ("zadoff-chu", 1, 31, 0),
        ("zadoff-chu", 5, 31, 31**0.5),
        ("golomb", 1, 31, 0),
        ("legendre", 1, 43, 1),
        ("m-sequence", 1, 7, 1),
        ("m-sequence", 1, 255, 1),
        ("gold", 12, 31, 9),
        ("gold", 8, 63, 17),
        ("gold", 8, 127, 17),
        ("gold", 6, 255, 33),
        ("kasami", 4, 15, 5),
        ("kasami", 4, 255, 17),
        ("weil", 8, 101, 2 * 101**0.5 + 5),
    ],
)
def test_periodic_peaks_are_those_of_the_theory(name, count, length, peak):
    for seed in range(2):
        x = built(name, count, length, seed, periodic=True)
        assert plain.sidelobes(x, periodic=True).max() <= peak + 1e-9


def test_the_rotated_legendre_sequence_has_a_merit_factor_near_6():
    assert webest.measure(built("legendre", 1, 1019, alphabet=2)).merit_factor > 5.7


def test_a_construction_that_does_not_exist_says_what_it_needs():
    with pytest.raises(webest.WebestError, match="2ⁿ − 1"):
        built("gold", 2, 100)


@pytest.mark.parametrize(
    "options",
    [
        {"transmitters": 1, "length": 64},
        {"transmitters": 4, "length": 31, "alphabet": 2, "periodic": True},
    ],
)
def test_seeds_differ_even_from_a_construction(options):
    first, second = (webest.design(**options, seed=seed, effort=0.05) for seed in (0, 1))
    assert first.recipe.start != "random"
    assert not np.allclose(first.sequences, second.sequences)


def test_a_zone_makes_room_for_shifts_of_too_few_members():
    with pytest.raises(webest.WebestError, match="it has only 1 of that length"):
        built("almost-perfect", 5, 204, periodic=True)
    x = built("almost-perfect", 5, 204, periodic=True, lags=19)
    assert plain.sidelobes(x, np.arange(204) <= 19, periodic=True).max() < 1e-9


def test_a_long_set_is_built_without_the_members_that_it_does_not_use():
    tracemalloc.start()
    phases = FAMILIES["golay-zone"](4 * 5004).build(2, np.random.default_rng(0))
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert webest.measure(np.exp(1j * phases), periodic=True, lags=1).psl < 1e-9
    assert most < 5004**2
