"""Filters on the options, as SQL whose values are all parameters."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from webest.errors import WebestError, brief, suggestion
from webest.problem.conditions.lags import format_lags, parse_lags
from webest.recipe.definition import GIVEN, STARTS
from webest.recipe.filters import FILTERS
from webest.recipe.values import expand
from webest.text import figure


def where(
    filters: Mapping[str, Any], lengths: Callable[[], Iterable[int]]
) -> tuple[str, list[Any]]:
    """A condition and its parameters. Any of a filter's values will do; every filter must hold."""
    conditions, parameters = ["true"], []
    for name, given in filters.items():
        if name not in FILTERS:
            raise WebestError(f"{brief(name)} is not a filter. {suggestion(name, FILTERS)}")
        if given is None:
            continue
        tests: list[tuple[Any, ...]] = []
        for value in expand(FILTERS[name], given):
            if isinstance(value, range):
                tests.append((f'"{name}" between ? and ?', value[0], value[-1]))
            elif name == "lags":
                tests += _lag_tests(value, lengths())
            elif value is False:  # A condition that isn't set is null.
                tests.append((f'"{name}" is not true',))
            elif value is None:
                tests.append((f'"{name}" is null',))
            elif name in ("method", "start") and value == "auto":
                raise WebestError(f"A store holds the {name} that auto chose: filter by that name.")
            elif name == "start" and value not in (*STARTS, GIVEN):
                raise WebestError(
                    f"A store names no start {brief(value)}: give {GIVEN} for those from files, "
                    f"or one of {', '.join(STARTS[1:])}."
                )
            else:
                tests.append((f'"{name}" = ?', list(value) if isinstance(value, tuple) else value))
        conditions.append(f"({' or '.join(test[0] for test in tests) or 'false'})")
        parameters += [value for test in tests for value in test[1:]]
    return " and ".join(conditions), parameters


def as_typed(name: str, value: Any) -> str:
    """A column's value in the words of its filter."""
    if value is None or (name == "alphabet" and not value):
        return {"alphabet": "continuous", "lags": "all"}.get(name, "none")
    listed = name in FILTERS and FILTERS[name].kind.lists and "," in figure(value)
    return f"[{figure(value)}]" if listed else figure(value)


def _lag_tests(lags: Any, lengths: Iterable[int]) -> list[tuple[Any, ...]]:
    """A share such as "10%" is another zone at each length."""
    parse_lags(lags, 2**62)
    tests = []
    for length in lengths:
        try:
            zone = format_lags(parse_lags(lags, length), length)
        except WebestError:
            continue  # These sequences are too short to have such lags.
        tests.append(("(length = ? and lags is not distinct from ?)", length, zone))
    return tests
