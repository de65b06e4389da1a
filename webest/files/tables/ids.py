"""Numbers that only label a code: ids, counters, times and figures, in a first or last column."""

import itertools
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from webest.files.cells import stem
from webest.files.found import Reading, Row, Sheet, Table
from webest.files.meaning import on_circle
from webest.files.tables import names

Values = NDArray[Any]

_MOST = 8  # columns of them
_SAMPLED = 20_000  # values of the code that a column is compared with
_UNLIKELY = 1000  # Odds against chance, past which a column is not simply taken as chips.


def counts(values: Values) -> bool:
    """Whether these are 0, 1, 2 … or 1, 2, 3 …."""
    return values.size > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def are_whole(values: Values) -> bool:
    return bool(((values == np.rint(values.real)) & (values.real >= 0)).all())


def is_header(values: Values, sheet: Sheet, reading: Reading) -> bool:
    """Whether the first row only numbers the columns. Atop a counter, 0 and 1 are data."""
    if values.shape[1] < 2 or (counts(values[:, 0]) and len(values) > 2):
        return False
    top, rest = values[0], values[1:]
    if counts(values[1:, 0]) and len(values) > 3:
        top, rest = top[1:], rest[:, 1:]
    if len(top) > 1 and are_whole(top) and (np.diff(top.real) > 0).all():
        verdict = _is_id(top, rest.T, reading)
        if verdict is None and counts(top):
            doubt = f"{sheet.place(0)} may only number the columns"
            if len(values) <= len(top):  # Then the length doesn't tell.
                verdict = False
            else:
                verdict = reading.settle(doubt, len(rest), len(values))
        if verdict:
            sheet.remarks.append("skipped a header of column numbers")
            return True
    if len(top) < len(values) and counts(top):
        sheet.remarks.append("its first row counts the columns, so remove it if it is a header")
    return False


