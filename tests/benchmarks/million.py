"""A sweep of a million tiny chains, and then the same again."""

import tempfile
from pathlib import Path

import pyarrow.dataset

from tests.benchmarks.measuring import command_cost, heading, row

SWEEP = "sweep -M 1,2 -N 8..12 --p 2 --max-iterations 1 --seed 0..99999"

with tempfile.TemporaryDirectory() as folder:
    heading("Run", "Seconds", "Driver's peak (MB)", "Rows", "Distinct ids", "Files", "Store (MB)")
    for name in ("first", "second"):
        cost = command_cost(*SWEEP.split(), "--store", folder)
        ids = pyarrow.dataset.dataset(folder).to_table(["id"])[0]
        sizes = [path.stat().st_size for path in Path(folder).rglob("*") if path.is_file()]
        row(name, *cost, len(ids), len(ids.unique()), len(sizes), sum(sizes) / 1e6)
