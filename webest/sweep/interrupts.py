"""Ctrl-C and SIGTERM, held back until what is finished has been written."""

import signal
import threading
from typing import Any, Self

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _Thread(threading.local):
    holding = False


_thread = _Thread()


def hold_back() -> None:
    """From here on, there is something to lose or to clear up."""
    _thread.holding = True


class Interrupts:
    """Notes the signals while it is open. Until `hold_back` or `claim`, they stop it at once.

    A third Ctrl-C never waits.
    """

    def __init__(self) -> None:
        self.caught = 0
        # Only the main thread gets signals.
        self._signals = _SIGNALS if threading.current_thread() is threading.main_thread() else ()

    def __enter__(self) -> Self:
        self._before = {number: signal.getsignal(number) for number in self._signals}
        self.claim()
        _thread.holding = False
        return self

    def claim(self) -> None:
        """Call this again after starting Ray, which takes SIGTERM for itself."""
        hold_back()
        for number in self._signals:
            signal.signal(number, self._note)

    def _note(self, number: int, frame: Any) -> None:
        self.caught += 1
        if not _thread.holding or (self.caught > 2 and number == signal.SIGINT):
            raise KeyboardInterrupt

    def __exit__(self, *details: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
