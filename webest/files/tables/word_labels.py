"""Which cells of a row of words are its code. An id such as 10 or E01 can look like a word."""

import itertools
import re
from collections import Counter

from webest.files.cells import is_label, stem
from webest.files.found import Reading, Row, Sheet
from webest.files.tables import names
from webest.files.tables.notations import Notation

Column = tuple[str, ...]

_GROUPS = (4, 5, 8, 10, 16, 32, 64)  # digits in which people group a long word
_SAMPLED = 200  # rows


def in_row(row: Row, notation: Notation) -> Row:
    """The code's cells, where rows have unlike numbers of cells."""
    sizes = list(map(notation.extent, row))
    longest = max(sizes)
    if longest > 8 and sum(3 * size >= longest for size in sizes) == 1:
        at = sizes.index(longest)
        return row[at:] if longest in _GROUPS and all(sizes[at:]) else [row[at]]
    start, end = 0, len(row)
    while start < end - 1 and not sizes[start] and is_label(row[start]):
        start += 2 if names.SATELLITE.fullmatch(row[start].lower()) else 1
    while start < end - 1 and not sizes[end - 1] and re.search("[g-z]{2}", row[end - 1]):
        end -= 1
    return row[start:end] or row


def in_table(sheet: Sheet, notation: Notation, reading: Reading) -> range:
    """The columns that hold the code: one, or several if it is written in groups."""
    columns = list(zip(*sheet.rows[:_SAMPLED], strict=True))
    header = sheet.header if len(sheet.header) == len(columns) else []
    sizes = [_size(column, notation) for column in columns]
    if max(sizes) <= 8 and not any(name and names.is_beside(name) for name in header):
        header = []  # A title may have as many words as the code has groups.
    if len(columns) == 1 or not any(sizes):
        at = max(range(len(columns)), key=lambda at: len(columns[at][0]))
        return range(at, at + 1)
    if header and (named := _by_name(header, sizes, reading)) is not None:
        return range(named, named + 1)
    digits = Counter(sizes)
    group = max(digits, key=lambda size: (size * digits[size] * (size > 2 or max(sizes) < 9), size))
    full = [at for at, size in enumerate(sizes) if size == group]
    span = range(full[0], full[-1] + 1)
    for edge, inner in ((0, 1), (-1, -2)):
        if len(span) > 1 and _is_id(columns, header, span[edge], span[inner], notation):
            span = span[1:] if edge == 0 else span[:-1]
    start, stop = span.start, span.stop
    if start and _is_piece(columns, header, start - 1, span, notation, reading):
        start -= 1
    while stop < len(columns) and _is_piece(columns, header, stop, span, notation, reading):
        stop += 1
    return range(start, stop)


def _size(column: Column, notation: Notation) -> int:
    """The digits in a column's longest word, if at least half of its cells are words."""
    sizes = list(map(notation.extent, column))
    return max(sizes) if 2 * sum(map(bool, sizes)) >= len(sizes) else 0


def _by_name(header: Row, sizes: list[int], reading: Reading) -> int | None:
    """The column that the user or the header singles out among several of long words."""
    rivals = [at for at, size in enumerate(sizes) if 2 * size > max(sizes) > 1]
    if reading.variable:
        return names.pick_column(header, [at for at, size in enumerate(sizes) if size], reading)
    if len({stem(header[at]) for at in rivals}) < 2:
        return None
    named = [at for at in rivals if names.CODE.fullmatch(header[at])]
    named = named or [at for at in rivals if not names.is_beside(header[at])]
    return named[0] if len(named) == 1 else names.pick_column(header, rivals, reading)


def _is_id(columns: list[Column], header: Row, at: int, code: int, notation: Notation) -> bool:
    """Whether words are ids beyond doubt: named so, written unlike the code, or counting up."""
    column, words = columns[at], columns[code]
    if header and stem(header[at]) != stem(header[code]):
        return True
    if at and names.SATELLITE.fullmatch(columns[at - 1][0].lower()) and len(column[0]) < 4:
        return True
    if notation.prefix and all(re.match(notation.prefix + r"\w", word) for word in words):
        return not any(re.match(notation.prefix, cell) for cell in column)
    found = [re.fullmatch(r"([A-Z]?)(\d{1,4})", cell) for cell in column]
    letters, numbers = ([match[n] for match in found if match] for n in (1, 2))
    if len(numbers) < len(column) or len(set(letters)) > 1 or len(set(numbers)) < len(numbers):
        return False
    unlike = {len(cell) for cell in column} != {len(words[0])}
    if unlike and letters[0] and len(numbers[0]) > 1 and (at < code or len(column) > 1):
        return True
    steps = [int(b) - int(a) for a, b in itertools.pairwise(numbers)]
    if notation.chips == 1:  # Two bits count up by chance, so only 1, 10, 11 … or a long word tell.
        return set(steps) == {1} and (len(words[0]) > 10 or (at < code and len(steps) > 1))
    counting = set(steps) == {1} and (len(steps) > 1 or int(numbers[0]) < 2)
    if not unlike and len(numbers[0]) == 1:
        return counting and len(steps) > 2
    return (counting and (at < code or len(steps) > 1 or len(words[0]) > 8)) or (
        len(steps) > 3 and min(steps) > 0
    )


def _is_piece(
    columns: list[Column], header: Row, at: int, span: range, notation: Notation, reading: Reading
) -> bool:
    """Whether a column beside the groups is a shorter or a spoilt one of them, or else a label."""
    column, first, alone = columns[at], at < span.start, len(span) == 1
    group = _size(columns[span.start], notation)
    numbers, sizes = all(map(str.isdigit, column)), {len(notation.word(cell)) for cell in column}
    if 0 in sizes:
        if alone or numbers or (header and stem(header[at]) != stem(header[span.start])):
            return False
        lettered = all(re.fullmatch(r"[^\W\d].*|.*[:).]", cell) for cell in column)
        as_long = all(len(cell) == len(columns[span.start][0]) for cell in column)
        is_name = first and lettered and (len(column) > 1 or group == 1 or not column[0].isalpha())
        return not is_name and (as_long or (not first and max(sizes) > 0))
    if _is_id(columns, header, at, span.start, notation):
        return False
    if not first and notation.chips == 1 and group in _GROUPS[:4] and len(sizes) == 1:
        return True
    if alone and first and group > 2 * max(sizes) + 2:
        return False
    if alone and group not in _GROUPS and (numbers or group > 16):
        return False
    if numbers and first and (len(sizes) > 1 or max(sizes) > group):
        return False
    if len(set(column)) == len(column) and (first or (numbers and (alone or len(sizes) > 1))):
        chips = group * len(span) * notation.chips
        doubt = f"column {at + 1} may be part of the code, and not its number"
        return reading.settle(doubt, chips + max(sizes) * notation.chips, chips, notation.chips - 1)
    return True
