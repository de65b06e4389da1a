import dataclasses
import shutil
import subprocess
import sys

import numpy as np
import pytest

import webest
from tests import plain
from tests.support import designs_of, fill

TINY = {"transmitters": 2, "length": 8, "effort": 0.01}


def test_a_rows_figures_are_those_of_its_phases(small_store):
    for row in small_store.table().to_pylist():
        x = np.exp(1j * np.reshape(row["phases"], (row["transmitters"], row["length"])))
        figures = dataclasses.asdict(webest.measure(x, lags=row["lags"]))
        # The bounds count on the alphabet too, which an array doesn't have.
        whole = webest.measure(small_store.design(row["id"]))
        figures |= {"psl_bound": whole.psl_bound, "islr_bound_db": whole.islr_bound_db}
        assert {name: row[name] for name in figures} == pytest.approx(figures, abs=1e-9)
        assert row["psl_all"] == pytest.approx(plain.sidelobes(x).max())
        assert row["method"] in ("lbfgs", "search")


def test_a_design_comes_back_whole(tmp_path):
    sweep = TINY | {"weights": np.linspace(1, 0, 8), "start": np.ones((2, 8)), "goal": "sparse"}
    fill(tmp_path, sweep)
    (made,) = designs_of(sweep)
    found = webest.Store(tmp_path).design(made.id[:6].upper())
    assert (found.id, found.recipe, found.metrics) == (made.id, made.recipe, made.metrics)
    assert np.array_equal(found.phases, made.phases)
    assert [stage.trace for stage in found.stages] == [stage.trace for stage in made.stages]


def test_an_id_must_name_one_chain(small_store):
    firsts = [chain[0] for chain in small_store.table("id")["id"].to_pylist()]
    for prefix, said in ((max(firsts, key=firsts.count), "Several"), ("f" * 20, "No chain")):
        with pytest.raises(webest.WebestError, match=said):
            small_store.design(prefix)


def test_best_has_the_least_psl_of_each_problem(small_store):
    peaks = {}
    for row in small_store.table().to_pylist():
        peaks.setdefault((row["length"], row["alphabet"], row["lags"]), []).append(row["psl"])
    for top in (1, 2, 10**6):
        found = {key: [] for key in peaks}
        for row in small_store.best(top).to_pylist():
            found[row["length"], row["alphabet"], row["lags"]].append(row["psl"])
        assert found == {key: sorted(values)[:top] for key, values in peaks.items()}


def test_each_goal_is_ranked_by_its_figure_and_unlike_problems_are_apart(tmp_path):
    grid = {
        "goal": ["isl", "sparse"],
        "periodic": [False, True],
        "weights": [np.ones(8), np.linspace(1, 0.5, 8)],
        "seed": "0..3",
    }
    fill(tmp_path, TINY | {"grid": grid})
    store = webest.Store(tmp_path)
    assert len(store.best()) == 8
    for row in store.best().to_pylist():
        rivals = store.table(
            goal=row["goal"], periodic=row["periodic"], weights_id=row["weights_id"] or "none"
        ).to_pydict()
        figure, pick = ("isl", min) if row["goal"] == "isl" else ("sparsity", max)
        assert (len(rivals["id"]), row[figure]) == (4, pick(rivals[figure]))


@pytest.mark.parametrize(
    ("filters", "count"),
    [
        ({"alphabet": "continuous"}, 8),
        ({"alphabet": [2, 8], "length": 16}, 6),
        ({"seed": "1..2"}, 13),
        ({"lags": 5}, 2),
        ({"lags": "15%"}, 2),
        ({"lags": "all"}, 18),
        ({"sweep": "x' or '1'='1"}, 0),
    ],
)
def test_filters(small_store, filters, count):
    assert len(small_store.table(["id"], **filters)) == count


def test_sql_sees_chains_stages_and_failures(small_store):
    query = """
        select count(*) as n from chains
        join (select id, sum(iterations) as total from stages group by id) using (id)
        where total = iterations and id not in (select id from failures)
    """
    assert small_store.sql(query).to_pylist() == [{"n": 20}]
    assert small_store.sql("select min(stage) from stages")[0].to_pylist() == [0]
    assert len(small_store.sql("pivot (select length, seed from chains) on length")) == 3
    assert "psl" in small_store.sql("describe chains")[0].to_pylist()


@pytest.mark.parametrize(
    "query",
    [
        "delete from chains",
        "drop view chains",
        "create table t (a int); alter table t add column b float default random()",
        "copy (select 1) to '{}/x.parquet'",
        "select 1; copy (select 1) to '{}/x.parquet'; select 1",
        "explain analyze copy (select 1) to '{}/x.parquet'",
        "attach '{}/x.db'",
        "from read_text('{}/_webest.json')",
        "",
    ],
)
def test_a_query_can_change_and_reach_nothing(small_store, tmp_path, query):
    folder = shutil.copytree(small_store.path, tmp_path / "copy")
    before = sorted(folder.rglob("*"))
    with pytest.raises(webest.WebestError, match="A query can"):
        webest.Store(folder).sql(query.format(folder))
    assert sorted(folder.rglob("*")) == before


def test_an_sql_mistake_lists_the_columns(small_store):
    with pytest.raises(webest.WebestError, match=r"(?s)pls.*Columns of chains: id, .* psl,"):
        small_store.sql("select pls from chains")


def test_other_readers_open_the_folder_without_this_package(small_store, tmp_path):
    folder = shutil.copytree(small_store.path, tmp_path / "results")
    (folder / "_checkpoints").mkdir()
    for name in ("_checkpoints/abc", "_failures.table", ".unfinished-1", "_holder.json"):
        (folder / name).write_text("not Parquet")
    script = """
import sys; sys.modules["webest"] = None
import duckdb, pandas, pyarrow.dataset
print(pyarrow.dataset.dataset("results").to_table().num_rows, len(pandas.read_parquet("results")))
print(len(duckdb.sql("from 'results/*.parquet'").fetchall()))
"""
    counts = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert counts.split() == ["20"] * 3


@pytest.mark.parametrize("name", ["a b", 'it\'s "x"', "a*", "[red]x", "x=1", "%41#?", "é"])
def test_any_path_is_only_a_path(tmp_path, name):
    fill(tmp_path / name, TINY)
    fill(tmp_path / "another", TINY | {"seed": 1})
    assert webest.Store(tmp_path / name).sql("select seed from chains")[0].to_pylist() == [0]


def test_a_store_serves_as_its_path(small_store):
    sweep = {"transmitters": 2, "length": 16, "effort": 0.03}
    assert webest.plan_sweep(sweep, small_store).done == 1
