"""The peak memory of large chains, beside that of a tiny one."""

from tests.benchmarks.measuring import command_cost, heading, row


def measure(count, length, alphabet, effort):
    options = ["-M", count, "-N", length, "-L", alphabet, "--effort", effort]
    row(f"{count} × {length}", alphabet, effort, *command_cost("design", *options, "--json"))


heading("Size", "Alphabet", "Effort", "Seconds", "Peak (MB)")
for count, length in ((2, 8), (16, 4096), (64, 1024)):
    measure(count, length, "continuous", 1)
for alphabet in ("continuous", 2):
    for count, length in ((128, 1024), (63, 10230), (1, 10**6)):
        measure(count, length, alphabet, 0.01)
