"""Any figure against any option, for a store."""

import math
import os
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from webest.errors import WebestError, notice
from webest.plots import style
from webest.recipe.values import split_text
from webest.store import Store, trends
from webest.store.trends import Point
from webest.text import alphabet_name, figure

GOAL_FIGURES = {"psl": "psl", "isl": "islr_db", "sparse": "sparsity"}
MOST_PANELS = 9
_SYMBOLS = {
    "transmitters": "M",
    "length": "N",
    "theta": "θ",
    "epsilon": "ε",
    "weights_id": "weights",
}


def sweep(
    store: str | os.PathLike[str],
    x: str | None = None,
    y: str | None = None,
    by: str | Sequence[str] | None = None,
    **filters: Any,
) -> Figure:
    """The figure `y` against the option `x`: its median and range over the seeds, and its bound.

    There is a line for each value of `by` (by default, each method and alphabet), and a panel for
    each value of whatever else varies, so that unlike chains are never pooled.
    """
    store = Store(store)
    lines_by = [
        name.replace("-", "_") for name in (split_text(by) if isinstance(by, str) else by or ())
    ]
    x = x and x.replace("-", "_")
    if y is None:
        goals = store.select("select distinct goal from chosen", filters)[0].to_pylist()
        y = GOAL_FIGURES[goals[0] if len(goals) == 1 else "psl"]
    y = y.replace("-", "_")
    first = [*filter(None, [x]), *lines_by]
    points = trends.spread(store, y, first, filters)
    if not points:
        raise WebestError(
            f"No chain in {store.path} passes the filters and has a {y}: see `webest best`."
        )
    if x is None:
        choices = [name for name in trends.varied(points) if name not in lines_by]
        preferred = sorted(
            choices,
            key=lambda name: (name in ("alphabet", "method"), -len(_levels(points, [name]))),
        )
        return sweep(store, next(iter(preferred), "seed"), y, lines_by, **filters)
    return draw(points, x, y, lines_by)


def draw(points: list[Point], x: str, y: str, lines_by: Sequence[str] = ()) -> Figure:
    others = [name for name in trends.varied(points, [x, *lines_by]) if name != x]
    if not lines_by:
        lines_by = [name for name in others if name in ("alphabet", "method")] or others[:1]
        while len(_levels(points, lines_by)) > len(style.COLOURS) and lines_by != others[:1]:
            lines_by = lines_by[1:]
    panels_by = [name for name in others if name not in lines_by]
    panels, lines = _levels(points, panels_by), _levels(points, lines_by)
    left_out = [
        f"{most} of {len(levels)} {what}"
        for levels, most, what in (
            (panels, MOST_PANELS, "panels"),
            (lines, len(style.COLOURS), "lines"),
        )
        if len(levels) > most
    ]
    panels, lines = style.spaced(panels, MOST_PANELS), style.spaced(lines, len(style.COLOURS))
    fixed = [
        name
        for name in ("transmitters", "length", "alphabet", "method", "goal")
        if len(_levels(points, [name])) == 1
    ]
    title = _describe(points[0], [name for name in fixed if name != x])
    if max(point["chains"] for point in points) > 1:
        title += f"{': ' * bool(title)}median and range over the seeds"
    if left_out:
        title += f"\n(showing {' and '.join(left_out)})"
        notice(f"The plot of {y} against {x} shows {' and '.join(left_out)}: filter to see others.")

    columns = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    rows = math.ceil(len(panels) / columns)
    result, grid = style.new_figure(
        1.9 + 2.1 * rows,
        title[:1].upper() + title[1:] if title.startswith("median") else title,
        rows,
        columns,
    )
    cells = defaultdict(list)
    for point in points:
        cells[_key(point, panels_by), _key(point, lines_by)].append(point)
    for at, (axes, panel) in enumerate(zip(grid, panels, strict=False)):
        series = [cells[panel, line] for line in lines]
        if shown := [point for line in series for point in line]:
            _draw_panel(axes, series, x, lines_by, columns)
            axes.set_title(
                textwrap.fill(_describe(shown[0], panels_by), 84 // columns),
                fontsize=9,
                parse_math=False,
            )
        axes.set_xlabel(style.label(x) * (at + columns >= len(panels)))
        axes.set_ylabel(style.label(y) * (at % columns == 0))
    for axes in grid[len(panels) :]:
        axes.remove()
    style.add_legend(result, grid[: len(panels)])
    return result


def _key(point: Point, names: Sequence[str]) -> tuple[Any, ...]:
    return tuple(point[name] for name in names)


def _order(name: str, value: Any) -> tuple[bool, Any]:
    """Continuous phases come after every alphabet, and all lags after every zone."""
    if value is None or (name == "alphabet" and value == 0):
        return True, 0
    return False, [int(end) for end in value.split("..")] if name == "lags" else value


def _levels(points: Sequence[Point], names: Sequence[str]) -> list[tuple[Any, ...]]:
    keys = {_key(point, names) for point in points}
    return sorted(keys, key=lambda key: list(map(_order, names, key)))


def _value(name: str, value: Any) -> str:
    if name == "alphabet":
        return alphabet_name(value)
    return ("all" if name == "lags" else "none") if value is None else figure(value)[:40]


def _describe(point: Point, names: Sequence[str]) -> str:
    return ", ".join(
        ("" if name in ("alphabet", "method") else f"{_SYMBOLS.get(name, name)} = ")
        + _value(name, point[name])
        for name in names
    )


def _place_axis(
    axes: Axes, x: str, values: list[Any], columns: int
) -> tuple[dict[Any, float], bool]:
    """Where each value of the option lies, and whether they lie on a scale or are only names."""
    ends = [value[-1] if isinstance(value, tuple) else value for value in values]
    numeric = all(type(end) in (int, float) for end in ends) and len(set(ends)) == len(ends)
    most = 12 // columns + 1
    if not numeric or x == "alphabet":
        shown = style.spaced(list(range(len(values))), 2 * most)
        names = [_value(x, values[at]) for at in shown]
        slanted = max(map(len, names)) * len(names) > 66 // columns
        axes.set_xticks(
            shown,
            names,
            parse_math=False,
            rotation=40 * slanted,
            ha="right" if slanted else "center",
        )
        axes.set_xlim(-0.5, len(values) - 0.5)
        return dict(zip(values, map(float, range(len(values))), strict=True)), False
    gaps = np.diff(sorted(ends))
    if (
        min(ends) > 0
        and len(ends) > 2
        and max(ends) >= 4 * min(ends)
        and (gaps.max() > 1.9 * gaps.min() or len(ends) > 200)
    ):
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(NullLocator())
        targets = np.geomspace(min(ends), max(ends), most)
        ticks = sorted(
            {min(ends, key=lambda end: abs(math.log(end / target))) for target in targets}
        )
        axes.set_xticks(ticks, map(figure, ticks))
    elif len(ends) <= most and (len(ends) < 3 or gaps.min() > gaps.sum() / (1.5 * most)):
        axes.set_xticks(ends, map(figure, ends))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(most - 1, integer=isinstance(ends[0], int)))
    return dict(zip(values, ends, strict=True)), True


