"""One chain in this process, with no Ray."""

from collections.abc import Callable

import threadpoolctl

from webest.chain.remarks import remarks
from webest.chain.result import Checkpoint, Design
from webest.chain.runner import Runner
from webest.core import compiling
from webest.core.threads import using
from webest.errors import notice
from webest.option import Option, whole
from webest.recipe import Recipe

THREADS = Option(
    whole(1, 4096),
    "The most threads to use; by default, one for each core. The result is the same for any.",
    name="threads",
)


def run(
    recipe: Recipe,
    after_stage: Callable[[Checkpoint], None] | None = None,
    threads: int | None = None,
) -> Design:
    """Run one chain here, exactly as an actor would."""
    recipe.check_memory()
    runner = Runner()
    runner.prepare(recipe)  # This may load another BLAS, which the limit must reach too.
    with threadpoolctl.threadpool_limits(1), compiling.announced(), using(threads):
        result = runner.run(recipe, after_stage=after_stage)
    for remark in remarks(result):
        notice(remark)
    return result
