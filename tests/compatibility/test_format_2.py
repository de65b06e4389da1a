"""The second release: its store, and the calls on its objects. Add to these, and change none."""

import shutil
from pathlib import Path

import pytest

import webest
from tests.compatibility.test_interface import call

METHODS = {
    webest.Store: "best export merge delete",
    webest.Design: "refine on_target",
}


def calls():
    for owner, names in METHODS.items():
        for name in names.split():
            yield from call(f"{owner.__name__}.{name}", getattr(owner, name))


def test_the_calls_that_were_released_are_still_there():
    released = Path(__file__).with_name("released-calls.txt").read_text().splitlines()
    assert released
    assert not set(released) - set(calls())


def test_its_store_opens_whole_and_its_sweep_has_nothing_to_do(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-2"), tmp_path / "format-2")
    store = webest.Store(folder / "results")
    rows = store.table().to_pylist()
    assert len(rows) == 13
    for row in rows:
        design = store.design(row["id"])
        assert design.id == row["id"]
        found = webest.measure(design)
        assert (found.psl, found.isl) == pytest.approx((row["psl"], row["isl"]), rel=1e-3)
        assert found.feasible == row["feasible"]
    assert [sum(bool(row[name]) for row in rows) for name in ("parent", "filters")] == [1, 2]
    assert sum(not row["feasible"] for row in rows) == 1
    assert sum(store.status()["missing"].to_pylist()) == 0
    assert webest.plan_sweep(folder / "sweep.toml", store.path).left == 0
