"""The commands that write and run sweeps."""

import importlib.resources
from pathlib import Path
from typing import Annotated, Any

import typer

from webest.cli import flags, show
from webest.errors import notice
from webest.files.disk import replacing
from webest.recipe import OPTIONS
from webest.sweep.plan import Plan
from webest.sweep.spec import DEFAULT_STORE, read_spec
from webest.text import counted, duration

_MOST_PROBLEMS = 60


def init(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="Where to write it; - prints it.")
    ] = Path("sweep.toml"),
    force: flags.Force = False,
) -> None:
    """Write a commented sweep file to start from."""
    text = (importlib.resources.files("webest") / "sweep/starter.toml").read_text("utf-8")
    if str(file) == "-":
        print(text, end="")
        return
    with replacing(file, force) as temporary:
        temporary.write_text(text, "utf-8")
    notice(f"Wrote {file}. Edit it, and then run: webest sweep {file}")


@flags.with_flags(OPTIONS.values())
def sweep(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A sweep file; `webest init` writes one."),
    ] = None,
    store: Annotated[
        str, typer.Option(metavar="FOLDER|URI", help="Where the results go.")
    ] = DEFAULT_STORE,
    address: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT",
            help="A Ray cluster to join, or auto. By default RAY_ADDRESS, or else this machine.",
        ),
    ] = None,
    workers: Annotated[
        str | None,
        typer.Option(metavar="N", help="The most workers. By default, one for each core."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Count the chains and their cost; run nothing.")
    ] = False,
    renew: Annotated[
        bool,
        typer.Option("--renew", help="Also run chains whose method has changed since they ran."),
    ] = False,
    name: Annotated[
        str | None, typer.Option(metavar="TEXT", help="The sweep's name in the store.")
    ] = None,
    **options: Any,
) -> None:
    """Run a grid of designs into a store, on every core or on a cluster.

    Each design is one chain of stages. Only those that the store lacks are computed, so the same
    command resumes.

    \b
      webest sweep sweep.toml --store results
      webest sweep -M 4 -N 64,128 -L 2,8,continuous --seed 0..15

    Each option takes several values between commas, and whole numbers take ranges. Brackets make
    one schedule of p: --p '[4,8,16]'. An option takes the place of that key in the file.
    """
    overrides = flags.several(options) | ({} if name is None else {"name": name})
    plan = Plan(read_spec(file or {}, overrides), renew)
    from webest.store import Store
    from webest.sweep import run

    if dry_run:
        show.plan(run.count_done(plan, store))
        run.mention_earlier(plan)
        return
    outcome = run.execute(plan, store, address, workers)
    results = Store(store)
    if outcome.computed:
        took = duration(outcome.seconds)
        notice(f"Computed {counted(outcome.computed, 'chain')} in {took}, into {results.path}.")
    elif not plan.left:
        notice(f"Nothing to do: {results.path} has all {counted(plan.chains, 'chain')}.")
    show.best(plan.best_in(results), _MOST_PROBLEMS)
    raise typer.Exit(1 if outcome.failed else 0)