def _draw_panel(
    axes: Axes, series: list[list[Point]], x: str, lines_by: Sequence[str], columns: int
) -> None:
    points = [point for line in series for point in line]
    place, on_scale = _place_axis(axes, x, [key[0] for key in _levels(points, [x])], columns)
    bounds: dict[tuple[tuple[float, float], ...], list[str]] = {}
    for at, line in enumerate(series):
        if not line:
            continue
        line.sort(key=lambda point: place[point[x]])
        across = np.array([place[point[x]] for point in line], float)
        low, median, high = (
            np.array([p[name] for p in line], float) for name in ("low", "median", "high")
        )
        colour = style.COLOURS[at]
        if bound := tuple((place[p[x]], p["bound"]) for p in line if p["bound"] is not None):
            bounds.setdefault(bound, []).append(colour)
        if on_scale and len(line) > 1:
            axes.fill_between(across, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            across += (not on_scale) * 0.06 * (at - (len(series) - 1) / 2)
            axes.vlines(across, low, high, color=colour, linewidth=1.2)
        axes.plot(
            across,
            median,
            color=colour,
            linewidth=1.3 * on_scale,
            marker=style.MARKERS[at],
            markersize=5,
            markerfacecolor="none",
            markevery=1 + len(line) // 25,
            label=_describe(line[0], lines_by) or "Median",
        )
    for bound, colours in bounds.items():
        across, level = np.array(bound).T
        # A bound that holds for one line only takes its colour.
        own = len(bounds) > 1 and len(colours) == 1
        look: dict[str, Any] = {**style.BOUND, "label": "Bound"}
        look["color"] = colours[0] if own else look["color"]
        if on_scale and len(bound) > 1:
            axes.plot(across, level, **look)
        else:
            axes.hlines(level, across - 0.35, across + 0.35, **look)
    medians = [point["median"] for point in points]
    if min(medians) > 0 and max(medians) > 50 * min(medians):
        axes.set_yscale("log")
    else:
        axes.ticklabel_format(axis="y", useOffset=False)
