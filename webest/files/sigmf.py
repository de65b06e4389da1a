"""SigMF recordings: samples in one file, and JSON in another. A channel is a sequence."""

import hashlib
import io
import json
import re
import tarfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from webest.core.alphabet import to_sequences
from webest.core.arrays import Complexes
from webest.errors import WebestError, brief
from webest.files.disk import decode, read_bytes
from webest.files.meaning import Table, recipe_remarks
from webest.version import __version__

META, DATA, ARCHIVE = SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")


def read(path: Path) -> Table:
    if path.suffix.lower() == ARCHIVE:
        with tarfile.open(fileobj=io.BytesIO(read_bytes(path)), mode="r:") as archive:
            members = [member for member in archive if member.isfile() and not member.issparse()]
            parts = [[m for m in members if m.name.endswith(suffix)] for suffix in (META, DATA)]
            if [len(found) for found in parts] != [1, 1]:
                raise WebestError("it doesn't hold exactly one recording. Unpack it, and name one.")
            meta, data = (archive.extractfile(found[0]).read() for found in parts)  # type: ignore[union-attr]
    else:
        meta, data = (read_bytes(path.with_suffix(suffix)) for suffix in (META, DATA))
    about = json.loads(decode(meta))["global"]
    kind = re.fullmatch(r"([cr])([fiu])(8|16|32|64)(?:_([lb])e)?", about["core:datatype"])
    if kind is None:
        raise WebestError(f"its datatype {brief(about['core:datatype'])} is not SigMF's. Mend it.")
    if about.get("core:sha512") not in (None, hashlib.sha512(data).hexdigest()):
        raise WebestError("its samples don't match their checksum. Copy both files again.")
    bits = int(kind[3])
    order = ">" if kind[4] == "b" else "<"
    samples = np.frombuffer(data, f"{order}{kind[2]}{bits // 8}").astype(float)
    if kind[2] != "f":  # Full scale is 1.
        samples = samples / 2 ** (bits - 1) - (kind[2] == "u")
    chips = samples.view(complex) if kind[1] == "c" else samples
    x = chips.reshape(-1, about.get("core:num_channels", 1)).T
    # Single precision has rounded a PSK set's chips.
    alphabet = (recipe := about.get("webest:recipe", {})).get("alphabet")
    if alphabet in range(2, 2**16 + 1) and np.allclose(
        exact := to_sequences(np.angle(x), alphabet), x
    ):
        x = exact
    return Table(x, "chips", "rows", [f"SigMF, {about['core:datatype']}", *recipe_remarks(recipe)])


def contents(path: Path, x: Complexes, about: Mapping[str, Any]) -> dict[Path, bytes]:
    """The bytes of each file of a recording, in the single precision that radios take."""
    data = x.T.astype("<c8").tobytes()
    fields = {
        "core:datatype": "cf32_le",
        "core:version": "1.2.0",
        "core:num_channels": len(x),
        "core:sha512": hashlib.sha512(data).hexdigest(),
        "core:recorder": f"webest {__version__}",
        "core:description": "Phase codes: one channel a sequence, one sample a chip.",
    }
    if about:
        fields["core:extensions"] = [{"name": "webest", "version": "1.0.0", "optional": True}]
        fields |= {f"webest:{name}": value for name, value in about.items()}
    document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
    parts = {DATA: data, META: json.dumps(document, indent=2).encode()}
    if path.suffix.lower() != ARCHIVE:
        return {path.with_suffix(suffix): part for suffix, part in parts.items()}
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w", format=tarfile.PAX_FORMAT) as archive:
        for suffix, part in parts.items():
            member = tarfile.TarInfo(f"{path.stem}/{path.stem}{suffix}")
            member.size = len(part)
            archive.addfile(member, io.BytesIO(part))
    return {path: packed.getvalue()}
