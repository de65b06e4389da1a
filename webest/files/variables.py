"""Files of named arrays (.mat, Octave's text, .npz), and .npy. Nothing is ever unpickled."""

import io
import math
import re
import zipfile
from collections.abc import Callable, Mapping
from functools import partial
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from webest import limits
from webest.errors import WebestError, brief, suggestion
from webest.files.meaning import Reading, Table
from webest.files.text import read_text

_NUMERIC = re.compile(r"double|single|logical|u?int\d+")


class Variable(NamedTuple):
    shape: tuple[int, ...]
    load: Callable[[], NDArray[Any]]


def _check_claim(shape: tuple[int, ...]) -> None:
    if 16 * math.prod(shape) > 2 * limits.MAX_FILE_BYTES:
        raise WebestError(
            f"it claims an array of shape {shape}, which is past the limit of "
            f"{limits.MAX_FILE_BYTES // 8:,} values. Save a smaller set, or save it again."
        )
    limits.check_memory(48 * math.prod(shape), f"its array of shape {shape}")


def _npy_header(source: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    formats = np.lib.format
    first = formats.read_magic(source) == (1, 0)
    read_header = formats.read_array_header_1_0 if first else formats.read_array_header_2_0
    shape, _, dtype = read_header(source)
    return shape, dtype


def read_npy(data: bytes) -> NDArray[Any]:
    shape, dtype = _npy_header(source := io.BytesIO(data))
    if dtype.kind not in "biufc":
        raise WebestError(
            "it holds Python objects or text, and is never unpickled. Save an array of numbers."
        )
    _check_claim(shape)
    if math.prod(shape) * dtype.itemsize > len(data) - source.tell():
        raise WebestError(f"it is too short for its array of shape {shape}. Save or copy it again.")
    return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))


def npz_variables(data: bytes) -> dict[str, Variable]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise WebestError("it is a workbook or an archive. Save the sheet as CSV, or unpack it.")

    def load(name: str) -> NDArray[Any]:
        with archive.open(name) as source:
            return np.asarray(np.lib.format.read_array(source, allow_pickle=False))

    headers = {name: _npy_header(archive.open(name)) for name in names}
    return {
        name.removesuffix(".npy"): Variable(shape, partial(load, name))
        for name, (shape, dtype) in headers.items()
        if dtype.kind in "biufc"
    }


def mat_variables(data: bytes) -> dict[str, Variable]:
    import scipy.io

    def load(name: str) -> NDArray[Any]:
        return np.asarray(scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name])

    return {
        name: Variable(shape, partial(load, name))
        for name, shape, kind in scipy.io.whosmat(io.BytesIO(data))
        if _NUMERIC.fullmatch(kind)
    }


def mat_recipe(data: bytes) -> dict[str, Any]:
    """The recipe that `save` put beside a design, if there is one."""
    import scipy.io

    if ("recipe", (1, 1), "struct") not in scipy.io.whosmat(io.BytesIO(data)):
        return {}
    found = scipy.io.loadmat(io.BytesIO(data), variable_names=["recipe"], simplify_cells=True)
    return dict(found["recipe"]) if "max_iterations" in found["recipe"] else {}


def octave_variables(text: str) -> dict[str, Variable]:
    """The matrices that Octave's plain `save` writes."""
    blocks = re.findall(
        r"^# name: (\w+)\n# type: [\w ]*matrix\n# rows: (\d+)\n# columns: (\d+)\n([^#]*)",
        text,
        re.M,
    )

    def load(body: str) -> NDArray[Any]:
        return read_text(body, Reading("degrees")).values  # Any numbers, but never bit strings.

    return {
        name: Variable((int(rows), int(columns)), partial(load, body))
        for name, rows, columns, body in blocks
    }


def _looks_like_chips(values: NDArray[Any]) -> bool:
    return bool(np.allclose(np.abs(values), 1, atol=0.01) and not (values == 1).all())


def _looks_like_weights(values: NDArray[Any]) -> bool:
    in_range = values.dtype.kind != "c" and values.min() >= 0 and values.max() <= 1
    return bool(in_range and values.size == max(values.shape))


def pick(variables: Mapping[str, Variable], reading: Reading) -> Table:
    """The variable that was asked for, or else the only one that could be meant."""
    arrays = {
        name: variable
        for name, variable in variables.items()
        if min(variable.shape, default=0) > 0 and 1 <= sum(n > 1 for n in variable.shape) <= 2
    }
    if not arrays:
        raise WebestError(
            "it holds no vector or matrix of numbers. Save the set as a plain variable."
        )
    if reading.variable is not None:
        if reading.variable not in arrays:
            hint = suggestion(reading.variable, arrays)
            raise WebestError(f"it has no matrix named {brief(reading.variable)}. {hint}")
        arrays = {reading.variable: arrays[reading.variable]}
    for variable in arrays.values():
        _check_claim(variable.shape)
    found = {name: variable.load() for name, variable in arrays.items()}
    if reading.prefix == "weights":
        likely = [name for name, values in found.items() if _looks_like_weights(values)]
    elif reading.meaning in (None, "chips"):
        complex_ = [name for name, values in found.items() if values.dtype.kind == "c"]
        likely = [name for name, values in found.items() if _looks_like_chips(values)] or complex_
    else:
        likely = [name for name, values in found.items() if values.dtype.kind != "c"]
    names = likely or list(found)
    if len(names) > 1:
        option = "--weights-variable" if reading.prefix == "weights" else reading.option("variable")
        listed = ", ".join(
            f"{name} ({' × '.join(map(str, found[name].shape))})" for name in names[:8]
        )
        raise WebestError(f"it holds several candidates: {listed}. Choose one with {option}.")
    own = names[0] == "sequences" and "phases" in variables  # as `save` writes them
    return Table(found[names[0]], layout="rows" if own else None, remarks=[f"variable {names[0]}"])
