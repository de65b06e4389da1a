"""Each line of released.txt is a promise. Add lines for what is new, and never change one."""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import webest
from webest.cli import app
from webest.recipe import OPTIONS
from webest.recipe.definition import STARTS
from webest.store import rows

METHODS = {
    webest.Store: "__init__ table best sql design choose status failures repair path",
    webest.Design: "id sequences indices iterations summary",
    webest.Recipe: "id options",
    webest.Plan: "left done core_hours store_bytes",
}


def call(name, target):
    yield name
    if inspect.isfunction(target):
        for at, given in enumerate(inspect.signature(target).parameters.values()):
            place = f" at {at}" * (given.kind is given.POSITIONAL_OR_KEYWORD)
            yield f"{name}({given.replace(annotation=given.empty)}{place})"


def interface():
    for name in webest.__all__:
        yield from call(name, target := getattr(webest, name))
        if dataclasses.is_dataclass(target):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(target))
    for name in webest.plots.__all__:
        yield from call(f"plots.{name}", getattr(webest.plots, name))
    for owner, names in METHODS.items():
        for name in names.split():
            yield from call(f"{owner.__name__}.{name}", getattr(owner, name))
    for name, option in OPTIONS.items():
        yield f"option {name}"
        yield from (f"option {name} = {word}" for word in option.kind.choices)
    yield from (f"option start = {word}" for word in STARTS)
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for given in command.params for flag in given.opts + given.secondary_opts)
        yield from (f"webest {name} {flag}" for flag in flags if flag.startswith("-"))
    for table, schema in (("chains", rows.CHAINS), ("failures", rows.FAILURES)):
        yield from (f"{table}.{field.name}: {field.type}" for field in schema)


def test_all_that_was_released_is_still_there():
    released = Path(__file__).with_name("released.txt").read_text().splitlines()
    assert released
    assert not set(released) - set(interface())


def test_the_package_is_marked_as_typed():
    assert Path(webest.__file__).with_name("py.typed").exists()
