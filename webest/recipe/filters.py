"""What a store's chains can be filtered by."""

from webest.option import Kind, Option
from webest.recipe.definition import RECIPE_OPTIONS

# Different values of these are never ranked against each other.
PROBLEM = ("transmitters", "length", "alphabet", "periodic", "lags", "weights_id", "goal")

FILTERS = {name: option for name, option in RECIPE_OPTIONS.items() if name != "weights"} | {
    "weights_id": Option(Kind(str, "text", "ID"), "", name="weights_id"),
    "sweep": Option(Kind(str, "text", "NAME"), "", name="sweep"),
}
