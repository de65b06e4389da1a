"""Tables of numbers in text: CSV, pasted matrices, and strings of signs, bits or hex digits."""

import re

import numpy as np

from webest.errors import WebestError, brief
from webest.files.cells import Row, clean_lines, split, to_number
from webest.files.meaning import Reading, Table
from webest.files.strings import check_width, read_hex, read_strings

_LARGEST_WHOLE = {"radians": 6, "degrees": 360, "indices": np.inf}
_COUNTER_NAMES = re.compile(r"|n|k|no\.?|nr\.?|id|idx|index|chip|sample|lag|row|tx|unnamed.*")
_TIME_NAMES = r"(t|time)([\W_].*)?"
_PART_NAMES = (r"(i|re|real)(\b|_|\d).*", r"(q|im|imag|imaginary)(\b|_|\d).*")


def read_text(text: str, reading: Reading) -> Table:
    lines = clean_lines(text)
    if not lines:
        raise WebestError("it holds no numbers. Check that it is the right file.")
    if "\0" in text:
        raise WebestError("it is neither text nor a known format. Save it as .mat, .npy or .csv.")
    if reading.meaning == "hex" or (
        reading.meaning is None and re.match(r"\s*0[xX][\da-fA-F]", lines[-1][1])
    ):
        return read_hex(lines, text, reading)
    if reading.meaning in (None, "bits", "chips") and (table := read_strings(lines)):
        return table
    rows, remark = split(lines, _LARGEST_WHOLE.get(reading.meaning or "", 1))
    table = _tabulate(rows)
    table.remarks += filter(None, [remark])
    return table


def _tabulate(rows: list[Row]) -> Table:
    """The numbers, without titles, a header, labels, counters and empty columns."""
    first = next((at for at, row in enumerate(rows) if _is_data(row, rows[-1])), None)
    if first is None:
        hint = "give --as hex" if re.fullmatch(r"[\da-fA-F]+", rows[-1].cells[0]) else "mend it"
        raise WebestError(
            f"it holds no rows of numbers (line {rows[-1].line} has "
            f"{brief(rows[-1].cells[0], 24)}): {hint}, or check that it is the right file."
        )
    header = [cell.lower() for cell in rows[first - 1].cells] if first else []
    rows, remarks = rows[first:], [f"skipped the text above line {rows[first].line}"] * bool(first)
    while all(row.cells and not row.cells[-1] for row in rows):
        for row in rows:
            row.cells.pop()
    empty_corner = len(rows) > 1 and not rows[0].cells[0] and rows[1].cells[0]
    if empty_corner and _counts([to_number(cell) for cell in rows[0].cells[1:]]):
        header, rows = rows[0].cells, rows[1:]  # as pandas writes a table with its index
        remarks.append("skipped a header of column numbers")
    while all(len(row.cells) > 1 and _is_label(row.cells[0]) for row in rows):
        remarks += ["skipped a column of labels"] * any(row.cells[0] for row in rows)
        rows, header = [Row(row.line, row.cells[1:]) for row in rows], header[1:]
    if len(rows) > 1 and all(len(row.cells) > 1 and _is_label(row.cells[-1]) for row in rows):
        rows = [Row(row.line, row.cells[:-1]) for row in rows]
        header = header[: len(rows[0].cells)]
        remarks.append("skipped a last column of text")
    values = np.array([_numbers(row, rows[0]) for row in rows])

    # Below a header in words, or at the top of a counter, 0 and 1 are data.
    headed = len(header) == values.shape[1] or _counts(values[:, 0].tolist())
    if len(values) > 1 and not headed and _is_counter(values[0], values[1:]):
        values = values[1:]
        remarks.append("skipped a header of column numbers")
    elif not header and 1 < values.shape[1] < len(values) and _counts(values[0].tolist()):
        remarks.append("its first row counts the columns, so remove it if it is a header")
    if header and re.fullmatch(_TIME_NAMES, header[0]) and _is_clock(values):
        values, header = values[:, 1:], header[1:]
        remarks.append("skipped a column of times")
    named = header and _COUNTER_NAMES.fullmatch(header[0]) and _counts(values[:, 0].tolist())
    if values.shape[1] > 1 and (named or _is_counter(values[:, 0], values[:, 1:])):
        values, header = values[:, 1:], header[1:]
        remarks.append("skipped a column of row numbers")
    header = list(filter(None, header))
    in_parts = len(header) == values.shape[1] > 1 and all(
        re.fullmatch(_PART_NAMES[at % 2], name) for at, name in enumerate(header)
    )
    return Table(values, "iq" if in_parts else None, remarks=remarks)


def _is_label(cell: str) -> bool:
    return not re.match(r"[-+(.#\d]", cell) and to_number(cell) is None


def _is_data(row: Row, last: Row) -> bool:
    """Whether a line is numbers, perhaps mistyped, and not a title or a header."""
    cells = [cell for cell in row.cells[:50] if cell]
    # A lone i or j is a number, but in a header it is a name.
    numeric = [bool(re.match(r"[-+(.]*\d|[-+][ij]$|(nan|inf)$", cell, re.I)) for cell in cells]
    if cells and all(to_number(cell) is not None for cell in cells):
        return True
    if any(cell[0] == "#" for cell in cells):
        return True
    if not any(numeric):
        return False
    as_wide = len(row.cells) == len(last.cells)
    labelled = _is_label(cells[0]) and all(numeric[1:]) and _is_label(last.cells[0])
    unworded = not any(re.search(r"[^\W\d_]{3}", cell) for cell in cells)
    annotated = all(numeric[:-1]) and _is_label(last.cells[-1])
    mistyped = all(re.search(r"\d", cell) for cell in cells)
    alike = as_wide and (labelled or unworded or (len(cells) > 1 and (annotated or mistyped)))
    return alike or 2 * sum(numeric) > len(cells) + 1


def _counts(values: list[complex | None]) -> bool:
    """Whether these are 0, 1, 2 … or 1, 2, 3 …."""
    return bool(values) and values in ([*range(len(values))], [*range(1, len(values) + 1)])


def _is_counter(line: np.ndarray, rest: np.ndarray) -> bool:
    """Whether a row or column only numbers the rest. Among indices or degrees it may be data."""
    if not _counts(line.tolist()) or len(line) < 2:
        return False
    if np.any(rest != np.rint(rest.real)):
        return True
    unlike = line[-1].real > 1 or (line[0] == 0 and np.isin(rest, (-1, 1)).all() and rest.min() < 0)
    return bool(unlike and np.isin(rest, (-1, 0, 1)).all() and (len(line) > 8 or rest.min() < 0))


def _is_clock(values: np.ndarray) -> bool:
    return values.shape[1] > 1 and bool((np.diff(values[:, 0].real) > 0).all())


def _numbers(row: Row, first: Row) -> list[complex]:
    cells = row.cells
    while cells and not cells[-1]:
        cells.pop()
    numbers = [number for cell in cells if (number := to_number(cell)) is not None]
    if len(numbers) < len(cells):
        wrong = next(cell for cell in cells if to_number(cell) is None)
        what = f"{brief(wrong, 24)}, which is not a number" if wrong else "an empty cell"
        raise WebestError(f"line {row.line} has {what}. Mend or remove it.")
    check_width(row.line, len(numbers), first.line, len(first.cells))
    return numbers
