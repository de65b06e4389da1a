"""Several values for one option, as grids and filters give them: lists, commas and ranges."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from webest.errors import WebestError, brief
from webest.option import Option

_RANGE = re.compile(r"\s*(\d{1,30})\s*\.\.\s*(\d{1,30})\s*")


def is_several(option: Option, value: Any) -> bool:
    if isinstance(value, str):
        return option.kind.ranges and (".." in value or "," in value)
    listed = isinstance(value, list | tuple | range) or np.ndim(value) > 0
    return listed and not option.kind.lists


def split_text(text: str) -> list[str]:
    """The items between commas. Brackets keep a list of p together."""
    return [item.strip() for item in re.findall(r"(?:\[[^\]]*\]|[^,])+", text) if item.strip()]


def expand(option: Option, values: Any) -> list[Any]:
    """Each value, checked. A range stays a `range`, as it may be huge; both its ends count."""
    if isinstance(values, str) and option.kind.ranges:
        values = split_text(values)
    elif isinstance(values, range) and values.step == 1 and option.kind.ranges:
        values = [f"{values[0]}..{values[-1]}"] if values else []
    elif not isinstance(values, list | tuple | range) and np.ndim(values) == 0:
        values = [values]
    expanded = [_expand_one(option, value) for value in values]
    if not expanded:
        raise WebestError(f"{option.name} has no values, so the grid is empty: give at least one.")
    return expanded


def _expand_one(option: Option, value: Any) -> Any:
    if not (option.kind.ranges and isinstance(value, str) and (ends := _RANGE.fullmatch(value))):
        try:
            return option.check(value)
        except WebestError as error:
            several = option.kind.ranges and re.search(r"\d\D+\d", str(value))
            raise WebestError(
                f"{error}{' For several, write 32,64 or 0..7.' * bool(several)}"
            ) from None
    first, last = (option.check(int(end)) for end in ends.groups())
    if first > last:
        raise WebestError(f"{option.name} = {brief(value)} is empty: put the smaller number first.")
    return range(first, last + 1)


def count(values: Iterable[Any]) -> int:
    return sum(v.stop - v.start if isinstance(v, range) else 1 for v in values)


def merge(values: Iterable[int | range]) -> list[range]:
    """The same whole numbers, each once, as the fewest ranges, in order."""
    merged: list[range] = []
    spans = (v if isinstance(v, range) else range(v, v + 1) for v in values)
    for span in sorted(spans, key=lambda span: span.start):
        if merged and span.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, span.stop))
        else:
            merged.append(span)
    return merged
