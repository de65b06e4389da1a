"""The files and arrays that options name."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from webest.errors import notice

Result = TypeVar("Result")


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


class Sources:
    """Reads each of them once, however many recipes use it. Files are found from `folder`."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or Path()
        self._seen: dict[tuple[Any, ...], tuple[Any, Any]] = {}
        self._said: set[str] = set()

    def path(self, name: str | os.PathLike[str]) -> Path:
        return self.folder / os.path.expanduser(name)  # noqa: PTH111 (pathlib's can raise)

    def remark(self, subject: str, message: str) -> None:
        """Give a notice, unless an earlier recipe has had one on this subject."""
        if subject not in self._said:
            self._said.add(subject)
            notice(message)

    def once(self, read: Callable[..., Result], source: Any, *details: Any) -> Result:
        """`read(source, *details)`, where a file's name has become its Path."""
        key = (read, source if is_path(source) else id(source), *details)
        if key not in self._seen:
            # The source is kept, so that no other object can come to have its id.
            self._seen[key] = (
                source,
                read(self.path(source) if is_path(source) else source, *details),
            )
        result: Result = self._seen[key][1]
        return result
