"""A long table, which has a row for each chip: its sequence, its position and its value."""

import itertools
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from webest.core.arrays import Integers
from webest.errors import WebestError
from webest.files.found import Row, Sheet
from webest.files.tables import names
from webest.files.tables.ids import are_whole, counts

_WIDEST = 9
_SHORTEST = 4  # chips, below which unnamed columns may fall into a pattern by chance


class Long(NamedTuple):
    keys: list[int]  # the columns that are not values
    rows: Integers  # the row of each chip of each sequence
    layout: str | None = "rows"


class Key(NamedTuple):
    """A column of names or whole numbers."""

    at: int
    values: Integers
    is_text: bool
    name: str

    def stretches(self) -> Integers | None:
        """Where each value's rows begin, if they all stand together."""
        starts = np.flatnonzero(np.diff(self.values, prepend=-1))
        few = 2 * len(starts) <= len(self.values)
        return starts if few and len(np.unique(self.values[starts])) == len(starts) else None

    def rounds(self) -> Integers | None:
        """Where it starts to count again, if it does little else than count."""
        starts = np.flatnonzero(self.values == self.values[0])
        steps = np.delete(np.diff(self.values), starts[1:] - 1)
        if len(starts) > 1 and 2 * len(starts) <= len(self.values) and np.mean(steps == 1) > 0.9:
            return starts
        return None


def find(
    sheet: Sheet, cells: NDArray[Any], values: NDArray[Any], worded: list[int], header: Row
) -> Long | None:
    count, width = cells.shape
    if not 1 < width <= _WIDEST or count < 4:
        return None
    keys = []
    for at, name in enumerate(header or [""] * width):
        if at in worded:
            seen: dict[str, int] = {}
            numbered = [seen.setdefault(cell, len(seen)) for cell in cells[:, at]]
            keys.append(Key(at, np.array(numbered), True, name))
        elif are_whole(column := values[:, at]) and column.real.max() < 2**31:
            keys.append(Key(at, column.real.astype(np.int64), False, name))
    numbers = width - len(worded)
    pairs = [p for p in itertools.permutations(keys, 2) if sum(not k.is_text for k in p) < numbers]
    ways = itertools.chain(
        (_by_names(sheet, *pair) for pair in pairs),
        (_by_pattern(*pair) for pair in pairs),
        (_by_grid(*pair) for pair in pairs),
        (_by_one_key(sheet, key, numbers) for key in keys),
    )
    found = next(filter(None, ways), None)
    if found is None:
        _check_keys(sheet, header, values)
        return None
    sheet.layout = found.layout
    sheet.remarks.append("a row for each chip")
    # A counter of all the rows is no value either.
    counters = [key.at for key in keys if not key.is_text and count > 8 and counts(key.values)]
    return found._replace(keys=found.keys + counters)


def _refuse(sheet: Sheet, row: int) -> NoReturn:
    raise WebestError(
        f"it has a row for each chip, but one is missing or doubled near {sheet.place(row)}. "
        "Give every sequence the same chips, once each."
    )


def _check_keys(sheet: Sheet, header: Row, values: NDArray[Any]) -> None:
    """A spoilt key must not turn a long table into a plain one."""
    named = [at for at, name in enumerate(header) if name and names.is_id(name)]
    for at in named if len(named) > 1 else ():
        if 0 < len(spoilt := np.flatnonzero(~np.isfinite(values[:, at]))) < len(values):
            sheet.refuse_cell(int(spoilt[0]), sheet.rows[spoilt[0]][at])


def _by_names(sheet: Sheet, sequence: Key, position: Key) -> Long | None:
    """With a header that says which is which, the rows may come in any order."""
    if not (names.SEQUENCE.fullmatch(sequence.name) and names.POSITION.fullmatch(position.name)):
        return None
    (ids, rows), (chips, columns) = (
        np.unique(key.values, return_inverse=True) for key in (sequence, position)
    )
    # A column called "chip" or "bit" may also hold the values.
    if position.is_text or not position.name or len(ids) == len(rows):
        return None
    if 2 * len(ids) * len(chips) <= len(rows) + 1 or len(chips) < 2:
        return None
    places = rows * len(chips) + columns
    order = np.argsort(places, kind="stable")
    wrong = np.flatnonzero(places[order] != np.arange(len(order)))
    if wrong.size or len(order) != len(ids) * len(chips) or np.ptp(np.diff(chips)):
        _refuse(sheet, int(order[wrong[0] if wrong.size else -1]))
    return Long([sequence.at, position.at], order.reshape(len(ids), -1))


def _by_pattern(outer: Key, inner: Key) -> Long | None:
    """Otherwise one key stays the same for a stretch of rows, while another goes round."""
    if (starts := outer.stretches()) is None or len(outer.values) % len(starts):
        return None
    slow, fast = (key.values.reshape(len(starts), -1) for key in (outer, inner))
    if (slow != slow[:, :1]).any() or (fast != fast[0]).any() or max(fast.shape) < _SHORTEST:
        return None
    if len(np.unique(fast[0])) < fast.shape[1] or not (counts(fast[0]) or counts(slow[:, 0])):
        return None
    if len(starts) == 1 and (outer.at > inner.at or outer.is_text or fast.size <= 2 * _SHORTEST):
        return None  # The constant may be a sequence.
    rows = np.arange(fast.size).reshape(fast.shape)
    by_sequence = outer.is_text or (not inner.is_text and fast.shape[1] >= len(fast))
    known = outer.is_text or inner.is_text
    return Long([outer.at, inner.at], rows if by_sequence else rows.T, "rows" if known else None)


def _by_grid(sequence: Key, position: Key) -> Long | None:
    """In any order, two columns don't hold each pair of their values once by chance."""
    rows, columns = (key.values - key.values.min() for key in (sequence, position))
    count, length = int(rows.max()) + 1, int(columns.max()) + 1
    if position.is_text or not 1 < count <= length or count * length != len(rows) or len(rows) < 24:
        return None
    order = np.argsort(places := rows * length + columns)
    if not counts(places[order]):
        return None
    return Long([sequence.at, position.at], order.reshape(count, length), None)


def _by_one_key(sheet: Sheet, key: Key, numbers: int) -> Long | None:
    """A name, or a counter that starts again, may be all that stands beside a value."""
    count, is_named = len(key.values), bool(names.SEQUENCE.fullmatch(key.name))
    if numbers > 4 or (key.is_text and key.name and not is_named):
        return None
    starts, rounds = key.stretches(), key.rounds()
    if starts is None and rounds is not None and is_named:  # The sequences take turns.
        if np.ptp(np.bincount(key.values - key.values.min())):
            _refuse(sheet, count - 1)
        return Long(
            [key.at], np.argsort(key.values, kind="stable").reshape(np.ptp(key.values) + 1, -1)
        )
    if starts is None:
        is_counter = rounds is not None and not key.is_text and key.values.max() >= 2 * _SHORTEST
        starts = rounds if is_counter and key.values[0] < 2 else None
    elif key.is_text or is_named:
        starts = starts if count >= _SHORTEST * len(starts) else None
    elif numbers > 2 or key.values.max() < 2 or count < 2 * _SHORTEST * len(starts):
        starts = None
    if starts is None or len(starts) < 2:
        return None
    sizes = np.diff(starts, append=count)
    if np.ptp(sizes):
        _refuse(sheet, int(starts[np.argmax(sizes != sizes[0])]))
    return Long([key.at], np.arange(count).reshape(len(starts), -1))
