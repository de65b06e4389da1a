"""What passes between the driver and its actors."""

from typing import NamedTuple

from webest.recipe import Recipe


class Chain(NamedTuple):
    recipe: Recipe  # shared by the whole family
    seed: int
    checkpoint: bytes | None = None
    attempts: int = 0
    strikes: float = 0.0


class Batch(NamedTuple):
    chains: list[Chain]
    sweep: str
    patience: float  # Seconds after which chains not yet begun are given back.
    checkpoint_gap: float  # the least seconds between checkpoints
    threads: int


class Fault(NamedTuple):
    error: str
    traceback: str = ""
    strikes: float = 1.0  # how far the chain itself is to blame


class Report(NamedTuple):
    """What has happened since the last report. Chains are run in the batch's order."""

    outcomes: list[float | Fault]  # for each chain that ended: its seconds, or its fault
    rows: bytes | None
    checkpoint: bytes | None  # of the chain that is running
    idle: bool  # The batch is over, and any chains without an outcome are given back.
    met: list[str]  # the families whose target one of these chains has met
    share: float | None  # of the running chain's stages, if it has been going for a while
