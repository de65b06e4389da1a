"""Codes that run over several lines. Headings, labels, gaps or short lines set them apart."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from webest.files.cells import is_label, stem, to_numbers
from webest.files.found import Reading, Row, Sheet
from webest.files.tables import names
from webest.files.tables.ids import counts
from webest.files.tables.notations import RUNS, Notation
from webest.files.tables.titles import IsData

_GROUP = re.compile(r"\b(set|group|family|table|block|part|batch|page|band)(\b|\d|_)", re.I)
_ONE_CODE = re.compile(r"(?i:prn|svn?|code|seq|sequence|tx)[ _#]*\d+ ?:?|[CEGJ]\d\d:?")


class Blocks(NamedTuple):
    rows: list[range]
    heads: list[str]  # the text above each block, if there is any
    labelled: bool = False  # Only the first line of each has a label.
    margin: int = 0  # cells that begin every line, and are no chips


def unwrap(sheet: Sheet, notation: Notation, reading: Reading, is_data: IsData, top: str) -> None:
    """`top` is the text above the first row."""
    led = _led_rows(sheet.rows, notation)
    blocks = (
        _under_headings(sheet.rows, led, is_data, top)
        or _under_numbers(sheet.rows, notation)
        or _after_labels(sheet.rows, led)
        or _with_repeated_labels(sheet.rows, led, notation)
        or _under_one_name(sheet, led, top, notation)
    )
    # In hex, the short last line of a code may look like a name.
    if not blocks and all(
        len(sheet.rows[at]) == 1 and notation.word(sheet.rows[at][0]) for at in led
    ):
        blocks = _between_gaps(sheet, notation) or _up_to_short_lines(sheet.rows, notation)
    if not blocks:
        return
    if not _are_codes(sheet, blocks, notation, reading):
        sheet.keep([at for block in blocks.rows for at in block])
        return
    lines = [[sheet.rows[at][blocks.margin :] for at in block] for block in blocks.rows]
    sheet.rows = [_joined(block, notation, blocks.labelled) for block in lines]
    sheet.lines = [sheet.lines[block[0]] for block in blocks.rows]
    sheet.header, sheet.cut, sheet.layout = [], set(), "rows"
    sheet.may_wrap = sheet.is_memory = False
    sheet.remarks += [f"each code runs over {len(lines[0])} lines"] * (len(lines[0]) > 1)


def _led_rows(rows: list[Row], notation: Notation) -> list[int]:
    """The rows that begin with a label."""
    firsts = {row[0] for row in rows}
    if not notation.digits:
        labels = {c for c in firsts if (c[:1].isalpha() or c[-1:] in (":", ")")) and is_label(c)}
        return [at for at, row in enumerate(rows) if row[0] in labels] if labels else []
    labels = {c for c in firsts if c and not notation.word(c) and not notation.is_spoilt_word(c)}
    widest = max(len(cell) for row in rows[:9] for cell in row)
    short = {c for c in firsts if len(c) < widest and (names.SHORT.fullmatch(c) or c.isdigit())}
    return [
        at
        for at, row in enumerate(rows)
        if row[0] in labels
        or (len(row) > 2 and any(map(names.SEQUENCE.fullmatch, map(str.lower, row[1:3]))))
        or (row[0] in short and (len(row[0]) < len(row[1]) if row[1:] else row[0][0].isalpha()))
    ]


def _between(starts: Iterable[int], end: int) -> list[range]:
    return [range(a, b) for a, b in itertools.pairwise([*starts, end])]


def _under_headings(rows: list[Row], led: list[int], is_data: IsData, top: str) -> Blocks | None:
    if not top or len(led) == len(rows) > 10**4:
        return None
    titles = {at: " ".join(rows[at]) for at in led if at and not is_data(rows[at])}
    titles = {at: text for at, text in titles.items() if stem(text) == stem(top)} or titles
    heads = [top, *titles.values()]
    blocks = [block[1:] for block in _between([-1, *titles], len(rows))]
    # A spoilt row must not pass for a heading.
    regular = len(set(map(len, blocks))) == 1 and (len(blocks) > 2 or not any(map(_is_cell, heads)))
    if all(blocks) and len(set(heads)) == len(heads) > 1 and (_are_numbered(heads) or regular):
        return Blocks(blocks, heads)
    return None


def _is_cell(text: str) -> bool:
    return len(text) < 3 or not is_label(text)


def _under_numbers(rows: list[Row], notation: Notation) -> Blocks | None:
    """Each code may stand below its bare number."""
    if len(rows) < 4 or not (len(rows[0]) == 1 and rows[0][0].isdecimal() and len(rows[0][0]) < 4):
        return None
    if len(rows[0][0] if notation.digits else rows[0]) >= notation.size(rows[1]):
        return None
    for period in (n for n in range(2, len(rows) // 2 + 1) if len(rows) % n == 0):
        heads = [" ".join(row) for row in rows[::period]]
        numbers = [int(head) for head in heads if head.isdecimal() and len(head) < 4]
        if len(numbers) == len(heads) and numbers == sorted(set(numbers)):
            starts = range(0, len(rows), period)
            return Blocks([block[1:] for block in _between(starts, len(rows))], heads)
    return None


def _after_labels(rows: list[Row], led: list[int]) -> Blocks | None:
    if led[:1] == [0] and 1 < len(led) <= len(rows) // 2:
        return Blocks(_between(led, len(rows)), [], labelled=True)
    return None


def _with_repeated_labels(rows: list[Row], led: list[int], notation: Notation) -> Blocks | None:
    """Each line may begin with its code's name again, or with an address."""
    if len(led) < len(rows) or len(rows) < 2 or notation.size(rows[0][1:]) < 4:
        return None
    labels = [row[0] for row in rows]
    if all(re.fullmatch(r"(0x)?[\da-fA-F]{2,8}:", label) for label in labels):
        addresses = [int(label[:-1], 16) for label in labels[:2]]
        is_dump = addresses[0] == 0 and addresses[1] > 1
        return Blocks([range(len(rows))], [], margin=1) if is_dump else None
    starts = [at for at, label in enumerate(labels) if at == 0 or label != labels[at - 1]]
    blocks = _between(starts, len(rows))
    regular = len(set(map(len, blocks))) == 1 < len(blocks) < len(rows)
    if regular and all(_ONE_CODE.fullmatch(labels[at]) for at in starts):
        return Blocks(blocks, [], margin=1)
    return None


