"""Binary codes as strings: a line of signs, bits or hex digits for each sequence."""

import re

import numpy as np

from webest.core.arrays import Integers
from webest.errors import WebestError, brief
from webest.files.meaning import Reading, Table

_LENGTH_COMMENT = re.compile(r"(?://|#)\s*length\s*=\s*(\d{1,9})")
_TITLE = re.compile(r".*[^\W\d_a-fA-FxX].*")


def check_width(line: int, width: int, first_line: int, first_width: int) -> None:
    if width != first_width:
        raise WebestError(
            f"it is ragged: line {line} has {width} values and line {first_line} has "
            f"{first_width}. Make every sequence the same length."
        )


def _without_titles(lines: list[tuple[int, str]]) -> tuple[list[tuple[int, str]], list[str]]:
    """The lines from the first that isn't words, each without a label such as "TX1:"."""
    lines = [(n, re.sub(r"^[^\W\d][\w ]*[:=]", "", line).strip(" \t,;\"'")) for n, line in lines]
    first = next(
        (at for at, (_, line) in enumerate(lines) if line and not _TITLE.fullmatch(line)), 0
    )
    return lines[first:], [f"skipped the text above line {lines[first][0]}"] * bool(first)


def _bit_table(lines: list[tuple[int, str]], meaning: str, remarks: list[str]) -> Table:
    for number, bits in lines:
        check_width(number, len(bits), lines[0][0], len(lines[0][1]))
    values = np.array([np.frombuffer(bits.encode(), np.uint8) - ord("0") for _, bits in lines])
    return Table(values, meaning, "rows" if values.shape[1] > 1 else None, remarks)


def read_strings(lines: list[tuple[int, str]]) -> Table | None:
    """Lines such as "++-+" or "0010", if that is what the text holds."""
    lines, remarks = _without_titles(lines)
    if all(re.fullmatch(r"[-+\s,;\"']+", line) for _, line in lines):
        signs = [(n, re.sub(r"[^-+]", "", line)) for n, line in lines]
        as_bits = [(n, line.replace("+", "0").replace("-", "1")) for n, line in signs]
        table = _bit_table(as_bits, "chips", [*remarks, "+ and − signs"])
        table.values = 1 - 2 * table.values.astype(np.int64)
        if any(len(line) > len(only) for (_, line), (_, only) in zip(lines, signs, strict=True)):
            table.layout = None  # Signs that are set apart are a table, which may lie either way.
        return table
    if all(re.fullmatch(r"(?:0b)?[01]{2}[01 _]*", line) for _, line in lines):
        bits = [(n, re.sub(r"0b|[ _]", "", line)) for n, line in lines]
        return _bit_table(bits, "bits", remarks)
    return None


def read_hex(lines: list[tuple[int, str]], text: str, reading: Reading) -> Table:
    """The first chip is the highest bit. Zeros at either end may be padding."""
    lines, remarks = _without_titles(lines)
    rows = []
    for number, line in lines:
        digits = re.sub(r"0[xX]|[\s,_]", "", line)
        if not re.fullmatch(r"[\da-fA-F]+", digits):
            raise WebestError(f"line {number} has {brief(line, 24)}, which is not hex. Mend it.")
        rows.append((number, f"{int(digits, 16):0{4 * len(digits)}b}"))
    stated = _LENGTH_COMMENT.search(text)
    length = reading.length or (int(stated[1]) if stated else None)
    if length is None:
        remarks.append("four chips a digit; give --length if some are padding")
    elif length > 4096 + len(rows[0][1]):
        raise WebestError(f"its hex digits hold far fewer than {length} bits: check --length.")
    elif all("1" not in bits[:-length] for _, bits in rows):
        if any(len(bits) != length for _, bits in rows):
            remarks.append("padded with zeros at the front")
        rows = [(n, bits[-length:].zfill(length)) for n, bits in rows]
    elif all("1" not in bits[length:] for _, bits in rows):
        remarks.append("padded with zeros at the end")
        rows = [(n, bits[:length]) for n, bits in rows]
    else:
        raise WebestError(f"its hex digits hold more than {length} bits: check --length.")
    return _bit_table(rows, "hex", remarks)


def format_bits(indices: Integers) -> str:
    return "".join(f"{(row + ord('0')).astype(np.uint8).tobytes().decode()}\n" for row in indices)


def format_hex(indices: Integers) -> str:
    length = indices.shape[1]
    # Verilog's $readmemh takes this kind of comment too.
    note = f"// length = {length}\n" if length % 4 else ""
    digits = -(-length // 4)
    return note + "".join(f"{int(row, 2):0{digits}X}\n" for row in format_bits(indices).split())
