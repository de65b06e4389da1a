"""Telling a caller how far a chain has come, within its stages too."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeAlias

# It gets the stage, from 0, the share of it that is used up, and the method's objective.
Watcher: TypeAlias = Callable[[int, float, float], None]

watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def watched(by: Watcher) -> Iterator[None]:
    """Call this after each iteration of any chain that this thread runs."""
    before = watcher.set(by)
    try:
        yield
    finally:
        watcher.reset(before)
