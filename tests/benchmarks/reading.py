"""The CPU time of reading 63 × 10230 chips in each format, and of reading ten times as many."""

import json
import logging
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import webest
from tests.benchmarks.measuring import heading, row
from tests.files import making


def lines(rows, mark=","):
    return "\n".join(mark.join(map(str, cells)) for cells in rows)


def formats(count, length):
    """For each file's name: the set to save or a maker of its content, and how to read it."""
    rng = np.random.default_rng(0)
    bits = rng.integers(0, 2, (count, length))
    x, z = 1 - 2 * bits, np.exp(2j * np.pi * rng.random(bits.shape))

    def hex_blocks():
        words = ("\n".join(making.wrap(making.word(code, 16), 64)) for code in bits)
        return "".join(f"# PRN {n}\n{word}\n" for n, word in enumerate(words, 1))

    def long_table():
        chips = ((m, n, v) for m, code in enumerate(x.tolist()) for n, v in enumerate(code))
        return "tx,chip,value\n" + lines(chips)

    split = {"length": length}
    return {
        **{f"complex{end}": (z, {}) for end in (".npy", ".npz", ".mat", ".sigmf", ".csv", ".h")},
        "complex.cf32": (z, split),
        **{f"binary{end}": (x, {}) for end in (".bits", ".hex", ".coe", ".mem", ".csv", ".h")},
        "v7.3.mat": (partial(making.mat_73, x=z), {}),
        "labelled.csv": (lambda: lines([f"PRN{n}", *c] for n, c in enumerate(x.tolist())), {}),
        "columns.txt": (lambda: lines(np.angle(z).T.round(6).tolist(), " "), {"as_": "radians"}),
        "end-to-end.dat": (lambda: lines(bits.reshape(-1, 1).tolist()), split),
        "wrapped.hex": (hex_blocks, split),
        "long.csv": (long_table, {}),
        "indented.json": (lambda: json.dumps({"codes": x.tolist()}, indent=1), {}),
        "python.txt": (lambda: f"codes = {x.tolist()}", {}),
        "binary.xlsx": (lambda: making.workbook(A=x.T.tolist()), {}),
    }


def seconds(path, content, options, shape):
    if callable(content):
        made = content()
        path.write_bytes(made.encode() if isinstance(made, str) else made)
    else:
        webest.save(path, content, force=True)
    began = time.process_time()
    assert webest.load(path, **options).shape == shape
    return time.process_time() - began


logging.getLogger("webest").setLevel(logging.ERROR)
sizes = [(63, 10230), (63, 102300)][: 1 if "--small" in sys.argv else 2]
named = [word for word in sys.argv[1:] if word != "--small"]
cases = [formats(*size) for size in sizes]
heading("File", *(f"{m} × {n} (s)" for m, n in sizes), "Ratio")
with tempfile.TemporaryDirectory() as folder:
    for name in named or cases[0]:
        path = Path(folder, name)
        times = [seconds(path, *case[name], size) for case, size in zip(cases, sizes, strict=True)]
        row(name, *times, times[-1] / times[0])
        path.unlink()
