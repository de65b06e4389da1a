"""The commands that read a store."""

import enum
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import webest
from webest.cli import flags, show
from webest.errors import WebestError, notice
from webest.files.disk import check_target, replacing
from webest.recipe import OPTIONS
from webest.text import counted

if TYPE_CHECKING:
    from webest.store.output import Table

_MOST_ROWS = 1000


class Format(enum.StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    parquet = "parquet"


FormatFlag = Annotated[
    Format | None,
    typer.Option(
        "--format", case_sensitive=False, help="By default a table, or what --out's ending says."
    ),
]
TableFile = Annotated[Path | None, flags.out_flag("A .csv, .json or .parquet file.")]


def _format(asked: Format | None, out: Path | None, force: bool) -> Format:
    if out is None:
        if asked is Format.parquet:
            raise WebestError("Parquet can't be printed: add --out FILE.parquet.")
        return asked or Format.table
    check_target(out, force)
    named = Format.__members__.get(out.suffix.lower()[1:])
    if asked and named and asked is not named:
        raise WebestError(f"{out} is no name for --format {asked}: change one of them.")
    chosen = asked or named
    if chosen is None or chosen is Format.table:
        raise WebestError(
            f"{out}: a file can be csv, json or parquet. Give that ending, or --format."
        )
    return chosen


def _emit(table: "Table", form: Format, out: Path | None = None, force: bool = False) -> None:
    from webest.store import output

    write = output.write_json if form is Format.json else output.write_csv
    if form is Format.table:
        shown = table.slice(0, _MOST_ROWS)
        show.table([(name, shown[at].to_pylist()) for at, name in enumerate(table.column_names)])
        if len(table) > _MOST_ROWS:
            notice(f"The first {_MOST_ROWS:,} of {len(table):,} rows: --format csv gives them all.")
    elif out is None:
        write(table, sys.stdout)
    else:
        with replacing(out, force) as temporary:
            if form is Format.parquet:
                output.write_parquet(table, temporary)
            else:
                with temporary.open("w", encoding="utf-8", newline="") as sink:
                    write(table, sink)
        notice(f"Wrote {counted(len(table), 'row')} to {out}.")


def status(store: flags.StorePath, format: FormatFlag = None) -> None:
    """Count each sweep's done, failed and missing chains."""
    form, results = _format(format, None, False), webest.Store(store)
    _emit(results.status(), form)
    if form is Format.table and len(results.failures()):
        print("\nFailures, which the next run tries again")
        _emit(results.failure_causes(), form)


@flags.with_flags(flags.FILTERING)
def best(
    store: flags.StorePath,
    top: Annotated[int, typer.Option(metavar="K", help="So many sets for each problem.")] = 1,
    format: FormatFlag = None,
    out: TableFile = None,
    force: flags.Force = False,
    **filters: Any,
) -> None:
    """List the best set for each problem and goal.

    \b
      webest best results
      webest best results -M 4 -N 64,128 -L continuous --top 3
    """
    form = _format(format, out, force)
    columns = show.BEST_COLUMNS if form is Format.table else None
    found = webest.Store(store).best(top, columns, **flags.several(filters))
    if form is Format.table:
        show.best(found.to_pylist())
    else:
        _emit(found, form, out, force)
    if not len(found):
        notice(
            "No chain passes the filters." if filters else "The store has no finished chain yet."
        )


def query(
    store: flags.StorePath,
    sql: Annotated[
        str, typer.Argument(metavar="SQL", help="A SELECT statement, in DuckDB's dialect.")
    ],
    format: FormatFlag = None,
    out: TableFile = None,
    force: flags.Force = False,
) -> None:
    """Run SQL on the tables chains, stages and failures.

    \b
      webest query results "select length, min(psl) from chains group by length"
      webest query results "describe chains"
    """
    form = _format(format, out, force)
    _emit(webest.Store(store).sql(sql), form, out, force)


@flags.with_flags(flags.FILTERING)
def export(
    store: flags.StorePath,
    out: Annotated[Path, flags.out_flag(flags.SET_FILES)],
    chain: flags.ChainId = None,
    form: Annotated[
        str | None, typer.Option("--as", "--out-as", metavar="FORM", help=flags.FORMS)
    ] = None,
    force: flags.Force = False,
    **filters: Any,
) -> None:
    """Write a set to a file: by its id, or the best of one problem.

    \b
      webest export results 3fa2c1 --out codes.mat
      webest export results -M 4 -N 128 -L 8 --as indices --out codes.csv
    """
    found = webest.Store(store).choose(chain, **flags.several(filters))
    webest.save(out, found, as_=form, force=force)
    notice(f"Wrote {out}: {found.recipe.title}, PSL {found.metrics.psl:.4g}, id {found.id}.")


@flags.with_flags(
    [*flags.READING, OPTIONS["weights"], OPTIONS["weights_variable"], *flags.FILTERING]
)
def plot(
    source: Annotated[
        str, typer.Argument(metavar="FILE_OR_STORE", help="A set's file, or a store.")
    ],
    out: Annotated[Path, flags.out_flag("A .png, .svg or .pdf file.")],
    chain: flags.ChainId = None,
    kind: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="correlation, ambiguity, doppler, convergence or sweep."),
    ] = None,
    x: Annotated[
        str | None,
        typer.Option("--x", "-x", metavar="OPTION", help="For sweep: the option, such as length."),
    ] = None,
    y: Annotated[
        str | None,
        typer.Option(
            "--y", "-y", metavar="FIGURE", help="For sweep: the figure, such as psl_db or seconds."
        ),
    ] = None,
    by: Annotated[
        str | None,
        typer.Option(metavar="OPTION,…", help="For sweep: a line for each value of these."),
    ] = None,
    sequence: Annotated[
        int | None, typer.Option(metavar="N", help="For ambiguity: which sequence, from 1.")
    ] = None,
    max_doppler: Annotated[
        float | None,
        typer.Option(metavar="X", help="The largest Doppler shift, in cycles over the code."),
    ] = None,
    force: flags.Force = False,
    **options: Any,
) -> None:
    """Draw a set, a chain, or a figure across a store.

    By default a set's correlations; or, for a store of several problems, a figure against an
    option. For a file, --lags and --periodic say how to judge it, and -L and -N how to read it.

    \b
      webest plot codes.mat --out correlation.png
      webest plot results 3fa2c1 --kind convergence --out chain.pdf
      webest plot results --x length --y psl_db --by alphabet --out trend.svg
    """
    from webest.plots import sources, style

    style.check_output(out, force)
    own = {"x": x, "y": y, "by": by, "sequence": sequence, "max_doppler": max_doppler}
    own = {name: value for name, value in own.items() if value is not None}
    filters = options if sources.is_file(source) else flags.several(options)
    style.save(sources.figure_of(source, chain, kind, own, filters), out, force)
    notice(f"Wrote {out}.")


@flags.with_flags(flags.FILTERING)
def report(
    store: flags.StorePath,
    out: Annotated[Path, flags.out_flag("The HTML file; report.html by default.")] = Path(
        "report.html"
    ),
    force: flags.Force = False,
    **filters: Any,
) -> None:
    """Write one HTML file with the best sets, plots and failures."""
    webest.write_report(store, out, force=force, **flags.several(filters))
    notice(f"Wrote {out}.")


def repair(store: flags.StorePath) -> None:
    """Set damaged files aside, so that the store can be used again."""
    names = webest.Store(store).repair()
    for name in names:
        notice(f"Moved {name} into _damaged.")
    notice("Run the sweep again to compute their chains anew." if names else "No file is damaged.")
