"""Writing a set in the format that a file's name asks for."""

import contextlib
import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.core.alphabet import to_indices, to_sequences
from webest.core.arrays import Complexes
from webest.errors import WebestError, brief
from webest.files import sigmf
from webest.files.disk import check_target, replacing
from webest.files.strings import format_bits, format_hex

FORMS = ("chips", "radians", "degrees", "indices", "bits", "hex")
_NUMBERS = FORMS[:4]
# The forms that each kind of file takes; the first is its default.
_SUFFIXES = {
    ".mat": _NUMBERS,
    ".npy": _NUMBERS,
    ".csv": FORMS,
    ".txt": FORMS,
    ".bits": ("bits",),
    ".hex": ("hex",),
} | dict.fromkeys(sigmf.SUFFIXES, ("chips",))


def check_output(path: Path, form: str | None, alphabet: int, force: bool) -> str:
    """Refuse what can't be written, before any work is done. Returns the form to write."""
    forms = _SUFFIXES.get(path.suffix.lower())
    if forms is None:
        raise WebestError(f"{path}: its ending names no format. Use one of {', '.join(_SUFFIXES)}.")
    form = {"phases": "radians", "complex": "chips"}.get(form or "", form or forms[0])
    if form not in forms:
        raise WebestError(
            f"A {path.suffix} file can't be written as {brief(form)}: give {', '.join(forms)}."
        )
    if form in ("bits", "hex") and alphabet != 2:
        raise WebestError(f"Only a binary set can be written as {form}: use .mat, .npy or .csv.")
    if form == "indices" and not alphabet:
        raise WebestError("A set with no PSK alphabet has no indices: use --as radians or degrees.")
    paired = path.suffix.lower() in (sigmf.META, sigmf.DATA)
    for target in (
        [path.with_suffix(sigmf.META), path.with_suffix(sigmf.DATA)] if paired else [path]
    ):
        check_target(target, force)
    return form


def _values(x: Complexes, form: str, alphabet: int) -> NDArray[Any]:
    if form == "chips":
        return x
    if form == "radians" or not alphabet:
        return np.angle(x, deg=form == "degrees")
    indices = to_indices(np.angle(x), alphabet)
    return indices * 360 / alphabet if form == "degrees" else indices


def _cell(value: complex) -> str:
    """The shortest text that reads back exactly. MATLAB, Octave and NumPy all take j."""
    real = repr(value.real + 0).removesuffix(".0")
    if not isinstance(value, complex):
        return real
    return real + f"{value.imag + 0:+}".removesuffix(".0") + "j"


def _mat(x: Complexes, form: str, alphabet: int, about: Mapping[str, Mapping[str, Any]]) -> bytes:
    import scipy.io

    def field(value: Any) -> Any:
        # MATLAB's integers would round whatever they are multiplied by.
        plain = isinstance(value, int) and not isinstance(value, bool) and value < 2**53
        return np.empty((0, 0)) if value is None else float(value) if plain else value

    variables: dict[str, Any] = {"sequences": x if x.imag.any() else x.real, "phases": np.angle(x)}
    if alphabet:
        variables["indices"] = _values(x, "indices", alphabet).astype(float)
    if form == "degrees":
        variables["degrees"] = _values(x, form, alphabet)
    variables |= {name: {k: field(v) for k, v in group.items()} for name, group in about.items()}
    scipy.io.savemat(content := io.BytesIO(), variables)
    return content.getvalue()


def write_set(
    path: Path,
    x: Complexes,
    alphabet: int,
    form: str | None = None,
    force: bool = False,
    about: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Write a row for each sequence. `about` goes into the formats that have room for it."""
    if alphabet:
        exact = to_sequences(np.angle(x), alphabet)
        if np.abs(exact - x).max() > 1e-6:
            raise WebestError(
                f"The set is not on an alphabet of {alphabet} phases: check alphabet."
            )
        x = exact
    form, suffix = check_output(path, form, alphabet, force), path.suffix.lower()
    if form != "chips" and np.abs(np.abs(x) - 1).max() > 1e-6:
        raise WebestError(f"Writing {form} would lose the set's amplitudes: write it as chips.")
    values = _values(x, form, alphabet)
    if suffix in sigmf.SUFFIXES:
        contents = sigmf.contents(path, x, about or {})
    elif suffix == ".mat":
        contents = {path: _mat(x, form, alphabet, about or {})}
    elif suffix == ".npy":
        np.save(array := io.BytesIO(), values)
        contents = {path: array.getvalue()}
    elif form in ("bits", "hex"):
        contents = {path: (format_bits if form == "bits" else format_hex)(values).encode()}
    else:
        rows = (values.real if np.isin(values, (-1, 1)).all() else values).tolist()
        mark = "," if suffix == ".csv" else " "
        contents = {path: "".join(mark.join(map(_cell, row)) + "\n" for row in rows).encode()}
    with contextlib.ExitStack() as stack:
        for target, content in contents.items():
            stack.enter_context(replacing(target, force)).write_bytes(content)
