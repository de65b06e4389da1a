"""One self-contained HTML file about a store."""

import base64
import io
import os
import shlex
import time
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from webest import plots, text
from webest.errors import WebestError, notice
from webest.files.disk import check_target, replacing
from webest.plots import style
from webest.plots.trends import GOAL_FIGURES, draw
from webest.recipe.titles import problem_title
from webest.store import Store, trends
from webest.version import __version__

_MOST_SETS = 500
_MOST_PICTURED = 9
_MOST_TRENDS = 4  # for each goal
_MOST_CAUSES = 50


def write_report(
    store: str | os.PathLike[str],
    path: str | os.PathLike[str],
    *,
    force: bool = False,
    **filters: Any,
) -> None:
    """Write the best sets, their plots and export commands, the trends, and any failures.

    Filters are those of `Store.best`. A file that exists is replaced only with `force`.
    """
    store, target = Store(store), Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise WebestError(f"{target}: a report is a web page, so end its name with .html.")
    check_target(target, force)
    if not len(best := store.best(**filters)):
        notice("The report shows no set: no finished chain passes the filters.")
    rows = best.slice(0, _MOST_SETS).to_pylist()
    place = shlex.quote("./" * store.path.startswith("-") + store.path)
    for row in rows:
        row["title"] = problem_title(row)
        row["command"] = f"webest export {place} {row['id'][:10]} --out codes.mat"
    pictured = style.spaced(rows, _MOST_PICTURED)
    for row in pictured:
        design = store.design(row["id"])
        kinds = (plots.correlation, plots.convergence, plots.ambiguity, plots.doppler)
        row["pictures"] = [_picture(kind(design)) for kind in kinds]

    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("webest.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
    )
    pages.filters |= {"figure": text.figure, "counted": text.counted}
    page = pages.get_template("page.html").render(
        store=store.path,
        version=__version__,
        written=time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
        filters=filters,
        sweeps=store.status().to_pylist(),
        problems=len(best),
        best=rows,
        pictured=pictured,
        trends=_trends(store, sorted(set(best["goal"].to_pylist())), filters),
        failed=len(store.failures()),
        causes=store.failure_causes().slice(0, _MOST_CAUSES).to_pylist(),
    )
    with replacing(target, force) as temporary:
        temporary.write_text(page, encoding="utf-8")


def _trends(store: Store, goals: list[str], filters: dict[str, Any]) -> list[dict[str, str]]:
    pictures = []
    for goal in goals:
        figure, chosen = GOAL_FIGURES[goal], filters | {"goal": goal}
        points = trends.spread(store, figure, [], chosen)
        # A store of several sweeps has chains with nothing to set them against.
        compared = {name: trends.compared(points, name) for name in trends.varied(points)}
        plotted = [(name, shown) for name, shown in compared.items() if shown]
        if not plotted and points[0]["chains"] > 1:
            by_seed = trends.spread(store, figure, ["seed"], chosen)
            plotted = [("seed", trends.compared(by_seed, "seed") or by_seed)]
        for option, shown in plotted[:_MOST_TRENDS]:
            caption = f"Goal {goal}: {style.label(figure)} against {option}"
            pictures.append(_picture(draw(shown, option, figure)) | {"caption": caption})
    return pictures


def _picture(figure: Figure) -> dict[str, str]:
    figure.savefig(content := io.BytesIO(), format="png", dpi=130)
    source = "data:image/png;base64," + base64.b64encode(content.getvalue()).decode()
    return {"source": source, "caption": figure.get_suptitle()}
