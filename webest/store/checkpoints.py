"""Checkpoints as bytes, which keep every bit of the phases."""

import io
import json
import zipfile

import numpy as np

from webest.chain import Checkpoint
from webest.core.metrics import Sidelobes
from webest.store.rows import to_stage
from webest.version import __version__

FOLDER = "_checkpoints"


def encode(state: Checkpoint) -> bytes:
    rest = {"version": __version__, "stages": [vars(s) for s in state.stages], "best": state.best}
    content = io.BytesIO()
    np.savez(content, phases=state.phases, best_phases=state.best_phases, rest=json.dumps(rest))
    return content.getvalue()


def decode(data: bytes) -> Checkpoint | None:
    """None for one that is damaged or of another version: its chain then begins again."""
    try:
        arrays = np.load(io.BytesIO(data), allow_pickle=False)
        rest = json.loads(arrays["rest"].item())
        if rest["version"] != __version__:
            return None
        stages = tuple(map(to_stage, rest["stages"]))
        return Checkpoint(stages, arrays["phases"], arrays["best_phases"], Sidelobes(*rest["best"]))
    except (ValueError, KeyError, EOFError, OSError, zipfile.BadZipFile):
        return None
