"""A figure's spread over the seeds, for each combination of the other options."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from webest.errors import WebestError, brief, suggestion
from webest.recipe.definition import OTHER_NAMES
from webest.recipe.filters import FILTERS, PROBLEM
from webest.store import rows
from webest.store.reader import Store
from webest.store.zones import with_shares

# Those that users choose come before those that follow from them by default.
_ORDER = ("transmitters", "length", "alphabet", "method", *PROBLEM, "effort", *FILTERS, "revision")
AXES = tuple(name for name in dict.fromkeys(_ORDER) if name not in ("seed", "sweep", "parent"))
FIGURES = tuple(name for name in rows.FIGURES if name != "feasible")
# Against a figure such as the time, a line runs through the values of these.
BUDGET = ("effort", "max_iterations", "time_limit")
# It stands for −∞ dB, of which there is no median.
EXACT_ZERO_DB = -1000
_BOUNDS = {
    "psl": "psl_bound",
    "psl_db": "20 * log10(nullif(psl_bound, 0) / length)",
    "islr_db": "islr_bound_db",
    "isl": "pow(10, islr_bound_db / 10) * length * length",
}

Point = dict[str, Any]


def _check(name: str, known: Sequence[str], what: str) -> None:
    if name not in known:
        hint = suggestion(OTHER_NAMES.get(name.lower(), name), known)
        raise WebestError(f"{brief(name)} is not {what}. {hint}")


def spread(
    store: Store, figure: str, by: Sequence[str], filters: Mapping[str, Any], x: str | None = None
) -> list[Point]:
    """The options, with `low`, `median`, `high`, `bound` and `chains`.

    `by` splits further, and so does `x`, unless it is a figure: then a point has its median. The
    chains that miss their limits make points of their own, whose `misses` is true.
    """
    options = (*AXES, "seed", "sweep")
    _check(figure, FIGURES, "a figure")
    _check(x or figure, (*options, *FIGURES), "an option or a figure")
    for name in by:
        _check(name, options, "an option")
    columns = [f'"{name}"' for name in dict.fromkeys((*AXES, *by, x)) if name in options]
    columns += [f"median(greatest({x}, {EXACT_ZERO_DB})) as {x}"] * (x in FIGURES)
    value = f"greatest({figure}, {EXACT_ZERO_DB})"
    query = f"""
        select {", ".join(columns)}, feasible is false as misses,
               min({value}) as low, median({value}) as median, max({value}) as high,
               min({_BOUNDS.get(figure, "null")}) as bound, count(*) as chains
        from chosen where {figure} is not null and {x if x in FIGURES else figure} is not null
        group by all
    """
    points = [
        {name: tuple(value) if isinstance(value, list) else value for name, value in point.items()}
        for point in store.select(query, filters).to_pylist()
    ]
    return with_shares(points)


def key(point: Point, names: Sequence[str]) -> tuple[Any, ...]:
    return tuple(point[name] for name in names)


def distinct(points: Sequence[Point], names: Sequence[str]) -> int:
    return len({key(point, names) for point in points})


def follows(points: Sequence[Point], name: str, others: Sequence[str]) -> bool:
    """Whether the values of the others settle this one's."""
    return distinct(points, [*others, name]) == distinct(points, others)


def varied(points: Sequence[Point], first: Sequence[str] = ()) -> list[str]:
    """The options that tell the points apart, without those that only follow from others."""
    found: list[str] = []
    for name in dict.fromkeys((*first, *AXES)):
        if not follows(points, name, found):
            found.append(name)
    return found


def compared(points: Sequence[Point], name: str) -> list[Point]:
    """The points that have a like one with another value of this option."""
    others = [other for other in varied(points, [name]) if other != name]
    counts = Counter(row[:-1] for row in {key(point, [*others, name]) for point in points})
    return [point for point in points if counts[key(point, others)] > 1]
