"""Running one recipe: a start, then stage after stage."""

from webest.chain.result import Checkpoint, Design, Stage
from webest.chain.runner import Runner

__all__ = ["Checkpoint", "Design", "Runner", "Stage"]
