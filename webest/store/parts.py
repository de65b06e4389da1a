"""The Parquet files of a store: which of them count, reading them, writing and merging them."""

import contextlib
import errno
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
_SHORT_LIVED_BYTES = FINAL_BYTES // _FAN_IN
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
    # Reading ahead spares an object store a request for each column.
    options = ds.ParquetFragmentScanOptions(
        page_checksum_verification=True, pre_buffer=not folder.local
    )
    parquet = ds.ParquetFileFormat(default_fragment_scan_options=options)
    with contextlib.ExitStack() as stack:
        fragments, replaced = {}, set()
        # A merge may take a file away: on a disk not while it is open, and the smallest soonest.
        for name in sorted(sizes, key=sizes.__getitem__):
            if folder.local and sizes[name] < FINAL_BYTES:
                source = stack.enter_context(folder.fs.open_input_file(folder.path(name)))
                fragments[name] = parquet.make_fragment(source)
            elif sizes[name] < _SHORT_LIVED_BYTES:
                fragments[name] = parquet.make_fragment(_content(folder, name))
            else:
                fragments[name] = parquet.make_fragment(folder.path(name), folder.fs)
            replaced.update(_replaced_by(fragments[name].metadata))
        live = {name: size for name, size in sizes.items() if name not in replaced}
        dataset = ds.FileSystemDataset([fragments[name] for name in live], CHAINS, parquet)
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
            with contextlib.suppress(OSError):
                for name, fault in damaged(folder, sizes):
                    raise Damaged(folder, name, fault) from None
            raise WebestError(f"Can't read {folder}: {cause(error)}. Try again.") from None


def _content(folder: Folder, name: str) -> pa.Buffer:
    if (data := folder.read(name)) is None:
        raise FileNotFoundError(errno.ENOENT, name)
    return pa.py_buffer(data)


def _groups(content: pa.Buffer) -> Iterator[pa.Table]:
    file = pq.ParquetFile(content, page_checksum_verification=True)
    _replaced_by(file.metadata)
    for group in range(file.num_row_groups):
        table = file.read_row_group(group, use_threads=False)
        whole = table.num_rows == file.metadata.row_group(group).num_rows
        if not whole or table.column_names != CHAINS.names:
            raise pa.ArrowInvalid("it doesn't hold whole rows of chains")
        yield table.cast(CHAINS)


def damaged(folder: Folder, names: Iterable[str]) -> Iterator[tuple[str, BaseException]]:
    """The files whose content is faulty. One that can't be fetched just now raises OSError."""
    for name in names:
        content = None
        try:
            for _ in _groups(content := _content(folder, name)):
                pass
        except FileNotFoundError:
            continue
        except UNREADABLE as error:
            if content is None and getattr(error, "errno", None) not in (errno.EIO, errno.EISDIR):
                raise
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
            content = _content(folder, name)
            try:
                for table in _groups(content):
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
