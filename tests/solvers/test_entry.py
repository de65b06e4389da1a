"""The kernels against the plain rules, up to a p at which those still keep their digits."""

import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import webest
from tests import plain
from tests.support import SHARED, needs_shared, random_weights, seeds
from webest.core.objective import SMOOTHINGS


def one_iteration(x, method="entry", **options):
    return webest.design(start=x, method=method, max_iterations=1, tolerance=0, **options)


@needs_shared
def test_the_authors_trajectories_are_reproduced():
    cases = json.loads((SHARED / "reference/entry-trajectories.json").read_text())
    assert cases
    for case in cases:
        start, end = (np.exp(1j * np.array(case.pop(name))) for name in ("start", "end"))
        case["max_iterations"] = case.pop("iterations")
        found = webest.design(start=start, method="entry", tolerance=0, **case)
        np.testing.assert_allclose(found.sequences, end, atol=1e-6)


@given(
    seeds,
    st.integers(1, 3),
    st.integers(2, 14),
    st.sampled_from([2, 3, 4, 8, 13]),
    st.sampled_from([0.3, 1, 2, 2.5, 4, 8, 11]),
    st.booleans(),
    st.booleans(),
)
@example(0, 1, 2, 2, 4, False, False)
@example(1, 1, 9, 3, 8, True, False)
@example(2, 3, 2, 3, 2, False, True)
@example(3, 2, 70, 13, 128, True, False)
@example(4, 2, 40, 2, 64, False, True)
@example(5, 1, 20, 1000, 16, False, False)
def test_discrete_kernel_matches_the_plain_rule(
    seed, count, length, alphabet, p, weighted, periodic
):
    rng = np.random.default_rng(seed)
    x = plain.random_set(rng, count, length, alphabet)
    w = random_weights(rng, length) if weighted else None
    found = one_iteration(x, alphabet=alphabet, p=p, weights=w, periodic=periodic)
    expected = plain.entry_iteration(x, p, alphabet, w, periodic)
    np.testing.assert_allclose(found.sequences, expected, atol=1e-12)
    assert found.stages[0].objective == pytest.approx(
        plain.objective(expected, p, w, periodic), abs=1e-6
    )


@given(
    seeds,
    st.integers(1, 3),
    st.integers(2, 14),
    st.sampled_from([0.3, 1, 1.5, 2, 2.5, 4, 8, 11]),
    st.sampled_from(SMOOTHINGS),
    st.booleans(),
    st.booleans(),
)
@example(0, 1, 2, 4, "power", False, False)
@example(0, 2, 2, 4, "power", False, False)
@example(1, 1, 11, 8, "power", True, False)
def test_continuous_kernel_matches_the_plain_rule(
    seed, count, length, p, smoothing, weighted, periodic
):
    rng = np.random.default_rng(seed)
    x = plain.random_set(rng, count, length)
    w = random_weights(rng, length) if weighted else None
    found = one_iteration(x, p=p, smoothing=smoothing, weights=w, periodic=periodic)
    expected = plain.entry_iteration(x, p, 0, w, periodic, smoothing, ties=found.sequences)
    np.testing.assert_allclose(found.sequences, expected, atol=1e-5)
    assert found.stages[0].objective == pytest.approx(
        plain.objective(found.sequences, p, w, periodic, smoothing, 0.05), abs=1e-9
    )


@given(seeds, st.integers(1, 3), st.integers(2, 12), st.sampled_from([0, 0.4, 1]), st.booleans())
def test_bist_matches_the_plain_rule(seed, count, length, theta, periodic):
    rng = np.random.default_rng(seed)
    x, w = plain.random_set(rng, count, length, 8), random_weights(rng, length)
    found = one_iteration(x, "bist", alphabet=8, theta=theta, weights=w, periodic=periodic)
    expected = plain.entry_iteration(x, 2, 8, w, periodic, theta=theta)
    np.testing.assert_allclose(found.sequences, expected, atol=1e-12)


@pytest.mark.parametrize(("method", "alphabet"), [("entry", 0), ("entry", 8), ("vector", 0)])
def test_a_huge_p_neither_overflows_nor_stalls(method, alphabet):
    found = webest.design(3, 40, method=method, alphabet=alphabet, p=4096, max_iterations=30)
    trace = found.stages[0].trace
    assert trace[-1] < 0.95 * trace[0]
    assert trace[-1] == pytest.approx(found.metrics.psl, rel=2e-3)
