"""Which chains a store has, which have failed, and which its sweeps asked for."""

import hashlib
import io
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from webest.errors import notice
from webest.store.folder import Folder
from webest.store.ids import Ids
from webest.store.parts import UNREADABLE
from webest.store.rows import FAILURES, conform

_FAILURES = "_failures.table"  # Parquet, under a name that readers of the chains pass over
_SWEEPS = "_sweeps"


def read_failures(folder: Folder) -> pa.Table:
    data = folder.read(_FAILURES)
    try:
        table = pq.read_table(pa.BufferReader(data)) if data else FAILURES.empty_table()
        return conform(table, FAILURES)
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
