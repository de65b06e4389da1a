"""A chain's convergence."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from webest.chain import Design, Stage
from webest.core.arrays import Floats
from webest.errors import WebestError
from webest.plots import style
from webest.problem.metrics import GOALS

_MOST_LABELS = 14


def _joined(stages: tuple[Stage, ...]) -> list[Floats]:
    """Each stage has an objective of its own, so it is scaled to begin where the last one ended."""
    traces, level = [], 100.0
    for stage in stages:
        trace = np.array(stage.trace)
        traces.append(level * trace / trace[0] if trace[0] > 0 else np.full(len(trace), level))
        level = traces[-1][-1]
    return traces


def convergence(design: Design) -> Figure:
    """The method's objective through the stages, and the goal's figure at each stage's end."""
    if not isinstance(design, Design):
        raise WebestError(
            "A set alone has no stages to plot: give a store, or what webest.design returns."
        )
    stages, column = design.stages, GOALS[design.recipe.goal][0]
    if not stages:
        raise WebestError("This design went through no stage: plot its correlation instead.")
    figure, panels = style.new_figure(4.8, f"{design.recipe.title}: convergence", 2, sharex=True)
    above, below = panels
    traces = _joined(stages) if len(stages) > 1 else [np.array(stages[0].trace)]
    # Each stage gets the same width, however many iterations it took.
    for at, stage in enumerate(stages):
        share = np.divide(stage.trace_iterations, max(stage.iterations, 1))
        above.plot(at + share, traces[at], color=style.COLOURS[0], marker="." * (len(share) < 3))
    ends = [getattr(stage, column) for stage in stages]
    below.plot(
        np.arange(len(stages)) + 1,
        ends,
        color=style.COLOURS[0],
        marker="o",
        markersize=4,
        label="At the end of a stage",
    )
    kept = "The set that was kept" + ", which misses its limits" * (not design.metrics.feasible)
    below.axhline(getattr(design.metrics, column), color=style.COLOURS[1], linewidth=1, label=kept)
    if column == "psl" and design.metrics.psl_bound:
        below.axhline(design.metrics.psl_bound, label="Bound", **style.BOUND)
    for axes, values in ((above, np.concatenate(traces).tolist()), (below, ends)):
        if min(values) > 0 and max(values) > 20 * min(values):
            axes.set_yscale("log")
        else:
            axes.ticklabel_format(axis="y", useOffset=False)
    above.set_ylabel("Objective" + " (%),\nstages joined" * (len(stages) > 1))
    below.set(ylabel=style.label(column), xlim=(0, 1.02 * len(stages)))
    if len(stages) == 1:
        ticks = MaxNLocator(6, integer=True).tick_values(0, max(stages[0].iterations, 1))
        ticks = [tick for tick in ticks if 0 <= tick <= stages[0].iterations]
        below.set_xticks(
            np.divide(ticks, max(stages[0].iterations, 1)), [f"{t:,.0f}" for t in ticks]
        )
        below.set_xlabel(f"Iteration, at p = {stages[0].p:g}")
    else:
        by_epsilon = len({stage.p for stage in stages}) == 1 and stages[0].epsilon is not None
        shown = range(0, len(stages), -(-len(stages) // _MOST_LABELS))
        names = [
            f"{stages[i].epsilon if by_epsilon else stages[i].p:g}\n{stages[i].iterations:,}"
            for i in shown
        ]
        below.set_xticks(np.add(shown, 0.5), names)
        below.set_xlabel(f"Stage: its {'ε' if by_epsilon else 'p'}, and below that its iterations")
        for axes in panels:
            axes.grid(False, axis="x")
            axes.tick_params(axis="x", length=0)
            for at in range(1, min(len(stages), 100), 2):
                axes.axvspan(at, at + 1, color="0.95", linewidth=0, zorder=0)
    style.add_legend(figure, panels)
    return figure
