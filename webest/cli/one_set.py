"""The commands for one set."""

import dataclasses
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from webest import sets
from webest.cli import flags, show
from webest.errors import notice
from webest.files.writer import check_output
from webest.problem.metrics import compute_metrics
from webest.recipe import OPTIONS, Resolver
from webest.recipe.titles import problem_title
from webest.text import finite

_PROBLEM = [OPTIONS[name] for name in sets.MEASURING]
_ANY_FILE = "Text, a workbook, or a MATLAB, NumPy, JSON, SigMF, raw or FPGA file."
_SHAPE = [
    dataclasses.replace(OPTIONS["alphabet"], help="The number of PSK phases, for indices."),
    dataclasses.replace(
        OPTIONS["length"],
        help="Chips in each sequence: for hex, for codes end to end, or to say which side it is.",
    ),
]


@flags.with_flags([*OPTIONS.values(), sets.THREADS], first=True)
def design(
    out: Annotated[Path | None, flags.out_flag(flags.SET_FILES)] = None,
    out_as: Annotated[str | None, typer.Option(metavar="FORM", help=flags.FORMS)] = None,
    force: flags.Force = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Design one set, on this machine.

    \b
      webest design -M 4 -N 128 -L 8 --out codes.mat
      webest design -M 2 -N 512 --lags 51 --goal isl --json
      webest design --start mine.csv --as degrees --out better.mat
    """
    import rich.console

    if "start" not in options:  # Then --as can only be about the output.
        out_as = out_as or options.pop("start_as", None)
    threads = sets.THREADS.check(options.pop("threads", None))
    recipe = Resolver().recipe(options)
    if out:
        check_output(out, out_as, recipe.alphabet, force)
    console = rich.console.Console(stderr=True, quiet=not sys.stderr.isatty())
    with console.status("Designing") as status:
        result = sets.run(
            recipe,
            lambda state: status.update(f"Stage {len(state.stages)} of {len(recipe.p)} done"),
            threads,
        )
    if out:  # before any printing, which a closed pipe would cut short
        sets.save(out, result, as_=out_as, force=force)
    summary = result.summary()
    if as_json:
        print(json.dumps(finite(summary)))
    else:
        show.figures(f"{recipe.title}, goal {recipe.goal}: {result.seconds:.2g} s", summary)
    if out:
        notice(f"Wrote {out}.")
    elif not as_json:
        notice("To keep the set, add --out codes.mat (or .csv, .npy, .sigmf).")


@flags.with_flags([*flags.READING, *_SHAPE, *_PROBLEM], first=True)
def measure(
    file: Annotated[Path, typer.Argument(metavar="FILE", help=_ANY_FILE)],
    recipe: Annotated[
        bool, typer.Option("--recipe", help="Apply the problem's options saved in the file.")
    ] = False,
    as_json: flags.Json = False,
    **options: Any,
) -> None:
    """Print the figures of a set in a file.

    \b
      webest measure codes.mat --recipe
      webest measure phases.csv --as degrees --lags 38
    """
    asked = {option.name: options.pop(option.name, None) for option in _PROBLEM}
    x, asked = sets.load_to_measure(file, asked, recipe, **options)
    problem = sets.problem_of(x, **asked)
    about = {name: value for name, value in problem.key().items() if name != "alphabet"}
    summary = about | dataclasses.asdict(compute_metrics(x, problem))
    if as_json:
        print(json.dumps(finite(summary)))
    else:
        show.figures(problem_title(about), summary)
