"""A store's place, on a disk or in object storage, and atomic writes to it."""

import contextlib
import functools
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import pyarrow as pa
import pyarrow.fs

from webest.errors import WebestError, brief
from webest.store import marker, remote
from webest.uris import Uri, redact

_UNFINISHED = ".unfinished-"
# What file managers and file systems leave in a folder that is empty to its owner.
_LITTER = re.compile(rf"\.DS_Store|Thumbs\.db|desktop\.ini|lost\+found|{re.escape(_UNFINISHED)}.*")

Result = TypeVar("Result")


def cause(error: BaseException) -> str:
    """An error of the operating system's or of Arrow's, in a few words."""
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno)
    return " ".join(redact(str(error)).split())[:200].rstrip(".")


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class Folder:
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location = os.fspath(location)
        if not self.location:
            raise WebestError("The store's path is empty: give a folder, such as results.")
        self._shown = self.location
        if re.match(r"(?i)(s3|gs|gcs|abfss?):/[^/]", self.location):
            raise WebestError(
                f"The URI {self} has lost a slash: give it as text, with ://, and not as a Path."
            )
        if found := re.fullmatch(r"(?is)\s*([a-z][a-z0-9+]*)://(.*)", self.location):
            self._shown = str(uri := Uri(found[1], found[2]))
            try:
                self.fs, root = remote.open_uri(uri)
            except (OSError, ValueError, pa.ArrowException) as error:
                # Arrow quotes a URI that it can't parse, and any part of that may be a secret.
                why = "it is not a valid URI" if "parse URI" in str(error) else cause(error)
                raise WebestError(f"Can't open {self}: {why}. Check the URI.") from None
        else:
            self.fs = pyarrow.fs.LocalFileSystem()
            root = os.path.abspath(os.path.expanduser(self.location))  # noqa: PTH100, PTH111
        self.root: str = root.rstrip("/")
        self.local = self.fs.type_name == "local"
        self.patience = 0.0  # seconds for which an object store that fails is tried again
        probe = functools.partial(self.fs.get_file_info, self.path(marker.MARKER))
        self.line = remote.Line(probe)

    def __str__(self) -> str:
        """Fit to be shown or stored. `location` is not: a URI may hold a secret."""
        return self._shown

    def path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def sizes(self, inside: str = "") -> dict[str, int]:
        """The bytes of each file here, or in a folder of this name; 0 for a folder."""
        selector = pyarrow.fs.FileSelector(
            self.path(inside).rstrip("/") or "/", allow_not_found=True
        )
        found = self._persist(lambda: self.fs.get_file_info(selector))
        return {info.base_name: info.size or 0 for info in found}

    def _persist(self, work: Callable[[], Result]) -> Result:
        return work() if self.local else self.line.call(work, self.patience)

    def read(self, name: str) -> bytes | None:
        def fetch() -> bytes:
            with self.fs.open_input_stream(self.path(name), compression=None) as source:
                return bytes(source.read())

        try:
            return self._persist(fetch)
        except FileNotFoundError:
            return None

    def publish(self, name: str, write: Callable[[Path], object]) -> int:
        """Have `write` fill a hidden file, then name it in one step. Returns its size."""
        hidden = Path(self.root if self.local else tempfile.gettempdir())
        hidden /= _UNFINISHED + secrets.token_hex(8)
        try:
            write(hidden)
            size = hidden.stat().st_size
            if self.local:
                target = Path(self.path(name))
                target.parent.mkdir(exist_ok=True)
                _sync(hidden)
                hidden.replace(target)
                with contextlib.suppress(OSError):  # Not every file system can sync a folder.
                    _sync(target.parent)
            else:  # Each try has the same name, so a lost reply can't double anything.
                self._persist(lambda: self._upload(hidden, name))
            return size
        finally:
            hidden.unlink(missing_ok=True)

    def _upload(self, path: Path, name: str) -> None:
        """An object appears only when its upload is complete."""
        with (
            path.open("rb") as source,
            self.fs.open_output_stream(self.path(name), compression=None) as sink,
        ):
            shutil.copyfileobj(source, sink, 2**22)

    def write(self, name: str, data: bytes) -> None:
        self.publish(name, lambda path: path.write_bytes(data))

    def delete(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._persist(lambda: self.fs.delete_file(self.path(name)))

    def move(self, name: str, new_name: str) -> None:
        if self.local:
            Path(self.path(new_name)).parent.mkdir(exist_ok=True)
        self._persist(lambda: self.fs.move(self.path(name), self.path(new_name)))

    def delete_unfinished(self) -> None:
        for name in self.sizes():
            if name.startswith(_UNFINISHED):
                self.delete(name)

    def is_store(self) -> bool:
        """True for a store, and False where one could be made. Anything else is refused."""
        try:
            if self._persist(lambda: self.fs.get_file_info(self.root or "/")).is_file:
                raise WebestError(f"{self} is a file, and a store is a folder: give a folder.")
            names = [name for name in self.sizes() if not _LITTER.fullmatch(name)]
            text = self.read(marker.MARKER) if names else None
        except (OSError, pa.ArrowException) as error:
            raise WebestError(
                f"Can't open {self}: {cause(error)}. Check the path and your access."
            ) from None
        if text is not None:
            marker.check_format(text, str(self))
        elif names:
            raise WebestError(
                f"{self} is not a store: it holds other things, such as {brief(min(names))}, "
                f"and no {marker.MARKER}. Give a store, or for a new one an empty folder."
            )
        return text is not None

    def create(self) -> None:
        """Make this a store, unless it is one."""
        if self.is_store():
            return
        try:
            if self.local:
                Path(self.root).mkdir(parents=True, exist_ok=True)
            self.write(marker.MARKER, marker.text())
        except (OSError, pa.ArrowException) as error:
            raise WebestError(
                f"Can't make the store {self}: {cause(error)}. Choose another place."
            ) from None
