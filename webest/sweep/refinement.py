"""Refining a store's best sets, as a sweep whose every point has a parent."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from webest.errors import WebestError, brief
from webest.recipe import OPTIONS, Recipe, Resolver
from webest.recipe.refinement import EFFORT, next_seed, refining
from webest.store import Store, parents, ranking
from webest.store.folder import Folder
from webest.sweep.plan import Plan
from webest.sweep.run import Location, execute
from webest.sweep.spec import Grid, Spec, sweep_name


def _resolve(resolver: Resolver, point: Mapping[str, Any]) -> Recipe:
    options = dict(point)
    return refining(options.pop("parent"), options, resolver)


def plan_refinement(
    store: Location,
    options: Mapping[str, Any],
    filters: Mapping[str, Any],
    top: int,
    distinct: bool = False,
    name: str | None = None,
) -> Plan:
    """`options` are those of the new chains, and `filters` choose their parents."""
    given = {key: OPTIONS[key].check(value) for key, value in options.items() if value is not None}
    given = {"effort": EFFORT} | {key: value for key, value in given.items() if value is not None}
    words = [f"{key}-{value:g}".removeprefix("effort-") for key, value in given.items()]
    name = sweep_name("-".join(["refine", *words]).replace("_", "-") if name is None else name)
    results, top = Store(store), ranking.TOP.check(top)
    if not (chosen := parents.choose(Folder(results), name, top, distinct, filters)):
        raise WebestError(
            f"No chain in {results.path} passes the filters, leaving aside any that {name} made "
            "itself: see `webest best`."
        )
    axes = {key: [value] for key, value in given.items()}
    grids = [
        Grid(axes | {"parent": [parent]}, [range(next_seed(parent), next_seed(parent) + 1)])
        for parent in chosen
    ]
    asked = {"refine": given, "top": top, "distinct": distinct, "filters": filters}
    return Plan(Spec(name, grids, Path(), json.dumps(asked, default=brief)), resolve=_resolve)


def refine(
    store: Location,
    top: int = 3,
    effort: float = EFFORT,
    *,
    time_limit: float | None = None,
    target: float | None = None,
    distinct: bool = False,
    name: str | None = None,
    address: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    progress: bool = True,
    **filters: Any,
) -> Store:
    """Refine the best `top` sets of each problem in a store, on Ray, as `run_sweep` would.

    Each new chain is a `Design.refine` with this `effort`, `time_limit` and `target`. The `filters`
    and `distinct` choose the parents, as in `Store.best`.

    It never takes its own results as parents, so the same call resumes, or does nothing. For a
    further round, give another effort or another `name`.
    """
    options = {"effort": effort, "time_limit": time_limit, "target": target}
    plan = plan_refinement(store, options, filters, top, distinct, name)
    execute(plan, store, address, workers, progress, threads=threads)
    return Store(store)