def _under_one_name(sheet: Sheet, led: list[int], top: str, notation: Notation) -> Blocks | None:
    """A file may hold one code, below or after a name such as "PRN 3"."""
    rows = sheet.rows
    if len(rows) < 2 or sheet.gaps.keys() - {sheet.lines[0]}:
        return None
    if led == [0] and any(_ONE_CODE.fullmatch(" ".join(rows[0][:n])) for n in (1, 2)):
        is_header = len(rows[0]) > 3 and counts(to_numbers(rows[0][1:]))
        return None if is_header else Blocks([range(len(rows))], [], labelled=True)
    heading = (sheet.comment(0) or top).strip()
    if not led and _ONE_CODE.fullmatch(heading) and notation.size(rows[0]) > 2:
        return Blocks([range(len(rows))], [heading])
    return None


def _between_gaps(sheet: Sheet, notation: Notation) -> Blocks | None:
    starts = [at for at, n in enumerate(sheet.lines) if n in sheet.gaps] if sheet.gaps else []
    blocks = _between(sorted({0, *starts}), len(sheet.rows))
    if len(blocks) < 2 or len(blocks[0]) < 2:
        return None
    if len(set(map(len, blocks))) > 1:  # Lines that are filled to a width hold unlike numbers.
        totals = {sum(notation.size(sheet.rows[at]) for at in block) for block in blocks}
        if len(totals) > 1:
            return None
    return Blocks(blocks, [sheet.comment(block[0]) for block in blocks])


