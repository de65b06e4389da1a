"""Which sets a refinement takes, and what it does when it is run again."""

import pytest

import webest
from tests.support import fill
from webest.sweep.refinement import plan_refinement

SWEEP = {"transmitters": 2, "effort": 0.01, "grid": {"length": [12, 16], "seed": "0..3"}}


@pytest.fixture
def store(tmp_path):
    fill(tmp_path / "results", SWEEP)
    return webest.Store(tmp_path / "results")


def refined(store, name=None, top=2, **filters):
    return fill(store, plan_refinement(store, {"effort": 0.1}, filters, top, name=name))


def parents(designs):
    return sorted(design.recipe.parent for design in designs)


def test_the_best_are_refined_once_and_as_a_design_would_be(store):
    best = sorted(store.best(2)["id"].to_pylist())
    children = refined(store)
    assert parents(children) == best
    twin = store.design(children[0].recipe.parent).refine(0.1)
    assert (twin.id, twin.phases.tolist()) == (children[0].id, children[0].phases.tolist())
    assert store.design(twin.id).recipe == twin.recipe
    assert refined(store) == []
    status = {row["sweep"]: row["done"] for row in store.status().to_pylist()}
    assert status == {"sweep": 8, "refine-0.1": 4}


def test_one_that_was_cut_short_goes_on_with_the_same_parents(store):
    lost = refined(store)[0]
    store.delete(effort=0.1, length=lost.recipe.length, seed=lost.recipe.seed)
    assert [design.id for design in refined(store)] == [lost.id]


def test_a_further_round_takes_the_refined_sets_and_both_rounds_stay_done(store):
    first = refined(store, length=16)
    second = refined(store, "again", length=16)
    assert parents(second) == sorted(design.id for design in first)
    assert refined(store, length=16) == refined(store, "again", length=16) == []
    assert store.delete(sweep="again") == 2


def test_the_command_takes_filters_and_refuses_what_leaves_nothing(store, webest_command):
    ran = webest_command("refine", store.path, "-N", "12", "--time-limit", 5, "--dry-run")
    assert "refine-10-time-limit-5: 3 chains, 0 done, 3 to run" in ran.out
    for flags, said in (("-N 99", "No chain"), ("--top 0", "top = 0"), ("--effort 0", "effort =")):
        ran = webest_command("refine", store.path, *flags.split())
        assert (ran.status, said in ran.err) == (2, True)
