"""The largest inputs that are accepted. Each is checked before anything large is allocated."""

import contextlib
import resource
from pathlib import Path

import psutil

from webest.errors import WebestError

MAX_TRANSMITTERS = 4096
MAX_LENGTH = 2**24
MAX_ALPHABET = 2**16
MAX_CORRELATIONS = 2**32  # M²N
MAX_STAGES = 1000
MAX_P = 2**20
MAX_ITERATIONS = 10**12
MAX_EFFORT = 10**6
MAX_SEED = 2**63 - 1
MAX_CHAINS = 10**8
MAX_COMBINATIONS = 10**6  # points of a grid, seeds aside
MAX_FILE_BYTES = 2**30
MAX_SWEEP_FILE_BYTES = 2**24


def check_size(transmitters: int, length: int) -> None:
    """Refuse a set that is past the limits on M, N or M²N."""
    for name, value, limit in (
        ("transmitters", transmitters, MAX_TRANSMITTERS),
        ("length", length, MAX_LENGTH),
        ("transmitters² × length", transmitters**2 * length, MAX_CORRELATIONS),
    ):
        if value > limit:
            raise WebestError(
                f"{name} = {value:,} is past the limit of {limit:,}: "
                "use fewer or shorter sequences."
            )


def machine_memory() -> int:
    """Bytes that this process may use: the least of the machine's, its container's and its cap."""
    limits = [int(psutil.virtual_memory().total)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        cap = resource.getrlimit(kind)[0]
        if cap != resource.RLIM_INFINITY:
            limits.append(cap)
    return min(limits)


def check_memory(needed: float, what: str, mend: str = "use fewer or shorter sequences") -> None:
    """Refuse work that needs more bytes than this machine has."""
    if needed > 2**26 and needed > (available := machine_memory()):
        raise WebestError(
            f"{what} needs about {needed / 1e9:,.1f} GB of memory, and this machine has "
            f"{available / 1e9:,.1f} GB: {mend}."
        )
