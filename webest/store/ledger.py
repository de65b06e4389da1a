"""Which chains a store has, which have failed, and which its sweeps asked for."""

import hashlib
import io
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from webest.errors import notice
from webest.recipe import chain_id
from webest.recipe.definition import ID_LENGTH
from webest.store.folder import Folder
from webest.store.parts import UNREADABLE
from webest.store.rows import FAILURES

_FAILURES = "_failures.table"  # Parquet, under a name that readers of the chains pass over
_SWEEPS = "_sweeps"
_CHUNK = 2**16


class Ids:
    """A set of chain ids, at 20 bytes each."""

    def __init__(self, rows: ds.Dataset | pa.Table | None = None) -> None:
        rows = ds.dataset(rows) if isinstance(rows, pa.Table) else rows
        batches = [] if rows is None else rows.to_batches(columns=["id"])
        chunks = [np.array(batch["id"].to_pylist(), f"S{ID_LENGTH}") for batch in batches]
        self.sorted = np.concatenate([np.empty(0, f"S{ID_LENGTH}"), *chunks])
        self.sorted.sort()

    def holds(self, ids: Sequence[str]) -> np.ndarray:
        if not len(self.sorted):
            return np.zeros(len(ids), bool)
        wanted = np.array(ids, self.sorted.dtype)
        return np.asarray(self.sorted.take(self.sorted.searchsorted(wanted), mode="clip") == wanted)

    def missing(self, family: str, seeds: Sequence[range]) -> list[range]:
        """Those seeds of a family of recipes whose chains are not in the set."""
        if not len(self.sorted):
            return list(seeds)
        runs = []
        for span in seeds:
            for first in range(span.start, span.stop, _CHUNK):
                chunk = range(first, min(first + _CHUNK, span.stop))
                absent = ~self.holds([chain_id(family, seed) for seed in chunk])
                edges = np.flatnonzero(np.diff(absent, prepend=False, append=False))
                runs += [chunk[start:stop] for start, stop in edges.reshape(-1, 2).tolist()]
        return runs


def read_failures(folder: Folder) -> pa.Table:
    data = folder.read(_FAILURES)
    try:
        return (
            pq.read_table(pa.BufferReader(data), schema=FAILURES)
            if data
            else FAILURES.empty_table()
        )
    except UNREADABLE:
        notice(f"{_FAILURES} in {folder} is damaged, and is ignored. The next sweep renews it.")
        return FAILURES.empty_table()


def write_failures(folder: Folder, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        pq.write_table(pa.Table.from_pylist(rows, FAILURES), content := io.BytesIO())
        folder.write(_FAILURES, content.getvalue())
    else:
        folder.delete(_FAILURES)


def record_sweep(
    folder: Folder, name: str, source: str, seeds: Mapping[str, Sequence[range]]
) -> None:
    """Keep a sweep as it was run, with the seeds of each family of recipes that it asks for."""
    chains = {family: [[s[0], s[-1]] for s in spans] for family, spans in sorted(seeds.items())}
    file = hashlib.sha256(json.dumps([name, chains]).encode()).hexdigest()[:16] + ".json"
    if file not in folder.sizes(_SWEEPS):
        started = time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime())
        record = {"name": name, "started_utc": started, "source": source, "chains": chains}
        folder.write(f"{_SWEEPS}/{file}", json.dumps(record).encode())


def status(folder: Folder, done: Ids, failed: Ids) -> Iterator[dict[str, Any]]:
    """How far each recorded sweep has come. A missing chain is neither done nor failed."""
    for file in folder.sizes(_SWEEPS):
        try:
            record = json.loads(folder.read(f"{_SWEEPS}/{file}") or "")
            heading = {"sweep": record["name"], "started_utc": record["started_utc"]}
            families = record["chains"].items()
        except (ValueError, KeyError):
            notice(f"{_SWEEPS}/{file} in {folder} is damaged, and is ignored. You may delete it.")
            continue
        chains = undone = missing = 0
        for family, ends in families:
            seeds = [range(first, last + 1) for first, last in ends]
            left = done.missing(family, seeds)
            chains += sum(map(len, seeds))
            undone += sum(map(len, left))
            missing += sum(map(len, failed.missing(family, left)))
        counts = {"done": chains - undone, "failed": undone - missing, "missing": missing}
        yield heading | {"chains": chains} | counts
