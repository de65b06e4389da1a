"""What a file's numbers stand for, and which way round its sequences lie."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.alphabet import symbols
from webest.core.arrays import Complexes
from webest.errors import WebestError

MEANINGS = {
    "chips": "the chips themselves",
    "radians": "phases in radians",
    "degrees": "phases in degrees",
    "indices": "PSK indices",
    "bits": "bits (0 is +1, 1 is −1)",
    "hex": "hexadecimal bits (0 is +1, 1 is −1)",
    "iq": "pairs of real and imaginary parts",
}
LAYOUTS = ("rows", "columns")


@dataclass(frozen=True)
class Reading:
    """What the user has said about a file. `prefix` is the option that named it, if one did."""

    meaning: str | None = None
    alphabet: int | None = None
    length: int | None = None
    variable: str | None = None
    layout: str | None = None
    prefix: str = ""

    def option(self, name: str) -> str:
        """How a message names the option that would settle a doubt."""
        return f"--{name} ({self.prefix}_{name})" if self.prefix else f"--{name}"


@dataclass
class Table:
    """A file's numbers, with whatever the file itself says about them."""

    values: NDArray[Any]
    meaning: str | None = None
    layout: str | None = None
    remarks: list[str] = field(default_factory=list)


def recipe_remarks(recipe: Mapping[str, Any]) -> list[str]:
    """What a file of ours says that its set was designed for. Reading it applies none of that."""
    zone = recipe.get("lags")
    flags = [f"--lags {zone}"] if isinstance(zone, str) else []
    flags += ["--weights"] * (np.size(recipe.get("weights", ())) > 1)
    flags += ["--periodic"] * bool(recipe.get("periodic"))
    return [f"it was designed with {' '.join(flags)}, which counts only if given again"] * bool(
        flags
    )


def unit_remarks(values: NDArray[Any], meaning: str) -> list[str]:
    reach = np.abs(values).max()
    if meaning == "degrees" and 0 < reach < 6.3:
        return ["none is above 2π, so check that they aren't radians"]
    if meaning == "radians" and 90 <= reach <= 360:
        return [f"they reach {reach:.0f}, so check that they aren't degrees"]
    return []


def infer_meaning(values: NDArray[Any], reading: Reading) -> str:
    """The meaning of numbers that can have only one."""
    if values.dtype.kind == "c":
        return "chips"
    if np.isin(values, (0, 1)).all() and not (values == 1).all():
        if reading.prefix or reading.alphabet in (None, 2):
            return "bits"
    elif np.isin(values, (-1, 0, 1)).all():
        return "chips"
    whole = (values == np.rint(values)).all() and values.min() >= 0
    indices = "indices, " if reading.alphabet else "indices (with --alphabet), "
    raise WebestError(
        f"its real numbers, from {values.min():g} to {values.max():g}, could mean several things. "
        f"Give {reading.option('as')} radians, degrees, "
        f"{indices * bool(whole)}chips (real amplitudes) or iq."
    )


def to_chips(values: NDArray[Any], meaning: str, alphabet: int | None) -> Complexes:
    if meaning == "chips":
        return values.astype(np.complex128)
    if values.dtype.kind not in "biufc" or np.any(values.imag):
        raise WebestError(f"complex values can't be {MEANINGS[meaning]}: leave out --as.")
    real = values.real.astype(np.float64)
    if meaning == "iq":
        if real.shape[-1] % 2:
            raise WebestError("an odd number of values can't be I and Q pairs: check --as.")
        return real[..., ::2] + 1j * real[..., 1::2]
    if meaning in ("radians", "degrees"):
        return np.asarray(np.exp(1j * (real if meaning == "radians" else np.radians(real))))
    size = alphabet if meaning == "indices" else 2
    if not size:
        raise WebestError("indices need the number of phases: give --alphabet.")
    # MATLAB's users count from 1. That turns every chip alike, which changes no figure.
    from_one = meaning == "indices" and real.min() >= 1
    wrong = real[(real != np.rint(real)) | (real < 0) | (real >= size + from_one)]
    if wrong.size:
        raise WebestError(
            f"{wrong[0]:g} is not a whole number from 0 to {size - 1}: check --as and --alphabet."
        )
    return symbols(size)[real.astype(np.int64) % size]


def choose_layout(shape: tuple[int, ...], table: Table, reading: Reading) -> str:
    """Whether the sequences are the rows or the columns. The longer side is the length."""
    rows, columns = shape
    if reading.layout:
        return reading.layout
    if reading.length in shape and rows != columns:
        return "rows" if reading.length == columns else "columns"
    if table.layout is None and rows == columns:
        table.remarks.append("it is square, so give --layout columns if that is wrong")
    return table.layout or ("rows" if columns >= rows else "columns")
