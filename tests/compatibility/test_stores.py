import shutil
from pathlib import Path

import numpy as np
import pytest

import webest
from tests import plain


@pytest.mark.parametrize(("name", "chains"), [("format-1", 34)])
def test_a_released_store_opens_whole_and_its_sweep_has_nothing_to_do(tmp_path, name, chains):
    folder = shutil.copytree(Path(__file__).with_name(name), tmp_path / name)
    store = webest.Store(folder / "results")
    before = store.table()
    assert len(before) == chains
    for row in before.to_pylist():
        design = store.design(row["id"])
        assert design.id == row["id"]
        assert len(design.stages) == len(row["p"])
        size = plain.sidelobes(design.sequences, periodic=row["periodic"])
        assert (size.max(), np.sum(size**2)) == pytest.approx(
            (row["psl_all"], row["isl_all"]), abs=1e-9
        )
    assert store.failures()["error"].to_pylist() == ["MemoryError: an example"]
    assert store.status()["done"].to_pylist() == [chains]
    assert webest.plan_sweep(folder / "sweep.toml", store.path).left == 0
    assert webest.run_sweep(folder / "sweep.toml", store.path).table() == before