def _up_to_short_lines(rows: list[Row], notation: Notation) -> Blocks | None:
    sizes = list(map(notation.size if notation.digits else len, rows))
    period = next((at + 1 for at, size in enumerate(sizes) if size < sizes[0]), len(rows))
    if period < len(rows) and sizes == sizes[:period] * (len(rows) // period):
        return Blocks(_between(range(0, len(rows), period), len(rows)), [])
    return None


def _are_numbered(heads: list[str]) -> bool:
    """As "PRN 1" and "PRN 2" are. "Set 1" more likely heads several codes."""
    alike = len(set(map(stem, heads))) == 1 and len(set(heads)) == len(heads)
    return alike and not _GROUP.search(heads[0])


def _are_codes(sheet: Sheet, blocks: Blocks, notation: Notation, reading: Reading) -> bool:
    """Whether each block is one code, or only a group of lines."""
    first = [sheet.rows[at][blocks.margin :] for at in blocks.rows[0]]
    line, count = notation.size(first[0]), sum(map(len, blocks.rows))
    if notation is RUNS:
        return blocks.labelled or _are_numbered(blocks.heads)
    is_table = not notation.digits and line > 1 and len(first) > (2 if line < 5 else 4)
    if is_table and counts(to_numbers([row[0] for row in first[:9]])):
        return False  # Each block has a row for each chip.
    every = (sheet.rows[at][blocks.margin :] for block in blocks.rows for at in block)
    even = all(notation.size(row) == line for row in every)
    if blocks.labelled or not even or len(first) == 1:
        return True
    scale = notation.chips / reading.numbers_a_chip
    if reading.length:
        return reading.length > line * scale and (
            reading.length != count or line == len(blocks.rows)
        )
    if reading.layout or (len(sheet.header) == line > 1 and not _are_numbered(blocks.heads)):
        return False
    if _are_numbered(blocks.heads) and (line != 2 or reading.meaning == "iq"):
        return True
    joined = int(line * len(first) * scale)
    apart = max(int(line * scale), 0 if notation.digits else count)
    if reading.expected:
        return abs(joined - reading.expected) < abs(apart - reading.expected)
    # Lines are wrapped at round widths, and one empty line may fall in the middle by chance.
    is_round, is_regular = line == 1 or line % 4 == 0 or line % 5 == 0, len(blocks.rows) > 2
    is_wide = line >= 16 and (line % 8 == 0 or line % 10 == 0) and not any(blocks.heads)
    is_dump = notation.chips > 1 and line >= 32 and len(first) > 2
    if notation.digits and is_wide and (is_regular or is_dump):
        sheet.remarks.append(f"give --length {apart} if each line is a code")
        return True
    if blocks.margin or (is_round and is_regular) or (is_wide and count >= line):
        return reading.settle(f"each block of {len(first)} lines may be one code", joined, apart)
    sheet.remarks.append(f"give --length {joined} if each block of {len(first)} lines is one code")
    return False


def _joined(lines: list[Row], notation: Notation, labelled: bool) -> Row:
    cells = list(itertools.chain.from_iterable(lines))
    if not notation.digits:
        return cells
    if labelled:  # The label is whatever comes before the first line's longest word.
        sizes = [
            len(notation.word(cell)) or notation.is_spoilt_word(cell) * 99 for cell in lines[0][1:]
        ]
        cells = cells[1 + (sizes.index(max(sizes)) if any(sizes) else len(sizes)) :]
    elif len(lines[0]) > 1 and cells[0].endswith(":"):  # as in code = '…', below "case 1"
        cells = cells[1:]
    spoilt = [cell for cell in cells if not notation.word(cell)]
    return spoilt[:1] or ["".join(map(notation.word, cells))]
