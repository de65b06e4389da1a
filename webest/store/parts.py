"""The Parquet files of a store: which of them count, reading them, writing and merging them."""

import contextlib
import json
import math
import secrets
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from webest.errors import WebestError
from webest.store.folder import Folder, cause
from webest.store.rows import CHAINS

Result = TypeVar("Result")

FINAL_BYTES = 2**26  # A file this large is never merged again.
_FAN_IN = 8
_GROUP_BYTES = 2**24
_REPLACES = b"webest.replaces"
_TRIES = 20
_PARQUET = ds.ParquetFileFormat(
    default_fragment_scan_options=ds.ParquetFragmentScanOptions(
        page_checksum_verification=True, pre_buffer=False
    )
)
UNREADABLE = (OSError, pa.ArrowException)


class Damaged(WebestError):
    def __init__(self, folder: Folder, name: str, error: BaseException) -> None:
        super().__init__(
            f"Can't read {name} in {folder}: {cause(error)}. If it is damaged, `webest repair` on "
            "the store sets it aside, and running the sweep again then computes its chains anew."
        )


class Snapshot(NamedTuple):
    dataset: ds.Dataset
    sizes: dict[str, int]  # of the files that count
    replaced: set[str]  # files that a merge has not yet removed


def listing(folder: Folder) -> dict[str, int]:
    """One listing might miss both a merged file and its parts, but two that agree can't."""
    previous = None
    while True:
        sizes = {
            name: size
            for name, size in sorted(folder.sizes().items())
            if name.endswith(".parquet") and name[0] not in "._"
        }
        if sizes.keys() == previous:
            return sizes
        previous = sizes.keys()


def _replaced_by(footer: pq.FileMetaData) -> list[str]:
    """The files that this one replaces. One that no sweep wrote, such as a query's, is refused."""
    try:
        return list(json.loads(footer.metadata[_REPLACES]))
    except (KeyError, TypeError, ValueError):
        raise pa.ArrowInvalid("no sweep wrote it, so move it out of the store") from None


@contextlib.contextmanager
def _snapshot(folder: Folder, sizes: dict[str, int]) -> Iterator[Snapshot]:
    with contextlib.ExitStack() as stack:
        fragments, replaced = {}, set()
        for name, size in sizes.items():
            if size < FINAL_BYTES:  # While it is open, a merge on a disk can't take it away.
                source = stack.enter_context(folder.fs.open_input_file(folder.path(name)))
                fragments[name] = _PARQUET.make_fragment(source)
            else:
                fragments[name] = _PARQUET.make_fragment(folder.path(name), folder.fs)
            replaced.update(_replaced_by(fragments[name].metadata))
        live = {name: size for name, size in sizes.items() if name not in replaced}
        dataset = ds.FileSystemDataset([fragments[name] for name in live], CHAINS, _PARQUET)
        yield Snapshot(dataset, live, replaced & sizes.keys())


def read(folder: Folder, work: Callable[[Snapshot], Result]) -> Result:
    """Do some work on every chain, once each, and again if a merge pulls a file from under it."""
    tries = _TRIES
    while True:
        sizes = listing(folder)
        try:
            with _snapshot(folder, sizes) as snapshot:
                return work(snapshot)
        except UNREADABLE as error:
            if (tries := tries - 1) and sizes.keys() - listing(folder).keys():
                continue
            for name, fault in damaged(folder, sizes):
                raise Damaged(folder, name, fault) from None
            raise WebestError(f"Can't read {folder}: {cause(error)}. Try again.") from None


def _groups(folder: Folder, name: str) -> Iterator[pa.Table]:
    with folder.fs.open_input_file(folder.path(name)) as source:
        file = pq.ParquetFile(source, page_checksum_verification=True)
        _replaced_by(file.metadata)
        for group in range(file.num_row_groups):
            table = file.read_row_group(group, use_threads=False)
            whole = table.num_rows == file.metadata.row_group(group).num_rows
            if not whole or table.column_names != CHAINS.names:
                raise pa.ArrowInvalid("it doesn't hold whole rows of chains")
            yield table.cast(CHAINS)


def damaged(folder: Folder, names: Iterable[str]) -> Iterator[tuple[str, BaseException]]:
    """The files that can't be read from end to end."""
    for name in names:
        try:
            for _ in _groups(folder, name):
                pass
        except FileNotFoundError:
            continue
        except UNREADABLE as error:
            yield name, error


def write(
    folder: Folder, tables: Iterable[pa.Table], replaces: Sequence[str] = ()
) -> dict[str, int]:
    """Add one file, with bounded memory. Returns its name and size."""

    def fill(path: Path) -> None:
        with (
            path.open("wb") as sink,
            pq.ParquetWriter(sink, CHAINS, compression="zstd", write_page_checksum=True) as file,
        ):
            group: list[pa.Table] = []
            for table in tables:
                group.append(table)
                if sum(part.nbytes for part in group) >= _GROUP_BYTES:
                    file.write_table(pa.concat_tables(group))
                    group = []
            if group:
                file.write_table(pa.concat_tables(group))
            file.add_key_value_metadata({_REPLACES: json.dumps(list(replaces))})

    name = f"chains-{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{secrets.token_hex(5)}.parquet"
    return {name: folder.publish(name, fill)}


def due_for_merging(sizes: dict[str, int]) -> list[str]:
    """Several files of about one size, so that a row is rewritten only a few times in all."""
    tiers: dict[int, list[str]] = {}
    for name, size in sizes.items():
        if size < FINAL_BYTES:
            tier = min(int(math.log(FINAL_BYTES / max(size, 1), _FAN_IN)), 3)
            tiers.setdefault(tier, []).append(name)
    return next((names[: 4 * _FAN_IN] for names in tiers.values() if len(names) >= _FAN_IN), [])


def merge(folder: Folder, names: Sequence[str], stop: Callable[[], bool] = bool) -> dict[str, int]:
    """Replace some files by one. Raises InterruptedError, with nothing changed, if told to stop."""

    def tables() -> Iterator[pa.Table]:
        for name in names:
            try:
                for table in _groups(folder, name):
                    yield table
                    if stop():
                        break
            except UNREADABLE as error:
                raise Damaged(folder, name, error) from None
            if stop():
                raise InterruptedError

    merged = write(folder, tables(), names)
    for name in names:
        folder.delete(name)
    return merged
