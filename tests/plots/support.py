"""What several tests of plots need."""

import dataclasses

from webest.store import Store, rows
from webest.store.folder import Folder
from webest.store.writer import open_writer


def lines_of(axes):
    return {line.get_label(): line.get_xydata() for line in axes.lines}


def missing_its_limits(design):
    return dataclasses.replace(design, metrics=dataclasses.replace(design.metrics, feasible=False))


def store_of(folder, designs):
    with open_writer(Folder(folder)) as writer:
        writer.add(rows.pack(designs, "given"))
    return Store(folder)
