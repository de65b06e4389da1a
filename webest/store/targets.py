"""Which points of a sweep have met their target. Only the rows say so, and nothing else is kept."""

import functools
import operator

import pyarrow.dataset as ds

from webest.problem.sidelobes import GOALS, TARGET_SLACK
from webest.store import rows


def _on_target() -> ds.Expression:
    """`Design.on_target`, for rows."""
    goal, target = ds.field("goal"), ds.field("target")
    reached = (
        (goal == name) & (ds.field(figure) * sign <= target * (sign + TARGET_SLACK))
        for name, (figure, sign) in GOALS.items()
    )
    return target.is_valid() & ds.field("feasible") & functools.reduce(operator.or_, reached)


def met(chains: ds.Dataset) -> set[str]:
    """The families of which some chain, with whatever seed, has met the target."""
    batches = chains.to_batches(columns=rows.RECIPE_COLUMNS, filter=_on_target())
    return {rows.to_recipe(row).family for batch in batches for row in batch.to_pylist()}
