"""Balanced binary families with low even and odd peaks, of the sizes that are in service.

Each is one run of the whole command. Give M and N to run one size alone.
"""

import sys
import tempfile

import webest
from tests.benchmarks.measuring import command_cost, heading, row

SIZES = [(32, 1023, 1), (50, 4092, 2), (63, 10230, 2)]  # M, N, threads

webest.design(16, 511, alphabet=2, odd=True, balance=0, effort=0.02)  # This compiles the search.
heading("Family", "Threads", "Even PSL", "Odd PSL", "Imbalance", "Seconds", "Peak (MB)")
for count, length, threads in SIZES:
    if sys.argv[1:] not in ([], [str(count), str(length)]):
        continue
    with tempfile.TemporaryDirectory() as folder:
        options = ["-M", count, "-N", length, "-L", 2, "--odd", "--balance", 0]
        cost = command_cost("design", *options, "--threads", threads, "--out", f"{folder}/x.npy")
        found = webest.measure(webest.load(f"{folder}/x.npy"), odd=True, balance=0)
    row(f"{count} × {length}", threads, found.psl_even, found.psl_odd, found.imbalance, *cost)
