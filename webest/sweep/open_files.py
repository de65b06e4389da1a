"""The limit on open files. Past it a head node can start no more workers, and doesn't say why."""

import contextlib
import re
import resource
from pathlib import Path

import psutil

_FILES_PER_WORKER = 2
_OTHER_FILES = 64


def needed(workers: int) -> int:
    return _OTHER_FILES + _FILES_PER_WORKER * workers


def least_limit(session: str) -> int:
    """That of this process, or of this Ray session's head if it is on this machine."""
    limits = [resource.getrlimit(resource.RLIMIT_NOFILE)[0]]
    for process in psutil.process_iter(["name"]):
        with contextlib.suppress(OSError, psutil.Error):
            if process.info["name"] == "gcs_server" and session in " ".join(process.cmdline()):
                stated = Path(f"/proc/{process.pid}/limits").read_text()  # open to any user
                limits += map(int, re.findall(r"Max open files +(\d+)", stated))
    return min((limit for limit in limits if limit > 0), default=2**31)
