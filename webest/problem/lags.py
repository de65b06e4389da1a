"""Which lags matter, and how much: the `lags` and `weights` options."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from webest.core.arrays import Floats
from webest.errors import WebestError, brief

LAGS_ALLOWED = 'the largest lag (38), a range ("5..20") or a share of the length ("10%")'


def parse_lags(lags: object, length: int) -> tuple[int, int]:
    """The least and the greatest |k| that matter.

    >>> parse_lags("10%", 512), parse_lags("5..20", 64), parse_lags(None, 64)
    ((0, 51), (5, 20), (0, 63))
    """
    text = str(lags).strip().lower()
    if lags is None or text == "all":
        return 0, length - 1
    if match := re.fullmatch(r"(\d{1,3}(?:\.\d*)?)\s*%", text):
        share = float(match[1]) / 100
        last = math.floor(share * length + 0.5)
        first, last = 0, min(last, length - 1) if share <= 1 else length
    elif match := re.fullmatch(r"(?:(\d{1,18})\s*\.\.\s*)?(\d{1,18})(?:\.0)?", text):
        first, last = int(match[1] or 0), int(match[2])
    else:
        raise WebestError(f"lags = {brief(lags)} is not allowed: give {LAGS_ALLOWED}.")
    if not first <= last < length:
        raise WebestError(
            f"lags = {brief(lags)} is not allowed at length {length}: "
            f"give lags from 0 to {length - 1}, the smaller first."
        )
    return first, last


def format_lags(zone: tuple[int, int], length: int) -> str | None:
    """The one spelling of a zone that is stored; None when it is every lag."""
    first, last = zone
    if first:
        return f"{first}..{last}"
    return None if last == length - 1 else str(last)


def parse_weights(weights: ArrayLike, length: int) -> Floats | None:
    """Weights for |k| = 0 … N−1; None when all are 1."""
    try:
        given = np.squeeze(np.asarray(weights))
        if given.dtype.kind not in "biufc" or np.any(given.imag):
            raise TypeError
    except (TypeError, ValueError):
        raise WebestError(
            f"weights = {brief(weights)} is not allowed: give real numbers from 0 to 1."
        ) from None
    w: Floats = given.real.astype(np.float64) + 0.0
    if w.shape not in ((length,), (2 * length - 1,)):
        raise WebestError(
            f"weights has shape {w.shape}: at length {length} give {length} values "
            f"(lags 0 to {length - 1}) or {2 * length - 1} symmetric ones."
        )
    outside = w[~((w >= 0) & (w <= 1))]
    if outside.size:
        raise WebestError(f"weights holds {outside[0]:g}: each weight must be from 0 to 1.")
    if len(w) > length:
        if not np.allclose(w, w[::-1], rtol=0, atol=1e-9):
            raise WebestError(
                f"weights is not symmetric about lag 0: mend it, or give lags 0 to {length - 1}."
            )
        w = w[length - 1 :]
    return None if (w == 1).all() else w
