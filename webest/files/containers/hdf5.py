"""HDF5, which is also MATLAB's v7.3. Links to other files are never followed."""

import io
from typing import Any

import numpy as np

from webest.errors import WebestError
from webest.files.containers.arrays import Allowance, is_flat
from webest.files.containers.trees import Cells, is_wanted

MARKS = (b"MATLAB 7.3", b"\x89HDF\r\n\x1a\n")
_DEEPEST = 12
_MOST_ITEMS = 20_000


def read(data: bytes, wanted: str | None) -> dict[str, Any]:
    import h5py

    allowance, items = Allowance(), 0

    def children(group: Any) -> list[str]:
        own = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
        return [name for name in own if not name.startswith("#")]

    def tree(item: Any, depth: int) -> Any:
        nonlocal items
        if (items := items + 1) > _MOST_ITEMS:
            raise WebestError(f"it has over {_MOST_ITEMS:,} parts. Save the set by itself.")
        marks = {"MATLAB_object_decode", "MATLAB_empty", "MATLAB_sparse"}
        if depth > _DEEPEST or marks & set(item.attrs):
            return None
        if isinstance(item, h5py.Group):
            return {name: tree(item[name], depth + 1) for name in children(item)}
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return None
        if item.shape is None or not is_flat(item.shape):
            return None
        allowance.claim(
            max(item.shape, item.chunks or (), key=np.prod), -(-item.dtype.itemsize // 16)
        )
        if h5py.check_string_dtype(item.dtype):
            return np.asarray(item.asstr(errors="replace")[()]).tolist()
        values = np.asarray(item[()])
        if data.startswith(MARKS[0]):
            values = values.T  # MATLAB stores by columns.
        if h5py.check_ref_dtype(item.dtype):
            return Cells.of(values, lambda to: tree(item.file[to], depth + 1) if to else None)
        if values.dtype.names == ("real", "imag"):
            return values["real"] + 1j * values["imag"]
        if item.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = ["".join(map(chr, row)).strip() for row in np.atleast_2d(values).tolist()]
            return rows[0] if len(rows) == 1 else rows
        return values if values.dtype.kind in "biufc" else None

    with h5py.File(io.BytesIO(data), "r") as file:
        return {
            name: tree(file[name], 0) if is_wanted(name, wanted) else None
            for name in children(file)
        }
