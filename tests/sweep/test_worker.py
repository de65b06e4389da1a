"""An actor's body, driven here without Ray."""

import numpy as np

from webest.chain import Runner
from webest.recipe import Resolver
from webest.store import checkpoints, rows
from webest.sweep.messages import Batch, Chain
from webest.sweep.progress import Progress
from webest.sweep.worker import Worker

ODD = {"transmitters": 3, "length": 60, "alphabet": 2, "odd": True, "start": "random"}


def reports(*chains, gap=0.0):
    worker = Worker(Runner)
    found = [worker.work(Batch(list(chains), "sweep", 600, gap, 1))]
    while not found[-1].idle:
        found.append(worker.work())
    return found


def phases(found):
    return rows.unpack([report.rows for report in found if report.rows])["phases"].to_pylist()


def test_a_long_chain_tells_how_far_it_is_and_resumes_to_the_same_set():
    recipe = Resolver().recipe(ODD)
    found = reports(Chain(recipe, 0))
    shares = [report.share for report in found if report.share is not None]
    assert shares == sorted(shares)
    assert len({share for share in shares if 0 < share < 1}) > len(recipe.p)
    saved = [report.checkpoint for report in found if report.checkpoint][-1]
    stages = len(checkpoints.decode(saved).stages)
    resumed = reports(Chain(recipe, 0, saved))
    assert min(report.share or 1 for report in resumed) >= stages / len(recipe.p) > 0
    assert phases(resumed) == phases(found) == [np.ravel(Runner().run(recipe).phases).tolist()]


def test_the_progress_line_shows_long_chains_and_skipped_ones():
    shown, progress = [], Progress(10, False)
    progress.display.show = lambda *news: shown.append(news)
    progress.update(1, 0, 2, None, 5, [0.25, 0.75])
    assert shown == [(7, "1/10 chains, 5 skipped, 2 workers, 2 under way at 50%")]


def test_a_batch_ends_at_a_met_target():
    recipe = Resolver().recipe(ODD | {"target": 60})
    found = reports(*(Chain(recipe, seed) for seed in range(5)), gap=600)
    assert len(phases(found)) == 1
    assert [family for report in found for family in report.met] == [recipe.family]


def test_a_running_chain_is_called_off_when_its_target_is_met_elsewhere():
    recipe, worker = Resolver().recipe(ODD | {"target": 1, "effort": 10**6}), Worker(Runner)
    report = worker.work(Batch([Chain(recipe, 0)], "sweep", 600, 0.01, 1))
    while not report.idle:
        report = worker.work(met=[recipe.family])
    assert (report.outcomes, report.rows) == ([], None)
