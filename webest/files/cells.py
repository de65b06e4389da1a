"""One cell of text: the number that it is, however it was typed, or the label."""

import contextlib
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PI = re.compile(r"([-+]?)(\d+\.?\d*)?(?:pi|π)(?:/([1-9]\d*))?")
_MISSING = re.compile(r"n/?a|null|none|nil|missing|\?+|#[a-z/0]+[!?]?|##+", re.I)
_LABEL = re.compile(r"[^-+(.#\d].*|.*[:=]|\(?\d+\)|\d+(st|nd|rd|th)|\d+[-/:.]\d+[-/:.]\d.*", re.S)


def to_number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        text = re.sub(r"[\s*']", "", cell.lower()).replace(",", ".").replace("d", "e")
    if re.search(r"\d +\d", cell):
        return None
    if angle := _PI.fullmatch(text):
        return float(angle[1] + (angle[2] or "1")) * math.pi / float(angle[3] or 1)
    # A unit written first, as in 1+j0.5, goes last.
    text = re.sub(r"(?<![a-z\d.])[ij]([\d.][\d.e+-]*)", r"\1j", text)
    text = re.sub(r"(?:im|i)(\)?)$", r"j\1", text)
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return None


def to_numbers(cells: Sequence[str]) -> NDArray[Any]:
    """Many cells at once, with NaN for those that are not numbers."""
    with contextlib.suppress(ValueError):
        return np.fromiter(map(float, cells), float, len(cells))
    text = "\0".join(cells).replace(",", ".").replace("i", "j")
    with contextlib.suppress(ValueError):
        kind = complex if "j" in text else float
        plain = text.replace(" + ", "+").replace(" - ", "-").split("\0")
        return np.fromiter(map(kind, plain), kind, len(cells))
    known = {cell: math.nan if (n := to_number(cell)) is None else n for cell in set(cells)}
    return np.array([known[cell] for cell in cells])


def is_missing(cell: str) -> bool:
    """Whether a cell stands for a value that is not there, as #N/A does."""
    return bool(_MISSING.fullmatch(cell))


def is_label(cell: str) -> bool:
    """Whether a cell is words, and neither a number nor a spoilt one."""
    return not cell or bool(
        _LABEL.fullmatch(cell) and not is_missing(cell) and to_number(cell) is None
    )


def stem(name: str) -> str:
    """What PRN1 and PRN 12 have in common."""
    return re.sub(r"[\W\d_]+", "", name.lower())
