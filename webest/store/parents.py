"""Which of a store's sets a refinement begins from."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from webest.chain import Design
from webest.store import parts, queries, ranking, rows
from webest.store.folder import Folder


def choose(
    folder: Folder, name: str, top: int, distinct: bool, filters: Mapping[str, Any]
) -> list[Design]:
    """The best sets of each problem, as they would be if the named refinement had not yet run."""
    best = ranking.best(folder, top, ["id"], filters, (), distinct, _spent(folder, name, filters))

    def read(found: parts.Snapshot) -> list[Design]:
        tables = queries.rows_with(found.dataset, best["id"].to_pylist(), rows.CHAINS.names)
        return [rows.to_design(row) for table in tables for row in table.to_pylist()]

    return parts.read(folder, read)


def _spent(folder: Folder, name: str, filters: Mapping[str, Any]) -> list[str]:
    """The refinement's own sets, all that came of them, and those that another has refined."""
    query = "select id, parent, sweep from chosen where parent is not null"
    refined = queries.select(folder, query, filters).to_pylist()
    children = defaultdict(list)
    for row in refined:
        children[row["parent"]].append(row["id"])
    own = [row["id"] for row in refined if row["sweep"] == name]
    for chain in own:  # It grows on the way.
        own += children.pop(chain, [])
    later = set(own)
    return own + [parent for parent, ids in children.items() if not later.issuperset(ids)]
