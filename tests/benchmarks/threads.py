"""A default design on one thread and on two."""

import webest
from tests.benchmarks.measuring import heading, row

heading("Size", "One thread (s)", "Two (s)", "Times faster", "Same phases")
for count, length in ((16, 1024), (32, 1024)):
    one, two = (webest.design(count, length, threads=threads) for threads in (1, 2))
    same = one.phases.tobytes() == two.phases.tobytes()
    row(f"{count} × {length}", one.seconds, two.seconds, one.seconds / two.seconds, same)
