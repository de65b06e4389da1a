"""Default designs and a first run, beside the first release, each on one core."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.measuring import heading, row
from tests.support import ROOT

RELEASE = "2d7f4ff"
DESIGNER = """
import json, logging, os, sys, time, webest
os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
logging.disable()
webest.design(2, 64, lags=4)  # This loads the kernels of both precisions.
for line in sys.stdin:
    began = time.process_time()
    found = webest.design(**json.loads(line)).metrics
    print(json.dumps([time.process_time() - began, found.psl, found.sparsity]), flush=True)
"""
CASES = [  # M, N, other options, seeds
    *((1, length, {}, 5) for length in (32, 40, 400, 1024)),
    *((count, length, {}, 5) for count, length in ((2, 16), (2, 32), (2, 100))),
    *((4, length, {}, 5) for length in (64, 128, 256, 1024)),
    (4, 64, {"goal": "sparse"}, 5),
    (4, 64, {"goal": "isl"}, 5),
    (2, 512, {"lags": 51}, 5),
    (4, 250, {"periodic": True}, 5),
    (4, 128, {"method": "entry", "alphabet": 8}, 1),
    (8, 512, {}, 3),
    (16, 1024, {}, 1),
]


def python(tree, *arguments, **settings):
    """How to run Python on the package in that tree, and on no other."""
    environment = os.environ | {"PYTHONPATH": str(tree)} | settings
    return {"args": [sys.executable, *arguments], "cwd": tree, "env": environment, "text": True}


def ask(designer, options):
    print(json.dumps(options), file=designer.stdin, flush=True)
    return json.loads(designer.stdout.readline())


def compare_designs(trees):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    designers = [subprocess.Popen(**python(tree, "-c", DESIGNER), **pipes) for tree in trees]
    for designer in designers:
        ask(designer, {"transmitters": 2, "length": 8, "method": "entry", "alphabet": 8})
    heading("Medians", "Seconds then", "Now", "Times faster", "Figure then", "Now", "Change (%)")
    for count, length, options, seeds in CASES:
        asked = options | {"transmitters": count, "length": length}
        runs = [[ask(each, asked | {"seed": seed}) for each in designers] for seed in range(seeds)]
        figure = 2 if options.get("goal") == "sparse" else 1
        (slow, fast), (then, now) = (
            [statistics.median(run[side][k] for run in runs) for side in (0, 1)]
            for k in (0, figure)
        )
        name = ", ".join([f"{count} × {length}", *(f"{k} = {v}" for k, v in options.items())])
        row(name, slow, fast, slow / fast, then, now, 100 * (now / then - 1))
    for designer in designers:
        designer.communicate()


def first_run(tree):
    command = "-m", "webest", "design", "-M", "4", "-N", "128"
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        how = python(tree, *command, NUMBA_CACHE_DIR=cache)
        subprocess.run(**how, check=True, capture_output=True)
        return time.perf_counter() - began


with tempfile.TemporaryDirectory() as released:
    archive = subprocess.check_output(["git", "archive", RELEASE, "webest"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", released], input=archive, check=True)
    compare_designs([released, ROOT])
    heading("With an empty cache", "Seconds then", "Now", "Ratio")
    rounds = [(first_run(released), first_run(ROOT)) for _ in range(2)]
    then, now = map(min, zip(*rounds, strict=True))
    row("design -M 4 -N 128", then, now, now / then)
