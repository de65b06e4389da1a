"""Splitting text into rows of cells, and reading a cell as a number, however it was typed."""

import csv
import re
import unicodedata
from typing import NamedTuple

_LOOKALIKES = {ord(dash): "-" for dash in "−–—‐‑‒"} | dict.fromkeys(map(ord, "°\u200b\u200e\u200f"))
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_PAIR = re.compile(rf"\(\s*([+-]?{_UNSIGNED})\s*,\s*([+-]?{_UNSIGNED})\s*\)")
# MATLAB shows "1 + 2i", and NumPy "1. +2.j". In "1 -1i" the space parts two chips.
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.]) *([+-]) +((?:{_UNSIGNED})?\*?[ijIJ]\b)")
_NUMPY_COMPLEX = re.compile(rf"(?<=[\d.]) +([+-])({_UNSIGNED}j)")
# A spreadsheet's error, such as #DIV/0! or #N/A, is a cell and begins no comment.
_COMMENT = re.compile(r"(?:#(?![A-Z/0]+[!?]|N/?[AV]\b)|//|(?<!\d)%|^```).*")
_BLOCK_HEAD = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_SAMPLED = 2000  # characters of a line that show how it is set apart


class Row(NamedTuple):
    line: int
    cells: list[str]


def clean_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines that hold anything, without comments."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    lines = enumerate((_COMMENT.sub("", line) for line in text.split("\n")), 1)
    return [(n, line) for n, line in lines if line.strip(" \t,;|\"'") and line[:4] != "sep="]


def to_number(cell: str) -> complex | None:
    try:
        return float(cell)
    except ValueError:
        text = re.sub(r"[\s*']", "", cell.lower()).replace(",", ".").replace("d", "e")
    # A unit written first, as in 1+j0.5, goes last.
    text = re.sub(r"(?<![a-z\d.])[ij]([\d.][\d.e+-]*)", r"\1j", text)
    text = re.sub(r"(?:im|i)(\)?)$", r"j\1", text)
    try:
        return complex(text) if "j" in text else float(text)
    except ValueError:
        return None


def _unbracket(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The rows of a matrix that was pasted from MATLAB, Python or JSON."""
    first = next(
        (at for at, (_, line) in enumerate(lines) if re.search(r"\[\s*(\[|[-+(.\d]|$)", line)), None
    )
    if first is None or (sum(line.count("[") for _, line in lines) > 1 and "]" not in lines[-1][1]):
        return lines
    number, text = lines[first][0], "\n".join(line for _, line in lines[first:])
    before, after = text[: text.index("[")], text[text.rfind("]") + 1 :]
    if "]" not in text or re.search(r"\n\s*[-+\d]", after) or re.match(r"\s*[-+\d]", before):
        return lines  # The bracket belongs to a title.
    text = _NUMPY_COMPLEX.sub(r"\1\2", text[len(before) : len(text) - len(after)])
    if text.count("[") > 1:
        rows = re.findall(r"\[([^\[\]]*)\]", text)
    elif re.search(r",\s*\n", text) and ";" not in text:
        rows = [text[1:-1]]
    else:
        rows = re.split(r"[;\n]", re.sub(r"\.\.\.\s*\n", " ", text[1:-1]))
    rows = [" ".join(_SPACED_COMPLEX.sub(r"\1\2", row).replace(",", " ").split()) for row in rows]
    return [(number + at, row) for at, row in enumerate(filter(None, rows))]


def _unfold(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The rows of a matrix that a console has shown in blocks, each under "Columns 1 through 6"."""
    heads = [at for at, (_, line) in enumerate(lines) if _BLOCK_HEAD.fullmatch(line)]
    blocks = [lines[at + 1 : end] for at, end in zip(heads, [*heads[1:], None], strict=False)]
    scaled = heads and any("*" in line for _, line in lines[: heads[0]])  # as by "1.0e+02 *"
    if len(set(map(len, blocks))) != 1 or scaled:
        return lines
    return [(row[0][0], "  ".join(line for _, line in row)) for row in zip(*blocks, strict=True)]


def _has_decimal_commas(lines: list[str], largest: float) -> bool:
    """Whether commas are decimal marks, in lines that have no semicolon or tab."""
    if any("." in line or '"' in line for line in lines):
        return False
    tokens = [line.split() for line in lines]
    if not all(
        to_number(token) is not None and re.fullmatch(r"(?:[^,]|(?<=\d),(?=\d))*", token)
        for row in tokens
        for token in row
    ):
        return False
    if any(len(row) > 1 for row in tokens):
        return True
    # A single column, unless it is two columns of whole numbers.
    pairs = [row[0].split(",") for row in tokens]
    return any(
        len(pair) != 2
        or pair[0] == "-0"
        or not pair[1].isdigit()
        or re.match(r"0\d", pair[1])
        or float(pair[1]) > largest
        for pair in pairs
    )


def split(lines: list[tuple[int, str]], largest: float) -> tuple[list[Row], str | None]:
    """The cells of each line, and a remark if one is due. No whole value is above `largest`."""
    lines = [(n, _PAIR.sub(_join_pair, line)) for n, line in _unbracket(_unfold(lines))]
    # Titles and headers have no say in how the numbers are set apart.
    sample = [line for _, line in lines[-50:] if not re.search(r"[^\W\d_]{4}", line)]
    sample = [line.strip().rstrip(";")[:_SAMPLED] for line in sample or [lines[-1][1]]]
    mark = next((mark for mark in ";|\t," if any(mark in line for line in sample)), None)
    whole_words = [line.rsplit(" ", len(line) == _SAMPLED)[0] for line in sample]
    if mark == "," and _has_decimal_commas(whole_words, largest):
        mark = None
    if mark == "\t" and any(re.search(r"[\d.] +[-+]?[\d.]+(\s|$)", line) for line in sample):
        mark = None  # Tabs and spaces are mixed.
    rows = [Row(n, _cells(line, mark)) for n, line in lines]
    with_commas = (cell for row in rows[-50:] for cell in row.cells if "," in cell)
    decimal = any(to_number(cell) is not None for cell in with_commas)
    return rows, "decimal commas" if decimal else None


def _cells(line: str, mark: str | None) -> list[str]:
    if mark is None:
        words = _SPACED_COMPLEX.sub(r"\1\2", line).strip(" \t;,").split()
        return [word.strip("\"'") for word in words]
    line = line if mark == ";" else line.rstrip(" ;")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
    else:
        cells = line.split(mark)
    return [cell.strip() for cell in cells]


def _join_pair(pair: re.Match[str]) -> str:
    """(re,im), as C++ and Octave write it."""
    return f"{pair[1]}{'' if pair[2][0] in '+-' else '+'}{pair[2]}j"
