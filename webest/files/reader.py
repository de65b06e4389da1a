"""Reading a set, or weights, from a file of any format, and saying how it was read."""

import contextlib
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from webest import limits
from webest.core.arrays import Complexes, Floats, as_set
from webest.errors import WebestError, brief, notice
from webest.files import sigmf, variables
from webest.files.disk import decode, read_bytes
from webest.files.meaning import (
    MEANINGS,
    Reading,
    Table,
    choose_layout,
    infer_meaning,
    recipe_remarks,
    to_chips,
    unit_remarks,
)
from webest.files.text import read_text

_HDF5 = b"\x89HDF\r\n\x1a\n"


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    """Make every failure to understand a file name that file."""
    try:
        yield
    except WebestError as error:
        if path.stem in str(error) and str(error)[0].isupper():
            raise
        raise WebestError(f"{path}: {error}") from None
    except MemoryError:
        raise WebestError(f"{path}: it doesn't fit in memory. Use a smaller file.") from None
    except Exception as error:  # The libraries raise all sorts on a damaged file.
        cause = brief(str(error) or type(error).__name__, 80)
        raise WebestError(f"{path}: it seems damaged ({cause}). Save or copy it again.") from None


def _read_table(path: Path, reading: Reading) -> Table:
    """Formats are told by their content, as names are often wrong."""
    if path.suffix.lower() in sigmf.SUFFIXES:
        return sigmf.read(path)
    data = read_bytes(path)
    if data.startswith((b"MATLAB 7.3", _HDF5, b"Octave-1-")):
        kind = "an Octave binary" if data.startswith(b"Octave") else "a v7.3 (HDF5)"
        raise WebestError(
            f"it is {kind} file. In MATLAB or Octave, save it again with the '-v7' option."
        )
    if data.startswith(b"\x93NUMPY"):
        return Table(variables.read_npy(data))
    if data.startswith(b"PK\x03\x04"):
        return variables.pick(variables.npz_variables(data), reading)
    if data.startswith((b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")):
        raise WebestError("it is a pickle, which is never loaded. Save the array with numpy.save.")
    version_4 = path.suffix.lower() == ".mat" and data[2:4] == b"\0\0"
    if version_4 or data[124:128] in (b"\0\1IM", b"\1\0MI"):
        table = variables.pick(variables.mat_variables(data), reading)
        table.remarks += recipe_remarks(variables.mat_recipe(data))
        return table
    limits.check_memory(40 * len(data), "so much text", "save the set as .npy")
    text = decode(data)
    if "\n# type: " in text[:1000]:
        return variables.pick(variables.octave_variables(text), reading)
    if path.suffix.lower() == ".hex" and reading.meaning is None:
        reading = dataclasses.replace(reading, meaning="hex")
    return read_text(text, reading)


def _matrix(table: Table) -> np.ndarray:
    values = table.values if table.values.ndim <= 2 else np.squeeze(table.values)
    if values.ndim > 2 or values.size < 2:
        raise WebestError(f"its array has shape {table.values.shape}. Give a vector or a matrix.")
    values = np.atleast_2d(values)
    if len(wrong := np.argwhere(~np.isfinite(values))):
        row, column = wrong[0] + 1
        raise WebestError(
            f"it holds NaN or infinity, first in row {row}, column {column}. Replace those values."
        )
    return values


def read_set(path: Path, reading: Reading) -> Complexes:
    with _blaming(path):
        table = _read_table(path, reading)
        values = _matrix(table)
        meaning = reading.meaning or table.meaning or infer_meaning(values, reading)
        if table.meaning in ("chips", "bits") and meaning in ("chips", "bits"):
            meaning = table.meaning  # Strings of signs or bits leave no doubt.
        if meaning == "iq" and (values.shape[1] == 1 or len(values) == 2 < values.shape[1]):
            values = values.T
        x = to_chips(values, meaning, reading.alphabet)
        layout = choose_layout(x.shape, table, reading)
        x = as_set(x if layout == "rows" else x.T)
        if reading.length not in (None, x.shape[1]):
            raise WebestError(
                f"it holds {len(x)} × {x.shape[1]} chips, not sequences of length "
                f"{reading.length}. Correct --length."
            )
    how = "; ".join([MEANINGS[meaning], *table.remarks, *unit_remarks(values, meaning)])
    which = f"{len(x)} sequences of {x.shape[1]} chips, in {layout}"
    notice(f"Read {path} as {which if len(x) > 1 else f'one sequence of {x.size} chips'}: {how}.")
    return np.ascontiguousarray(x)


def load_weights(path: Path, variable: str | None = None) -> Floats:
    with _blaming(path):
        table = _read_table(path, Reading(variable=variable, prefix="weights"))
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
