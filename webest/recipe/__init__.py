"""The user's options, declared once, and checked and resolved into a `Recipe`."""

from webest.option import Option
from webest.recipe.definition import OPTIONS, RECIPE_OPTIONS, Recipe, chain_id
from webest.recipe.resolution import Resolver

__all__ = ["OPTIONS", "RECIPE_OPTIONS", "Option", "Recipe", "Resolver", "chain_id"]