def without_ids(
    sheet: Sheet, values: Values, kept: list[int], header: Row, reading: Reading
) -> list[int]:
    """The columns that are left when those at either edge are peeled off."""
    before = len(kept)
    if header:
        kept = _by_name(values, kept, header)
    if reading.meaning in (None, "bits"):
        kept = _by_alphabet(values, kept)
    if len(kept) == before:
        kept = _after_length(sheet, values, kept, reading)
    for edge in (0, -1) if len(values) > 1 else ():
        at, others = kept[edge], kept[1:] if edge == 0 else kept[:-1]
        if not others or (header and stem(header[at]) == stem(header[others[edge]]) != ""):
            continue
        column = values[:, at]
        verdict = _is_id(column, values[:, others], reading)
        if verdict is None and len(kept) <= len(values) == (reading.length or len(values)):
            verdict = counts(column)  # In a tall table it would be a whole sequence.
        elif verdict is None:
            doubt = f"column {at + 1} may only number the rows"
            each = reading.numbers_a_chip
            verdict = reading.settle(doubt, len(others) // each, len(kept) // each)
        if verdict:
            kept = others
        elif counts(column) and len(column) > 2 and reading.prefix != "weights":
            sheet.remarks.append(f"column {at + 1} counts the rows, and is taken as chips")
        if len(kept) < before:
            break
    if len(kept) < before:
        sheet.remarks.append("skipped a column of row numbers, ids or figures")
    return kept


def without_counter(table: Table, reading: Reading) -> None:
    """An array has no header, so only a column that plainly counts its rows is dropped."""
    values = table.values
    if values.ndim != 2 or len(values) < 3 or values.shape[1] < 2 or values.dtype.kind not in "iuf":
        return
    for at, rest in ((0, values[:, 1:]), (-1, values[:, :-1])):
        column = values[:, at].astype(float)
        if counts(column) and _is_id(column, rest.astype(float), reading):
            table.values = rest
            table.remarks.append("skipped a column of row numbers")
            return


def _by_name(values: Values, kept: list[int], header: Row) -> list[int]:
    """A name alone is not enough, since a column of chips may be called "code" or "n"."""
    stems = [stem(header[at]) for at in kept]
    common, sharing = Counter(stems).most_common(1)[0]
    numbered = sharing > max(len(values), 2, len(kept) - _MOST)  # as c0, c1, c2 …
    lettered = {"a", "b", "c", "d"} <= set(header)  # Then m and n are only letters too.

    def is_beside(at: int) -> bool:
        name, column = header[at], values[:, at]
        if lettered and len(name) == 1 and at >= header.index("a"):
            return False
        if not name and are_whole(column) and counts(column):
            return True
        if numbered or (stem(name) == common and sharing > 1 and name[-1:].isdigit()):
            return stem(name) != common
        if names.FIGURE.fullmatch(name):
            return True
        if names.TIME.fullmatch(name):
            return bool((np.diff(column.real) > 0).all())
        known = column[np.isfinite(column)]
        if not names.is_id(name) or not are_whole(known) or not known.size:
            return False
        if names.SATELLITE.fullmatch(name) or name == "id":
            return True
        distinct = len(np.unique(known)) == len(known)
        constant = np.ptp(known.real) == 0 and len(known) > 4
        return constant or (distinct and (len(known) > 4 or counts(known) or len(name) > 1))

    inner = list(itertools.dropwhile(is_beside, kept))
    return list(itertools.dropwhile(is_beside, inner[::-1]))[::-1] or kept[-1:]


def _by_alphabet(values: Values, kept: list[int]) -> list[int]:
    """Columns that are off the alphabet of a code of signs, bits or unit chips."""
    table = values[:, kept]
    for fitting in (on_circle(table), (table == 0) | (table == 1), np.isin(table, (-1, 0, 1))):
        inside = np.flatnonzero((fitting | ~np.isfinite(table)).all(axis=0))
        if not inside.size or len(kept) - len(inside) > _MOST or table[:, inside].size < 7:
            continue
        start, end = int(inside[0]), int(inside[-1]) + 1
        if end - start == len(kept):
            return kept
        beside = [*range(start), *range(end, len(kept))]
        few = len(inside) == end - start and (len(beside) <= len(inside) or len(table) > 8)
        if few and all(_is_apart(table[:, at], fitting[:, at]) for at in beside):
            # A record that begins with its length may go on with figures that look like chips.
            extra = end - start - table[0, 0].real
            stated = start and extra in (1, 2) and (table[:, 0] == table[0, 0]).all()
            return kept[start + (int(extra) if stated and end - start > 8 else 0) : end]
    return kept


def _after_length(sheet: Sheet, values: Values, kept: list[int], reading: Reading) -> list[int]:
    """A record of phases may begin with its length and some figures, which look like phases."""
    length = values[0, kept[0]].real
    if reading.meaning == "iq" or length < _MOST or len(kept) - length not in (1, 2, 3, 4):
        return kept
    if (values[:, kept[0]] != length).any():
        return kept
    if reading.likely_length == length:
        return kept[-int(length) :]
    sheet.remarks.append(f"give --length {length:.0f} if its length and figures come first")
    return kept


def _is_apart(column: Values, fitting: NDArray[np.bool_]) -> bool:
    """A code's column with one wrong value is no label, though a counter may hold 0 and 1."""
    known = column[np.isfinite(column)]
    if known.imag.any() or not known.size:
        return False
    if not (fitting | (column == 0) | (column == -1)).any() and np.abs(known).min() > 1:
        return True
    if len(known) > 3 and _rises(known.real) and known[0].real >= 0:  # such as times
        return True
    distinct = are_whole(known) and len(np.unique(known)) == len(known)
    return distinct and (len(known) > 2 or (len(known) == 2 and _rises(known.real)))


def _is_id(column: Values, rest: Values, reading: Reading) -> bool | None:
    """Whether unnamed numbers label the rest, or None if they may well be chips."""
    if not are_whole(column) or len(np.unique(column)) < len(column):
        return False
    rest = rest[:, : _SAMPLED // len(rest) + 2]
    column, known, meaning = column.real, rest[np.isfinite(rest)], reading.meaning
    if not known.size:
        return False
    whole = float(np.mean(known == np.rint(known.real)))
    if counts(column) and whole < 1:
        return True
    if meaning == "indices":
        return _among_indices(column, known.real, reading.alphabet or int(known.real.max()) + 1)
    if meaning == "degrees":
        return _among_degrees(column, known.real, whole)
    if meaning in ("radians", "turns") and whole < 0.5:
        return True
    if np.isin(known, (-1, 0, 1)).all():
        return _among_signs(column, known.real, amplitudes=meaning == "chips")
    if meaning in (None, "iq") and _rises(column) and column[-1] > 2 * np.abs(known).max():
        return True
    return counts(column) and len(column) > 7 and reading.prefix != "weights"


def _rises(column: Values) -> bool:
    return bool((np.diff(column) > 0).all())


def _among_signs(column: Values, rest: Values, amplitudes: bool) -> bool:
    signs = rest.min() < 0 and np.isin(rest, (-1, 1)).all()
    if counts(column) and (column[-1] > 1 or signs):
        return bool(len(column) > 8 or rest.min() < 0 or (rest.size > 3 and not amplitudes))
    return _rises(column) and column[0] > 1 and rest.size > 3 and not amplitudes


def _among_indices(column: Values, rest: Values, alphabet: int) -> bool | None:
    highest = alphabet - (min(rest.min(), column.min()) == 0)
    if column.max() > highest:
        return _rises(column)
    # A Fourier matrix has a column that counts through the whole alphabet.
    is_fourier = len(column) == alphabet == rest.size // alphabet + 1
    unlikely = len(column) * np.log(alphabet) > np.log(_UNLIKELY)
    return None if counts(column) and unlikely and not is_fourier else False


def _among_degrees(column: Values, rest: Values, whole: float) -> bool | None:
    if (np.diff(column) == 1).all() and (len(column) > 2 or column[0] < 2):
        return True
    if not (column % 15).any():
        return False
    step = np.gcd.reduce(np.rint(1000 * rest).astype(np.int64)) / 1000
    if step >= 5 and rest.size > 15:  # PSK phases, which the column may not be among
        return bool((column % step).any())
    if not _rises(column):
        return None if whole < 0.2 and len(column) > 3 else False
    # The odds against so many small whole numbers, in order.
    each = max(whole, 0.01) * max(column[-1], 30) / 360
    odds = np.sum(np.log(np.arange(1, len(column) + 1) / each)) / np.log(_UNLIKELY)
    return True if odds > 2 else None if odds > 1 else False
