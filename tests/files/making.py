"""Files as other programs write them, made without the package."""

import io
import json
import struct
import tarfile
import zipfile

import h5py
import numpy as np
import openpyxl
import scipy.io


def word(bits, base=2, padding="front"):
    each = base.bit_length() - 1
    digits, text = -(-len(bits) // each), "".join(map(str, bits))
    number = int(text if padding == "front" else text.ljust(each * digits, "0"), 2)
    return format(number, f"0{digits}{ {2: 'b', 8: 'o', 16: 'X'}[base] }")


def wrap(items, width):
    return [items[at : at + width] for at in range(0, len(items), width)]


def mat(compressed=False, **variables):
    scipy.io.savemat(content := io.BytesIO(), variables, do_compression=compressed)
    return content.getvalue()


def cell_array(items):
    cells = np.empty(len(items), object)
    for at, item in enumerate(items):
        cells[at] = item
    return cells


def matlab_string(name):
    """The elements that follow a .mat file's header when it holds a string, a table or a date."""

    def element(kind, body):
        return struct.pack("<II", kind, len(body)) + body + bytes(-len(body) % 8)

    def matrix(kind, storage, values):
        shape = element(5, struct.pack("<ii", 1, values.size))
        flags = element(6, struct.pack("<II", kind, 0))
        return element(14, flags + shape + element(1, b"") + element(storage, values.tobytes()))

    names = b"".join(element(1, text) for text in (name.encode(), b"MCOS", b"string"))
    reference = matrix(13, 6, np.array([0xDD000000, 2, 1, 1, 1, 1], "<u4"))
    workspace = matrix(9, 2, np.arange(64, dtype="u1") % 3 // 2)
    return element(14, element(6, struct.pack("<II", 17, 0)) + names + reference) + workspace


def mat_73(**variables):
    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, field in value.items():
                put(item, key, field)
        elif isinstance(value, list):
            store = group.file.require_group("#refs#")
            references = [[put(store, f"r{len(store)}", cell).ref] for cell in value]
            item, kind = group.create_dataset(name, data=references, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            item, kind = (
                group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])),
                "char",
            )
        else:
            data = np.ascontiguousarray(np.atleast_2d(value).T + 0.0)
            if data.dtype.kind == "c":
                data = data.view([("real", float), ("imag", float)])
            item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(content := io.BytesIO(), "w", userblock_size=512) as file:
        for name, value in variables.items():
            put(file, name, value)
    return b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + content.getvalue()[128:]


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def sigmf_meta(captures=({},), **fields):
    about = {f"core:{name}": value for name, value in {"datatype": "cf32_le", **fields}.items()}
    named = [{f"core:{k}": v for k, v in {"sample_start": 0, **c}.items()} for c in captures]
    return json.dumps({"global": about, "captures": named}).encode()


def archive(kind, files):
    content = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, data in files.items():
                zipped.writestr(name, data)
    else:
        with tarfile.open(fileobj=content, mode=f"w:{kind}") as tarred:
            for name, data in files.items():
                member = tarfile.TarInfo(name)
                member.size = len(data)
                tarred.addfile(member, io.BytesIO(data))
    return content.getvalue()
