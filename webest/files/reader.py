"""Reading a set, or weights, from a file of any format, and saying how it was read."""

import contextlib
import gc
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.arrays import Complexes, Floats, as_set
from webest.errors import WebestError, brief, notice
from webest.files.choice import choose
from webest.files.containers import open_file
from webest.files.found import Reading, Table
from webest.files.meaning import MEANINGS, infer_meaning, to_chips, unit_remarks
from webest.files.shape import arrange


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Make every failure to understand a file name that file."""
    collecting = gc.isenabled()
    gc.disable()  # It would look through a million rows again and again, and free nothing.
    try:
        with np.errstate(all="ignore"):
            yield
    except WebestError as error:
        if path.stem in str(error) and str(error)[0].isupper():
            raise
        raise WebestError(f"{path}: {error}") from None
    except MemoryError:
        raise WebestError(f"{path}: it doesn't fit in memory. Use a smaller file.") from None
    except Exception as error:  # The libraries raise all sorts on a damaged file.
        cause = brief(str(error) or type(error).__name__, 80)
        raise WebestError(f"{path}: it seems damaged ({cause}). Save or copy it again.") from error
    finally:
        if collecting:
            gc.enable()


def _matrix(table: Table) -> NDArray[Any]:
    values = table.values if table.values.ndim <= 2 else np.squeeze(table.values)
    if values.ndim > 2 or values.size < 2:
        raise WebestError(f"its array has shape {table.values.shape}. Give a vector or a matrix.")
    values = np.atleast_2d(values)
    if not np.isfinite(values).all():
        row, column = np.argwhere(~np.isfinite(values))[0] + 1
        raise WebestError(
            f"it holds NaN or infinity, first in row {row}, column {column}. Replace those values."
        )
    return values


def read_with_recipe(path: Path, reading: Reading) -> tuple[Complexes, dict[str, Any]]:
    """A set, and the options that were saved beside it, if any were."""
    with _reading(path):
        contents = open_file(path, reading)
        table, recipe = choose(contents, reading), contents.recipe
        del contents  # before the collector wakes
        values = _matrix(table)
        meaning = reading.meaning or table.meaning or infer_meaning(values, reading)
        if table.meaning in ("chips", "bits", "iq") and meaning in ("chips", "bits"):
            meaning = table.meaning  # Strings of signs or bits leave no doubt.
        if meaning == "iq" and (values.shape[1] == 1 or len(values) == 2 < values.shape[1]):
            values = values if table.meaning == "iq" else values.T
        x, lying = arrange(to_chips(values, meaning, reading.alphabet), table, reading)
        x = np.ascontiguousarray(as_set(x))
    how = "; ".join([MEANINGS[meaning], *table.remarks, *unit_remarks(values, meaning)])
    which = f"{len(x)} sequences of {x.shape[1]} chips, {lying}"
    notice(f"Read {path} as {which if len(x) > 1 else f'one sequence of {x.size} chips'}: {how}.")
    return x, recipe


def read_set(path: Path, reading: Reading) -> Complexes:
    return read_with_recipe(path, reading)[0]


def load_weights(path: Path, variable: str | None = None) -> Floats:
    reading = Reading("chips", variable=variable, prefix="weights")
    with _reading(path):
        table = choose(open_file(path, reading), reading)
        values = _matrix(table)
        # Each weight may stand on either side of its lag.
        for pair in (values, values.T, values[::-1], values.T[::-1]):
            if len(pair) == 2 < pair.shape[1] and (np.diff(pair[0]) == 1).all():
                values = pair[1:]
        if min(values.shape) > 1:
            raise WebestError(
                f"it holds {len(values)} × {values.shape[1]} values. "
                "Give weights as one row or column."
            )
    notice(f"Read {path} as {'; '.join([f'{values.size} weights', *table.remarks])}.")
    return values.ravel()
