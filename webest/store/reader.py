"""Asking questions of a store."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from webest.chain import Design
from webest.errors import WebestError, brief, suggestion
from webest.option import whole
from webest.problem.metrics import GOALS
from webest.recipe import Option
from webest.recipe.filters import PROBLEM
from webest.store import failures, parts, rows, selection
from webest.store.folder import Folder, cause
from webest.store.ids import Ids
from webest.store.ledger import Ledger
from webest.store.writer import locked

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Result = TypeVar("Result")

TOP = Option(whole(1, 10**9), "So many sets for each problem.", 1, name="top")
_PROBLEM = ", ".join(PROBLEM)
# Continuous phases come after every alphabet, and all lags before every zone.
_SORTED = {"alphabet": "alphabet = 0, alphabet", "lags": "length(lags) nulls first, lags"}
_ORDER = ", ".join(_SORTED.get(name, name) for name in PROBLEM)
_CASES = " ".join(f"when '{goal}' then {sign} * {figure}" for goal, (figure, sign) in GOALS.items())
_SCORE = f"case goal {_CASES} end"
_RANK = f"{_SCORE}, psl, isl, id"
# A heap for each problem spares sorting every chain, but DuckDB allocates each at its full size.
_MOST_IN_A_HEAP = 32


class Store:
    """The results of sweeps, in a folder or at a URI such as s3://bucket/results.

    Each call sees the store as it is at that moment, even while a sweep is writing to it.

    Filters are options, `sweep` or `weights_id`. Each takes a value, a list or, for whole numbers,
    a range: `store.best(transmitters=4, length=[64, 128], seed="0..9")`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = Folder(path)
        if not self._folder.is_store():
            swapped = re.match(r"(?i)\s*(select|from|with)\s|[0-9a-f]{6,20}$", os.fspath(path))
            mend = "give the store first" if swapped else "check the path, or run a sweep"
            raise WebestError(f"There is no store at {self._folder}: {mend}.")

    @property
    def path(self) -> str:
        return str(self._folder)

    def __fspath__(self) -> str:
        """A Store will do wherever its path does."""
        return self._folder.location

    def __repr__(self) -> str:
        return f"Store({self.path!r})"

    def __len__(self) -> int:
        return int(parts.read(self._folder, lambda found: found.dataset.count_rows()))

    def __bool__(self) -> bool:
        return True

    def table(self, columns: Sequence[str] | None = None, **filters: Any) -> pa.Table:
        """The finished chains: every column, or just these."""
        names = _known([columns] if isinstance(columns, str) else columns or rows.CHAINS.names)
        if not filters:
            return parts.read(self._folder, lambda found: found.dataset.to_table(names))
        return self.select(f"select {_quoted(names)} from chosen", filters)

    def best(self, top: int = 1, columns: Sequence[str] | None = None, **filters: Any) -> pa.Table:
        """The best `top` chains for each problem and goal, by the goal's figure.

        Unless they are among `columns`, the bulky ones are left out: `design` gives those.
        """
        names = _known(columns or rows.LIGHT)
        winners = _winners(TOP.check(top))
        query = f"select {_quoted(names)} from chains semi join ({winners}) using (id)"
        return self.select(f"{query} order by {_ORDER}, {_RANK}", filters)

    def select(self, query: str, filters: Mapping[str, Any]) -> pa.Table:
        """Run a trusted query, whose table `chosen` holds the chains that pass the filters."""
        from webest.store.sql import fetch

        def work(db: "DuckDBPyConnection") -> pa.Table:
            def lengths() -> list[int]:
                return list(fetch(db, "select distinct length from chains")[0].to_pylist())

            condition, values = selection.where(filters, lengths)
            chosen = f"with chosen as not materialized (from chains where {condition})"
            return fetch(db, f"{chosen} {query}", values)

        return self._with_database(work)

    def sql(self, query: str) -> pa.Table:
        """Run a SELECT on the tables `chains`, `stages` and `failures`, in DuckDB's dialect."""
        from webest.store.sql import run_users_query

        return self._with_database(lambda db: run_users_query(db, query))

    def _with_database(self, work: Callable[["DuckDBPyConnection"], Result]) -> Result:
        from webest.store.sql import connect

        def on(found: parts.Snapshot) -> Result:
            with connect(found.dataset, self.failures()) as db:
                return work(db)

        return parts.read(self._folder, on)

    def failures(self) -> pa.Table:
        """The chains that failed when they were last tried, with the cause."""
        return failures.read(self._folder)

    def design(self, chain_id: str) -> Design:
        """A whole design again, by its id or by enough of the id's beginning."""
        prefix = str(chain_id).strip().lower()
        if not re.fullmatch(r"[0-9a-f]+", prefix):
            raise WebestError(f"{brief(chain_id)} is not an id: `webest best` lists some.")

        def find(found: parts.Snapshot) -> Design:
            # Only the row group that holds the chain is read whole.
            matches = {
                match: group
                for file in found.dataset.get_fragments()
                for group in file.split_by_row_group()
                for ids in [group.to_table(columns=["id"])["id"]]
                for match in ids.filter(pc.starts_with(ids, prefix))[:3].to_pylist()
            }
            if not matches:
                raise WebestError(f"No chain in {self.path} has the id {prefix}: check it.")
            if len(matches) > 1:
                some = ", ".join(sorted(matches)[:3])
                raise WebestError(
                    f"Several ids begin with {prefix}, such as {some}: give more of it."
                )
            match, group = matches.popitem()
            row = group.to_table(schema=rows.CHAINS, filter=pc.field("id") == match)
            return rows.to_design(row.to_pylist()[0])

        return parts.read(self._folder, find)

    def choose(self, chain_id: str | None = None, **filters: Any) -> Design:
        """The design with this id; or else the best of the one problem that the filters leave."""
        if chain_id and filters:
            raise WebestError(
                "An id names one chain, so filters have no part: give one or the other."
            )
        if chain_id:
            return self.design(chain_id)
        best = self.best(columns=["id", *PROBLEM], **filters).to_pydict()
        if not best["id"]:
            raise WebestError(f"No chain in {self.path} passes the filters: see `webest best`.")
        if len(best["id"]) > 1:
            differing = [_choices(name, best[name]) for name in PROBLEM if len(set(best[name])) > 1]
            raise WebestError(
                f"There are {len(best['id'])} problems to choose from: give an id, or filter by "
                f"{' and '.join(differing)}."
            )
        return self.design(best["id"][0])

    def failure_causes(self) -> pa.Table:
        """Each distinct error, with the number of chains that it stopped and one of their ids."""
        return self.sql(
            "select count(*) as chains, min(id) as example, error from failures "
            "group by error order by chains desc, error"
        )

    def status(self) -> pa.Table:
        """For each sweep that was run: how many of its chains are done, failed and missing."""
        done = parts.read(self._folder, lambda found: Ids(found.dataset))
        sweeps = Ledger(self._folder).status(done, Ids(self.failures()))
        counts = dict.fromkeys(("chains", "done", "failed", "missing"), pa.int64())
        schema = pa.schema({"sweep": pa.string(), "started_utc": pa.string()} | counts)
        return pa.Table.from_pylist(list(sweeps), schema).sort_by("started_utc")

    def repair(self) -> list[str]:
        """Move each damaged file into `_damaged`, and return their names. Nothing is deleted."""
        with locked(self._folder) as lock:
            names = []
            try:
                for name, _ in parts.damaged(self._folder, parts.listing(self._folder)):
                    lock.renew()
                    self._folder.move(name, f"_damaged/{name}.damaged")
                    names.append(name)
            except OSError as error:
                raise WebestError(f"Can't check {self.path}: {cause(error)}. Try again.") from None
            return names


def _winners(top: int) -> str:
    """SQL for the ids of each problem's best chains."""
    if top > _MOST_IN_A_HEAP:
        place = f"row_number() over (partition by {_PROBLEM} order by {_RANK})"
        return f"select id from chosen qualify {place} <= {top}"
    heap = f"min(struct_pack(score := {_SCORE}, psl, isl, id), {top})"
    return f"select unnest({heap}).id as id from chosen group by {_PROBLEM}"


def _choices(name: str, values: Sequence[Any]) -> str:
    """A filter, with the first few of its values as they are typed."""
    blank = {"alphabet": "continuous", "lags": "all", "weights_id": "none"}.get(name)
    words = [str(value or blank or value).lower() for value in dict.fromkeys(values)]
    return f"{name} ({', '.join(words[:4])}{' …' * (len(words) > 4)})"


def _known(columns: Sequence[str]) -> list[str]:
    for name in columns:
        if name not in rows.CHAINS.names:
            raise WebestError(
                f"{brief(name)} is not a column. {suggestion(name, rows.CHAINS.names)}"
            )
    return list(columns)


def _quoted(columns: Sequence[str]) -> str:
    return ", ".join(f'"{name}"' for name in columns)
