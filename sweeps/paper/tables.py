"""Markdown tables of our means over the seeds, with the paper's figures where it gives any."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from webest import Store

# A row's name, in SQL. Auto is lbfgs for continuous phases, and search for the others.
NAME = """
    (case when method in ('lbfgs', 'search') then 'auto' else method end)
    || (case when alphabet = 0 then '' else ', L = ' || alphabet end)
"""
ORDER = "alphabet, method in ('lbfgs', 'search') desc, method not in ('entry', 'vector'), method"

_BOUND = "3.0103 7.7815 10.7918 13.0103 14.7712 16.2325 17.4819 18.5733 19.5424"
_ISLR_VS_M = {
    "the bound, and each continuous method": _BOUND,
    "entry, L = 8": "3.2582 7.8695 10.8284 13.0319 14.7840 16.2404 17.4888 18.5779 19.5463",
    "bist, L = 8": "3.2632 7.8529 10.8238 13.0302 14.7901 16.2411 17.4884 18.5796 19.5458",
}
_ISLR_VS_N = {"entry, L = 8": "10.8245 10.8253 10.8251 10.8220 10.8237"}
_PSL_VS_N = {"entry": "– – 9.85 –", "bist": "– – 17.2 –"}


def _markdown(rows: Sequence[Sequence[object]]) -> str:
    rule = ["---", *["---:"] * (len(rows[0]) - 1)]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [rows[0], rule, *rows[1:]])


def means(
    store: Store, across: str, figure: str, form: str, paper: Mapping[str, str] | None = None
) -> str:
    """A row for each method and alphabet, and a column for each value of `across`."""
    found = store.sql(f"""
        select name, list(place order by place) as places, list(mean order by place) as means
        from (select {NAME} as name, alphabet, method, {across} as place, avg({figure}) as mean
              from chains group by all)
        group by name, alphabet, method order by {ORDER}
    """).to_pylist()
    heading = {"transmitters": "M", "length": "N"}.get(across, "")
    rows = [[heading, *found[0]["places"]]]
    rows += [[f"*Paper: {name}*", *values.split()] for name, values in (paper or {}).items()]
    rows += [[row["name"], *(format(mean, form) for mean in row["means"])] for row in found]
    return _markdown(rows)


def _zone_comparison(store: Store) -> str:
    found = store.sql(f"select {NAME}, psl_db, iterations, seconds from chains order by {ORDER}")
    rows = [
        [name, f"{level:.0f}", f"{iterations:,}", f"{seconds:.2g}"]
        for name, level, iterations, seconds in (row.values() for row in found.to_pylist())
    ]
    return _markdown([["", "Peak in the zone (dB)", "Iterations", "Seconds"], *rows])


TABLES: dict[str, Callable[[Store], str]] = {
    name: partial(means, across=across, figure=figure, form=form, paper=paper)
    for name, across, figure, form, paper in (
        ("islr-vs-transmitters", "transmitters", "islr_db", ".4f", _ISLR_VS_M),
        ("islr-vs-length", "length", "islr_db", ".4f", _ISLR_VS_N),
        ("psl-vs-length", "length", "psl", ".2f", _PSL_VS_N),
        ("lag-zones", "goal || ' ' || lags", "psl_db", ".0f", None),
    )
} | {"zone-comparison": _zone_comparison}
