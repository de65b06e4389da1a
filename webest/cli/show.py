"""Printing results for people: plain text, with no markup, within the terminal's width."""

import itertools
import math
import shutil
from collections.abc import Mapping, Sequence
from typing import Any

from rich.cells import cell_len

from webest.errors import notice
from webest.recipe.filters import PROBLEM
from webest.sweep.plan import Plan
from webest.text import counted, figure

_GAP = 2
BEST_COLUMNS = (
    *PROBLEM,
    "id",
    "method",
    "psl",
    "psl_bound",
    "psl_db",
    "islr_db",
    "islr_bound_db",
    "sparsity",
)


def _width() -> int:
    return max(shutil.get_terminal_size().columns, 40)


def _column(name: str, values: Sequence[Any]) -> list[str]:
    """A heading and its cells, padded alike. Numbers are set to the right."""
    cells = [figure(value) for value in (name, *values)]
    room = _width() - 1
    cells = [cell if len(cell) <= room else cell[: room - 1] + "…" for cell in cells]
    width = max(map(cell_len, cells))
    numeric = all(isinstance(v, Number) or (not isinstance(v, str | list | dict)) for v in values)
    pads = [" " * (width - cell_len(cell)) for cell in cells]
    return [pad + cell if numeric else cell + pad for cell, pad in zip(cells, pads, strict=True)]


class Number(str):
    """A number that has been formatted already."""


def table(columns: Sequence[tuple[str, Sequence[Any]]]) -> None:
    """Columns that don't fit go on below, in another block."""
    padded = [_column(name, values) for name, values in columns]
    widths = [cell_len(column[0]) for column in padded]
    fitting = [gap for gap in (_GAP, 1) if sum(widths) + gap * (len(widths) - 1) <= _width()]
    gap = max(fitting, default=_GAP)
    blocks: list[list[list[str]]] = [[]]
    used = 0
    for column, width in zip(padded, widths, strict=True):
        if used and used + width > _width():
            blocks.append([])
            used = 0
        blocks[-1].append(column)
        used += width + gap
    lines = (
        ["".join(cell + " " * gap for cell in row).rstrip() for row in zip(*block, strict=True)]
        for block in blocks
    )
    print("\n\n".join("\n".join(block) for block in lines))


def _format(value: float | None, form: str) -> Number:
    return Number("–" if value is None else format(value, form))


def _chips(value: float | None) -> Number:
    return _format(value, ".1e" if value and value < 0.01 else ".2f")


def best(rows: Sequence[Mapping[str, Any]], most: int | None = None) -> None:
    """A table for each goal and kind of correlation."""

    def heading(row: Mapping[str, Any]) -> str:
        weights = f", weights {row['weights_id']}" if row["weights_id"] else ""
        return f"Goal {row['goal']}{', periodic' * row['periodic']}{weights}"

    for at, (title, members) in enumerate(
        itertools.groupby(sorted(rows[:most], key=heading), heading)
    ):
        group = list(members)
        cells = {
            "id": lambda row: row["id"][:10],
            "M": lambda row: row["transmitters"],
            "N": lambda row: row["length"],
            "L": lambda row: Number(row["alphabet"] or "cont"),
            "lags": lambda row: Number(row["lags"] or "all"),
            "method": lambda row: row["method"],
            "PSL": lambda row: _chips(row["psl"]),
            "bound": lambda row: _chips(row["psl_bound"]),
            "PSL dB": lambda row: _format(row["psl_db"], ".1f"),
        }
        if not any(row["lags"] for row in group):
            del cells["lags"]
        if group[0]["goal"] == "isl":
            cells["ISLR dB"] = lambda row: _format(row["islr_db"], ".3f")
            if any(row["islr_bound_db"] for row in group):
                cells["bound "] = lambda row: _format(row["islr_bound_db"], ".3f")
        elif group[0]["goal"] == "sparse":
            cells["sparsity"] = lambda row: _format(row["sparsity"], ".3f")
        print("\n" * bool(at) + title)
        table([(name.strip(), list(map(cell, group))) for name, cell in cells.items()])
    if most and len(rows) > most:
        notice(f"{counted(len(rows) - most, 'more problem')}: `webest best` lists them all.")


def plan(sweep: Plan) -> None:
    work = max(sweep.core_hours, 0.01 * bool(sweep.left))
    hours = f"{work:.2g}" if work < 10 else f"{work:,.0f}"
    chains = counted(sweep.chains, "chain")
    print(f"{figure(sweep.name)}: {chains}, {sweep.done:,} done, {sweep.left:,} to run")
    megabytes = math.ceil(sweep.store_bytes / 1e6)
    print(f"Roughly {hours} core-hours, and {megabytes:,} MB more in the store")


def figures(title: str, values: Mapping[str, Any]) -> None:
    """A set's figures, each beside its bound."""

    def bound(name: str, unit: str) -> str:
        return "" if values[name] is None else f", bound {figure(round(values[name], 4))}{unit}"

    lines = {
        "PSL": f"{figure(values['psl'])} chips ({values['psl_db']:.2f} dB){bound('psl_bound', '')}"
    }
    if values["transmitters"] > 1:
        lines[""] = f"auto {figure(values['psl_auto'])}, cross {figure(values['psl_cross'])}"
    lines["ISLR"] = (
        f"{values['islr_db']:.4f} dB (ISL {figure(values['isl'])}){bound('islr_bound_db', ' dB')}"
    )
    lines["Sparsity"] = f"{values['sparsity']:.3f}"
    if values["merit_factor"] is not None:
        lines["Merit factor"] = f"{values['merit_factor']:.4g}"
    if (values["psl_all"], values["isl_all"]) != (values["psl"], values["isl"]):
        lines["All lags"] = f"PSL {figure(values['psl_all'])}, ISL {figure(values['isl_all'])}"
    print(title)
    for name, line in lines.items():
        print(f"  {name:<{max(map(len, lines))}}  {line}")
