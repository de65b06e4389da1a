"""The driver's hold on a store. Threads write and merge, so that scheduling never waits."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from webest.errors import SweepStopped, WebestError
from webest.store import checkpoints, failures, parts, rows
from webest.store.folder import Folder, cause
from webest.store.lock import Lock
from webest.store.upkeep import Upkeep, writing

FLUSH_SECONDS = 1.5
_MOST_WAITING_BYTES = 2**27


@contextlib.contextmanager
def locked(folder: Folder) -> Iterator[Lock]:
    lock = Lock(folder)
    try:
        lock.acquire()
    except parts.UNREADABLE as error:
        raise WebestError(
            f"Can't write to the store {folder}: {cause(error)}. Mend that, or use another store."
        ) from None
    try:
        yield lock
    finally:
        lock.release()


@contextlib.contextmanager
def open_writer(folder: Folder) -> Iterator["Writer"]:
    """Make the store if need be, lock it, and clear up after any crash. All is written on exit."""
    folder.create()
    with locked(folder) as lock:
        writer = Writer(folder, lock)
        try:
            yield writer
        finally:
            writer.close()


class Writer:
    def __init__(self, folder: Folder, lock: Lock) -> None:
        self.folder, self.lock = folder, lock
        self._guard, self._settling = threading.Lock(), threading.Lock()
        self._parcels: list[bytes] = []
        self._waiting_bytes = 0
        self.checkpoints = checkpoints.Shelf(folder)
        self._new_failures: dict[str, Mapping[str, Any]] = {}
        self._unwanted: Iterable[str] = ()
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._recover()
        self._threads = [
            threading.Thread(target=self._repeat, args=(work,), daemon=True)
            for work in (self._flush, self._shelve, self._merge)
        ]
        for thread in self._threads:
            thread.start()

    def _recover(self) -> None:
        folder = self.folder
        self._upkeep = Upkeep(folder, self.lock)
        self.done = self._upkeep.ids
        self._failures = {row["id"]: row for row in failures.read(folder).to_pylist()}
        loose = [*self._failures, *self.checkpoints.resumable]
        finished = {name for name, held in zip(loose, self.done.holds(loose), strict=True) if held}
        self._settle(finished, self._upkeep.up_to_date)

    @property
    def up_to_date(self) -> bool:
        return self._upkeep.up_to_date

    def prepare(self, superseded: Iterable[str] = ()) -> None:
        """Make the store ready for new rows. One that gets none stays as its release wrote it.

        The failures and checkpoints of the superseded chains go, as those won't be run again.
        """
        with self._settling, writing(self.folder):
            outdated = not self.up_to_date
            self._upkeep.bring_up_to_date()
            if loose := self._failures.keys() | self.checkpoints.resumable:
                self._settle(loose.intersection(superseded), outdated)

    def add(self, parcel: bytes) -> None:
        """Take some packed rows. This waits only if the store has fallen far behind."""
        with self._guard:
            self._parcels.append(parcel)
            self._waiting_bytes += len(parcel)
        while self._waiting_bytes > _MOST_WAITING_BYTES and self._threads[0].is_alive():
            time.sleep(0.05)

    def add_failure(self, row: Mapping[str, Any]) -> None:
        with self._guard:
            self._new_failures[row["id"]] = row

    def forget(self, chains: Iterable[str]) -> None:
        """Drop these chains' failures and checkpoints on closing, if there are any at all."""
        self._unwanted = chains

    def _forget(self) -> None:
        if loose := self._failures.keys() | self.checkpoints.held:
            self._settle(loose.intersection(self._unwanted), False)

    def check(self) -> None:
        """Stop the sweep if the store can no longer be written."""
        if isinstance(self._error, WebestError):
            raise SweepStopped(str(self._error)) from None
        if self._error:
            with writing(self.folder):
                raise self._error

    def close(self, patience: float = 5.0) -> None:
        """Write what is waiting. Merges and checkpoints are given up after a few seconds."""
        self._deadline = time.monotonic() + patience
        self._closing.set()
        flusher, shelver, merger = self._threads
        flusher.join()
        shelver.join()
        self._repeat(self._forget)
        self._repeat(self._shelve)  # for the last rows, which may have come after its own last turn
        merger.join()
        self.check()

    def _repeat(self, work: Callable[[], None]) -> None:
        try:
            due = time.monotonic() + FLUSH_SECONDS
            while not self._closing.wait(max(due - time.monotonic(), 0)):
                due = time.monotonic() + FLUSH_SECONDS
                work()
            work()
        except InterruptedError:
            pass
        except Exception as error:
            self._error = self._error or error

    def _flush(self) -> None:
        self.lock.renew()
        with self._guard:
            parcels, self._parcels, self._waiting_bytes = self._parcels, [], 0
            failed, self._new_failures = self._new_failures, {}
        finished = set()
        if parcels or failed:
            self.prepare()
        if parcels:
            table = rows.unpack(parcels)
            written = parts.write(self.folder, [table])
            with self._guard:
                self._upkeep.sizes |= written
            finished = set(table["id"].to_pylist())
        with self._settling:
            self._failures |= failed
            self._settle(finished, bool(failed))

    def _settle(self, finished: set[str], failures_changed: bool) -> None:
        """Drop the checkpoints and failures of chains whose rows are safely written."""
        self.checkpoints.drop(finished)
        mended = [self._failures.pop(chain) for chain in finished if chain in self._failures]
        if mended or failures_changed:
            failures.write(self.folder, list(self._failures.values()))

    def _overdue(self) -> bool:
        self.lock.renew()
        return bool(self._error) or (self._closing.is_set() and time.monotonic() > self._deadline)

    def _shelve(self) -> None:
        self.checkpoints.work(self._overdue)

    def _merge(self) -> None:
        while self._upkeep.up_to_date:
            with self._guard:
                names = parts.due_for_merging(self._upkeep.sizes)
            if not names:
                return
            merged = parts.merge(self.folder, names, self._overdue)
            with self._guard:
                self._upkeep.exchange(names, merged)
