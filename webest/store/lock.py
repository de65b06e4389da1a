"""One writer at a time.

On one machine a file lock decides, and the system drops it when its holder dies. Between machines,
where such locks may not reach, the holder renews a lease, and one that has gone stale is free.
"""

import contextlib
import errno
import fcntl
import getpass
import hashlib
import json
import os
import secrets
import socket
import tempfile
import threading
import time
from pathlib import Path
from typing import Any

from webest.errors import SweepStopped, WebestError
from webest.store.folder import Folder

LEASE = "_holder.json"
RENEW_SECONDS = 5
STALE_SECONDS = 30
_OUTAGE_SECONDS = 20  # that a holder sits out, which ends before its lease does


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return f"user {os.getuid()}"


class Lock:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.holder: dict[str, Any] = {
            "user": _user(),
            "host": socket.gethostname(),
            "pid": os.getpid(),
            "since": time.strftime("%Y-%m-%d %H:%M:%S %Z"),
            "token": secrets.token_hex(8),
        }
        self.guard, self.released = threading.Lock(), threading.Event()
        self.heart = threading.Thread(target=self._beat, daemon=True)

    def _lease(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.folder.read(LEASE) or "{}"))
        except (ValueError, TypeError):
            return {}

    def _refusal(self, mend: str) -> WebestError:
        lease = self._lease()
        who = "another sweep"
        if self.holder.keys() <= lease.keys():
            who = "{user} on {host} (process {pid}, since {since})".format_map(lease)
        return WebestError(f"The store {self.folder} is in use by {who}. {mend}")

    def acquire(self) -> None:
        path = Path(self.folder.path("_lock"))
        if not self.folder.local:
            key = hashlib.sha256(f"{os.getuid()} {self.folder}".rstrip("/").encode()).hexdigest()
            path = Path(tempfile.gettempdir(), f"webest-{key[:16]}.lock")
        self.file = path.open("a")
        try:
            self._claim()
        except BaseException:
            self.file.close()
            raise
        self.folder.patience = _OUTAGE_SECONDS
        self.heart.start()

    def _claim(self) -> None:
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            locked = True
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise self._refusal("Wait for it, or use another store.") from None
            locked = False  # This file system has no locks.
        lease = self._lease()
        same = ("host",) if self.folder.local else ("host", "user")
        known_dead = locked and all(lease.get(key) == self.holder[key] for key in same)
        wait = lease.get("renewed", 0) + STALE_SECONDS - time.time()
        if wait > 0 and not known_dead:
            raise self._refusal(f"If that sweep has died, the store is free in {wait:.0f} s.")
        self._write()

    def _write(self) -> None:
        now = time.time()  # Unlike the monotonic clock, this runs on while a laptop sleeps.
        self.folder.write(LEASE, json.dumps(self.holder | {"renewed": now}).encode())
        self.renewed = now

    def _beat(self) -> None:
        while not self.released.wait(1):
            with contextlib.suppress(Exception):  # The holder meets the same error when it writes.
                self.renew()

    def renew(self) -> None:
        """Call this before each write: it raises if the store has been taken over."""
        with self.guard:
            if abs(time.time() - self.renewed) < RENEW_SECONDS:
                return
            if self._lease().get("token") != self.holder["token"]:
                raise SweepStopped(
                    f"Another sweep took over the store {self.folder} while this one was held up. "
                    "Run the same command again to resume."
                )
            self._write()

    def release(self) -> None:
        self.released.set()
        self.heart.join()
        self.folder.patience = 0
        try:
            if self._lease().get("token") == self.holder["token"]:
                self.folder.delete(LEASE)
        except OSError:
            pass  # The lease goes stale by itself.
        finally:
            self.file.close()
