"""What a user asked for, without what a release chose for them.

A recipe's hash changes when its method or that method's defaults do. A request's never does, so
it ties together the chains that different releases have made for one sweep.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

from webest.option import plain_word
from webest.recipe import first_release
from webest.recipe.definition import RECIPE_OPTIONS, Recipe, fingerprint
from webest.recipe.filters import PROBLEM

_CHOOSABLE = {name: option for name, option in RECIPE_OPTIONS.items() if name not in PROBLEM}


def request_of(recipe: Recipe, options: Mapping[str, Any]) -> dict[str, Any]:
    """The problem in its one spelling, and each other option that was given, but the seed."""
    request = {item.name: getattr(recipe, item.name) for item in dataclasses.fields(recipe)}
    for name, option in _CHOOSABLE.items():
        given = option.check(options.get(name))
        if option.kind.type is Any:  # It may be a file, of which the recipe has the content.
            left_open = isinstance(given, str) and plain_word(given) == option.default
            given = None if left_open else request[name]
        request[name] = None if given == option.default else given
    return {k: v for k, v in request.items() if v is not None and k not in ("seed", "revision")}


def lineage(recipe: Recipe, options: Mapping[str, Any]) -> tuple[str, list[str]]:
    """A request's hash, and the families that it is known to lead to without asking a store."""
    request = request_of(recipe, options)
    families = {recipe.family}
    if earlier := first_release.resolve(request):
        families.add(fingerprint(earlier))
    return fingerprint(request), sorted(families)
