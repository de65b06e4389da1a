"""A sweep's progress on standard error: a bar in a terminal, or else a plain line now and then."""

import sys
import time
from typing import Self

import rich.console
import rich.progress

from webest.text import counted, duration

_FIRST_GAP, _LONGEST_GAP = 5.0, 60.0


class Progress:
    def __init__(self, chains: int, shown: bool) -> None:
        self.chains, self.shown = chains, shown
        self.began = time.monotonic()
        self.due = self.began + _FIRST_GAP
        self.bar = rich.progress.Progress(
            rich.progress.SpinnerColumn(),
            rich.progress.BarColumn(bar_width=16),
            rich.progress.TextColumn("{task.description}", markup=False),
            console=rich.console.Console(stderr=True),
            transient=True,
            disable=not (shown and sys.stderr.isatty()),
        )
        self.task = self.bar.add_task("Starting Ray", total=chains)

    def __enter__(self) -> Self:
        if not self.bar.disable:
            self.bar.start()
        return self

    def __exit__(self, *details: object) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def update(self, done: int, failed: int, workers: int, seconds_left: float | None) -> None:
        line = f"{done:,}/{self.chains:,} chains{f', {failed:,} failed' * bool(failed)}"
        line += f", {counted(workers, 'worker')}"
        if seconds_left is not None:
            line += f", about {duration(seconds_left)} left"
        elif workers:
            line += ", first chains under way"
        self.bar.update(self.task, completed=done + failed, description=line)
        now = time.monotonic()
        if self.shown and self.bar.disable and now >= self.due:
            self.due = now + min(max(_FIRST_GAP, (now - self.began) / 3), _LONGEST_GAP)
            print(f"{time.strftime('%H:%M:%S')} {line}", file=sys.stderr, flush=True)
