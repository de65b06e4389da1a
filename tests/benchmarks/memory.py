"""The peak memory of large chains, beside that of a tiny one. Effort has no bearing on it."""

from tests.benchmarks.measuring import command_cost, heading, row

heading("Size", "Alphabet", "Seconds at effort 0.01", "Peak (MB)")
for alphabet in ("continuous", 2):
    for count, length in ((2, 8), (16, 4096), (64, 1024), (128, 1024), (63, 10230), (1, 10**6)):
        size = ["-M", count, "-N", length, "-L", alphabet]
        cost = command_cost("design", *size, "--effort", 0.01, "--json")
        row(f"{count} × {length}", alphabet, *cost)
