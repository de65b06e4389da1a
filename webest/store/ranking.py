"""The best chains of each problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from webest.core.arrays import Floats
from webest.errors import WebestError, brief, suggestion
from webest.option import Option, whole
from webest.problem.metrics import GOALS
from webest.recipe.definition import OTHER_NAMES
from webest.recipe.filters import FILTERS, PROBLEM
from webest.recipe.values import split_text
from webest.store import likeness, parts, queries
from webest.store.folder import Folder

TOP = Option(whole(1, 10**9), "So many sets for each problem.", 1, name="top")

_SPLITS = (*FILTERS, "revision", "version", "host")
# Continuous phases come after every alphabet, and a narrow zone before a wide one.
_SORTED = {"alphabet": "alphabet = 0, alphabet", "lags": "length(lags) nulls first, lags"}
_ORDER = ", ".join(_SORTED.get(name, f'"{name}" nulls first') for name in PROBLEM)
_CASES = " ".join(f"when '{goal}' then {sign} * {figure}" for goal, (figure, sign) in GOALS.items())
_MERITS = {"missed": "not feasible", "score": f"case goal {_CASES} end"}
_MERITS |= {name: name for name in ("psl", "isl", "id")}
_RANK = ", ".join(_MERITS.values())
# A heap for each problem spares sorting every chain, but DuckDB allocates each at its full size.
_MOST_IN_A_HEAP = 32


def splits(by: str | Sequence[str] | None) -> list[str]:
    """The columns, besides the problem's, whose values each get a ranking of their own."""
    words = [by] if isinstance(by, str) else by or ()
    names = [name.lower().replace("-", "_") for word in words for name in split_text(str(word))]
    for name in names:
        if name not in _SPLITS:
            hint = suggestion(OTHER_NAMES.get(name, name), _SPLITS)
            raise WebestError(f"by = {brief(name)} is not an option. {hint}")
    return [name for name in dict.fromkeys(names) if name not in PROBLEM]


def best(
    folder: Folder,
    top: int,
    columns: Sequence[str],
    filters: Mapping[str, Any],
    by: Sequence[str] = (),
    distinct: bool = False,
    without: Sequence[str] = (),
) -> pa.Table:
    groups, values = queries.quoted([*PROBLEM, *by]), []
    if distinct and top > 1:
        winners = "select unnest(?::text[]) as id"
        values = [_distinct(folder, top, groups, filters, without)]
    elif top > _MOST_IN_A_HEAP:
        place = f"row_number() over (partition by {groups} order by {_RANK})"
        winners = f"select id from chosen qualify {place} <= {top}"
    else:
        merits = ", ".join(f"{name} := {merit}" for name, merit in _MERITS.items())
        heap = f"min(struct_pack({merits}), {top})"
        winners = f"select unnest({heap}).id as id from chosen group by {groups}"
    query = f"select {queries.quoted(columns)} from chains semi join ({winners}) using (id)"
    query += f" order by {_ORDER}, {_RANK}"
    return queries.select(folder, query, filters, values, without=without)


def _distinct(
    folder: Folder, top: int, groups: str, filters: Mapping[str, Any], without: Sequence[str]
) -> list[str]:
    """The ids of each group's best unlike sets. It reads only as far down as it must."""
    query = f"select alphabet, list(id order by {_RANK}) as ids from chosen group by {groups}"
    ranked = queries.select(folder, query, filters, without=without)
    unfilled: list[tuple[Any, likeness.Distinct, list[str]]] = [
        (ids.values, likeness.Distinct(alphabet.as_py()), [])
        for alphabet, ids in zip(ranked["alphabet"], ranked["ids"], strict=True)
    ]
    winners = [kept for *_, kept in unfilled]
    first, depth = 0, 2 * top
    while unfilled:
        due = [ids[first:depth].to_pylist() for ids, *_ in unfilled]
        signatures = _signatures(folder, [chain for ids in due for chain in ids])
        for ids, (_, met, kept) in zip(due, unfilled, strict=True):
            for chain in ids:
                if len(kept) < top and chain in signatures and met.admits(signatures[chain]):
                    kept.append(chain)
        unfilled = [group for group in unfilled if len(group[2]) < top and len(group[0]) > depth]
        first, depth = depth, 8 * depth
    return [chain for kept in winners for chain in kept]


def _signatures(folder: Folder, ids: Sequence[str]) -> dict[str, Floats]:
    def work(found: parts.Snapshot) -> dict[str, Floats]:
        return {
            chain.as_py(): likeness.signature(
                np.exp(1j * phases.values.to_numpy()).reshape(count.as_py(), -1)
            )
            for table in queries.rows_with(found.dataset, ids, ["id", "transmitters", "phases"])
            for chain, count, phases in zip(*table.columns, strict=True)
        }

    return parts.read(folder, work)
