"""A figure's spread over the seeds, for each combination of the other options."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from webest.errors import WebestError, brief, suggestion
from webest.recipe import RECIPE_OPTIONS
from webest.recipe.definition import OTHER_NAMES
from webest.store.reader import Store
from webest.store.rows import FIGURES

# Those that users choose come before those that follow from them by default.
_FIRST = (
    "transmitters",
    "length",
    "alphabet",
    "method",
    "periodic",
    "goal",
    "lags",
    "weights_id",
    "effort",
)
AXES = (*_FIRST, *(name for name in RECIPE_OPTIONS if name not in (*_FIRST, "weights", "seed")))
_BOUNDS = {
    "psl": "psl_bound",
    "psl_db": "20 * log10(psl_bound / length)",
    "islr_db": "islr_bound_db",
    "isl": "pow(10, islr_bound_db / 10) * length * length",
}

Point = dict[str, Any]


def spread(
    store: Store, figure: str, extra: Sequence[str], filters: Mapping[str, Any]
) -> list[Point]:
    """The options, with `low`, `median`, `high`, `bound` and `chains`. `extra` splits further."""
    for names, known, what in (
        (extra, (*AXES, "seed", "sweep"), "an option"),
        ([figure], FIGURES, "a figure"),
    ):
        for name in names:
            if name not in known:
                hint = suggestion(OTHER_NAMES.get(name.lower(), name), known)
                raise WebestError(f"{brief(name)} is not {what}. {hint}")
    columns = ", ".join(f'"{name}"' for name in dict.fromkeys((*AXES, *extra)))
    query = f"""
        select {columns}, min({figure}) as low, median({figure}) as median, max({figure}) as high,
               min({_BOUNDS.get(figure, "null")}) as bound, count(*) as chains
        from chosen where {figure} is not null group by all
    """
    return [
        {name: tuple(value) if isinstance(value, list) else value for name, value in point.items()}
        for point in store.select(query, filters).to_pylist()
    ]


def varied(points: Sequence[Point], first: Sequence[str] = ()) -> list[str]:
    """The options that tell the points apart, without those that only follow from others."""
    found: list[str] = []
    distinct = 1
    for name in dict.fromkeys((*first, *AXES)):
        count = len({tuple(point[key] for key in (*found, name)) for point in points})
        if count > distinct:
            found, distinct = [*found, name], count
    return found


def compared(points: Sequence[Point], name: str) -> list[Point]:
    """The points that have a like one with another value of this option."""
    others = [other for other in varied(points, [name]) if other != name]
    keys = [tuple(point[other] for other in others) for point in points]
    counts = Counter(keys)
    return [point for point, key in zip(points, keys, strict=True) if counts[key] > 1]
