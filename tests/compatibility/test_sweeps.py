"""Sweeps that the first release finished or began, whose methods have changed since."""

import dataclasses
import shutil
import tomllib
from pathlib import Path

import pyarrow.compute as pc
import pytest

import webest
from tests.store.crashes import contents, rewrite
from tests.support import fill
from webest.recipe import resolution
from webest.solvers import catalog
from webest.store.folder import Folder

KEPT = Path(__file__).with_name("format-1-defaults")
SWEEP = tomllib.loads((KEPT / "sweep.toml").read_text())
CHAINS = 66
ZONES = SWEEP | {"grid": SWEEP["grid"][1]}


@pytest.fixture
def store(tmp_path):
    return webest.Store(shutil.copytree(KEPT / "results", tmp_path / "results"))


def counts(store):
    return [(row["done"], row["failed"], row["missing"]) for row in store.status().to_pylist()]


def test_a_finished_sweep_is_still_finished(store, webest_command):
    before = contents(Folder(store))
    for extra in ([], ["--dry-run"]):
        ran = webest_command("sweep", KEPT / "sweep.toml", "--store", store.path, *extra)
        assert ran.status == 0
        assert f"{CHAINS - 1} chains of this sweep" in ran.err
        assert "--renew" in ran.err
    assert "0 to run" in ran.out
    assert contents(Folder(store)) == before
    assert counts(store) == [(CHAINS, 0, 0)]
    for chain in store.table("id")["id"].to_pylist():
        assert store.design(chain).id == chain
    ran = webest_command(
        "sweep", KEPT / "sweep.toml", "--store", store.path, "--dry-run", "--renew"
    )
    assert f"1 done, {CHAINS - 1} to run" in ran.out


def test_a_sweep_that_was_begun_computes_only_the_rest(store):
    # Some families lack a seed, and others have no row at all.
    undone = (pc.field("seed") == 1) | (pc.field("length") == 12)
    before = store.table()
    for path in Path(store.path).glob("*.parquet"):
        rewrite(path, lambda table: table.filter(~undone))
    checkpoint = f"_checkpoints/{before.filter(undone)['id'][0]}"
    Folder(store).write(checkpoint, b"of a method that has changed")
    assert counts(store) == [(CHAINS - 6, 0, 6)]
    assert len(fill(store, SWEEP)) == 6
    assert counts(store) == [(CHAINS, 0, 0)]
    assert store.table().filter(~undone).sort_by("id") == before.filter(~undone).sort_by("id")
    assert webest.plan_sweep(SWEEP, store).left == 0
    assert Folder(store).read(checkpoint) is None


def test_an_option_that_was_given_does_not_pass_for_a_default(store):
    for grid in SWEEP["grid"][5], SWEEP["grid"][7]:
        plain = {name: grid[name] for name in ("transmitters", "length")}
        assert webest.plan_sweep(SWEEP | {"grid": plain}, store).done == 0
    for other in ({"effort": 0.003}, {"max_iterations": 3}, {"doppler": 0.1}, {"target": 1}):
        assert webest.plan_sweep(ZONES | other, store).done == 0
    assert webest.plan_sweep(ZONES | {"start": "Auto", "goal": "psl"}, store).done == 8


def test_renewing_keeps_the_old_rows(store):
    before = store.table().to_pylist()
    assert webest.plan_sweep(ZONES, store, renew=True).left == len(fill(store, ZONES, True)) == 8
    after = store.table().to_pylist()
    assert (len(after), [row for row in before if row not in after]) == (CHAINS + 8, [])
    again = webest.plan_sweep(ZONES, store, renew=True)
    assert (again.left, again.earlier, counts(store)) == (0, 0, [(CHAINS, 0, 0), (8, 0, 0)])


def test_a_later_release_knows_this_ones_chains_without_its_defaults(tmp_path, monkeypatch):
    sweep = {"transmitters": 2, "length": 8, "doppler": 0.25, "effort": 0.01}
    fill(tmp_path, sweep)
    method = catalog.METHODS["lbfgs"]
    changes = {"revision": method.revision + 1, "tolerance": 1e-3}
    monkeypatch.setattr(
        resolution, "method_named", lambda _: dataclasses.replace(method, **changes)
    )
    wider = sweep | {"grid": {"seed": "0..1"}}
    assert [design.recipe.seed for design in fill(tmp_path, wider)] == [1]
    assert sorted(counts(webest.Store(tmp_path))) == [(1, 0, 0), (2, 0, 0)]
    assert webest.plan_sweep(wider, tmp_path, renew=True).left == 1
