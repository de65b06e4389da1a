"""Receive filters in files."""

from pathlib import Path

from webest.core.arrays import Complexes
from webest.files.found import Reading
from webest.files.reader import read_set


def read_filters(path: Path, count: int) -> Complexes:
    return read_set(path, Reading("chips", prefix="filters"))
