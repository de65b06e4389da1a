"""What the defaults reach, as medians of five seeds; and the proven binary optima."""

import tempfile
import time

import webest
from tests.benchmarks.measuring import heading, row
from tests.support import ROOT
from webest.recipe.titles import problem_title

PERIODIC = {"alphabet": 2, "periodic": True}
GRIDS = [
    {"length": [64, 256, 1024], "alphabet": [2, 8, 0]},
    {"length": 128, "method": ["auto", "entry"]},
    {"transmitters": 1, "length": [400, 1024]},
    {"transmitters": 8, "length": [127, 128], **PERIODIC},
    {"transmitters": 16, "length": 255, **PERIODIC},
    {"length": 64, "goal": "sparse"},
    {"transmitters": 2, "length": 512, "lags": 51, "goal": ["psl", "isl"]},
    {"length": 64, "alphabet": 8, "effort": [0.1, 5]},
]
MEDIANS = """
    select transmitters, length, alphabet, periodic, lags, goal, method, effort,
           median(psl) as psl, min(psl_bound) as bound, median(psl_db) as level,
           median(sparsity) as sparsity, median(seconds) as seconds
    from chains group by all order by all
"""

with tempfile.TemporaryDirectory() as folder:
    sweep = {"transmitters": 4, "grid": [grid | {"seed": "0..4"} for grid in GRIDS]}
    found = webest.run_sweep(sweep, f"{folder}/defaults", progress=False).sql(MEDIANS)
    columns = ("goal", "method", "effort", "psl", "bound", "level", "sparsity", "seconds")
    heading("Problem", *columns)
    for problem in found.to_pylist():
        row(problem_title(problem), *(problem[name] for name in columns))

    began = time.monotonic()
    store = webest.run_sweep(ROOT / "sweeps/binary-optima.toml", f"{folder}/optima", progress=False)
    heading(f"Optima, in {time.monotonic() - began:.0f} s", "Goal", "Least", "Chains that found it")
    for best in store.best().to_pylist():
        goal = best["goal"]
        rivals = store.table(goal, goal=goal, length=best["length"])[0].to_pylist()
        least = best["psl"] if goal == "psl" else best["isl"] / 2
        row(best["length"], goal, least, f"{rivals.count(best[goal])} of {len(rivals)}")
