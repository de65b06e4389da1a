"""The paper's figures, each from its experiment's store."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import webest
from sweeps.paper.replay import replay
from sweeps.paper.tables import NAME, ORDER
from webest import Design, Store
from webest.plots import style

_GOALS = {"sparse": "p → 0", "isl": "p = 2", "psl": "p → ∞"}


def _designs(store: Store, condition: str = "true") -> list[tuple[str, Design, str]]:
    """The chains of seed 0 that meet a condition, each with a name and a colour."""
    found = store.sql(
        f"select {NAME} as name, id from chains where seed = 0 and {condition} "
        f"order by {ORDER}, lags desc"
    ).to_pylist()
    return [
        (row["name"], store.design(row["id"]), colour)
        for row, colour in zip(found, style.COLOURS, strict=False)
    ]


def _correlation(axes: Axes, design: Design, pair: tuple[int, int], **look: object) -> None:
    length = design.recipe.length
    size = np.abs(webest.correlate(design.sequences)[pair]) / length
    axes.plot(np.arange(1 - length, length), 20 * np.log10(size + 1e-17), linewidth=0.7, **look)


def convergence(store: Store) -> Figure:
    figure, panels = style.new_figure(5.6, "4 × 64", 2, 2)
    norm, smooth, unsmoothed, change = panels
    for p, objective, dashes in ((3, norm, "-"), (0.75, smooth, ":")):
        # With a finite alphabet the objective is Σ|r|^p, which differs by a small constant.
        for name, design, colour in _designs(store, f"p[1] = {p}"):
            course = replay(design)
            objective.plot(course.objectives, color=colour, label=name)
            if name in ("entry", "vector"):
                change.semilogy(course.changes, color=colour, linestyle=dashes, linewidth=1.1)
            if p < 1:
                unsmoothed.plot(course.powers, color=colour)
    for axes, heading, label in (
        (norm, "(a) p = 3", "‖r‖₃"),
        (smooth, "(b) p = 0.75", "Smooth objective"),
        (unsmoothed, "(c) p = 0.75, not smoothed", "Σ|r|ᵖ"),
        (change, "(d) p = 3 (solid) and 0.75 (dotted)", "‖ΔX‖"),
    ):
        axes.set_title(heading, fontsize=10)
        axes.set_xscale("symlog", linthresh=1)
        axes.set(xlabel="Iteration", ylabel=label, xlim=(0, None))
    style.add_legend(figure, panels)
    return figure


def by_stage(store: Store, column: str) -> Figure:
    figure, panels = style.new_figure(3.4, "4 × 64: mean over the seeds, at the end of each p")
    found = store.sql(f"""
        select name, list(p order by p) as p, list(mean order by p) as mean from (
            select {NAME} as name, alphabet, method, p, avg(last) as mean from (
                select method, alphabet, seed, p, arg_max({column}, stage) as last
                from stages group by all
            ) group by all
        ) group by name, alphabet, method order by {ORDER}
    """).to_pylist()
    for row, colour, marker in zip(found, style.COLOURS, style.MARKERS, strict=False):
        look = {"color": colour, "marker": marker, "markerfacecolor": "none"}
        panels[0].semilogx(row["p"], row["mean"], label=row["name"], **look)
    panels[0].set(xlabel="p", ylabel=style.label(column))
    style.add_legend(figure, panels)
    return figure


def effect_of_p(store: Store) -> Figure:
    title = "2 × 128: the first sequence's autocorrelation"
    figure, panels = style.new_figure(6, title, 4, 3, sharex=True, sharey=True)
    for column, (goal, heading) in enumerate(_GOALS.items()):
        panels[column].set_title(heading, fontsize=10)
        panels[column - 3].set_xlabel("Lag (chips)")
        for row, (name, design, colour) in enumerate(_designs(store, f"goal = '{goal}'")):
            _correlation(panels[3 * row + column], design, (0, 0), color=colour)
            panels[3 * row].set(ylabel=f"{name} (dB)", ylim=(-80, 2), xlim=(0, 127))
    return figure


def lag_zones(store: Store) -> Figure:
    title = "2 × 256, entry: the first sequence's autocorrelation"
    figure, panels = style.new_figure(3.2, title, 1, 3, sharey=True)
    for axes, (goal, heading) in zip(panels, _GOALS.items(), strict=True):
        for _, design, colour in _designs(store, f"goal = '{goal}' and method = 'entry'"):
            _correlation(axes, design, (0, 0), color=colour, label=f"lags = {design.recipe.lags}")
        axes.set_title(heading, fontsize=10)
        axes.set(xlabel="Lag (chips)", xlim=(0, 255))
    panels[0].set_ylabel("Level (dB)")
    style.add_legend(figure, panels)
    return figure


def zone_comparison(store: Store) -> Figure:
    figure, panels = style.new_figure(3.8, "2 × 512, lags up to 51", 1, 3, sharey=True)
    pairs = {"Sequence 1": (0, 0), "Pair 1, 2": (0, 1), "Sequence 2": (1, 1)}
    designs = _designs(store)
    for axes, (heading, pair) in zip(panels, pairs.items(), strict=True):
        for name, design, colour in designs:
            _correlation(axes, design, pair, color=colour, label=name)
        axes.set_title(heading, fontsize=10)
        axes.set(xlabel="Lag (chips)", xlim=(-90, 90))
    panels[0].set_ylabel("Level (dB)")
    style.add_legend(figure, panels)
    return figure


def _trend(x: str, y: str) -> Callable[[Store], Figure]:
    return partial(webest.plots.sweep, x=x, y=y, by=["method", "alphabet"])


FIGURES: dict[str, Callable[[Store], Figure]] = {
    "convergence": convergence,
    "psl-vs-p": partial(by_stage, column="psl"),
    "psl-vs-length": _trend("length", "psl"),
    "psl-vs-transmitters": _trend("transmitters", "psl"),
    "sparsity-vs-p": partial(by_stage, column="sparsity"),
    "sparsity-vs-length": _trend("length", "sparsity"),
    "sparsity-vs-transmitters": _trend("transmitters", "sparsity"),
    "effect-of-p": effect_of_p,
    "lag-zones": lag_zones,
    "zone-comparison": zone_comparison,
    "run-time": _trend("length", "seconds"),
}
