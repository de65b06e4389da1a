"""The one declaration of every option, as the fields of the recipe that they resolve to."""

import copy
import dataclasses
import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
import pydantic

from webest import limits
from webest.core.objective import SMOOTHINGS, Objective
from webest.families.constructions import CONSTRUCTIONS
from webest.files.meaning import MEANINGS
from webest.option import Kind, Option, choice, number, numbers, plain_word, whole
from webest.problem.definition import Problem
from webest.problem.lags import LAGS_ALLOWED
from webest.problem.metrics import GOALS
from webest.recipe.titles import problem_title
from webest.solvers import costs
from webest.solvers.catalog import METHODS

STARTS = ("auto", "random", *CONSTRUCTIONS)
GIVEN = "given"  # The `start` of a recipe that begins from the user's own set.
ID_LENGTH = 20

# What people write for an option, so that a refusal can offer its name.
OTHER_NAMES = {"m": "transmitters", "n": "length", "l": "alphabet", "seeds": "seed"}

_ALPHABET_NAMES = dict.fromkeys(("continuous", "cont", "inf", "none"), 0)
_ALPHABET_NAMES |= {"binary": 2, "bpsk": 2, "qpsk": 4}
_ALPHABET = Kind(
    Annotated[int, pydantic.Field(ge=0, le=limits.MAX_ALPHABET)],
    f'a number of phases from 2 to {limits.MAX_ALPHABET:,}, or "continuous"',
    "L",
    tidy=lambda value: (
        None
        if str(value).strip() in ("1", "1.0")
        else _ALPHABET_NAMES.get(plain_word(str(value)), value)
    ),
    ranges=True,
)
_P = number(f"a number above 0 and up to {limits.MAX_P:,}", ge=1e-9, le=limits.MAX_P)
_EPSILON = number("a number from 1e-9 to 1e6", ge=1e-9, le=1e6)


def _option(kind: Kind, help: str, default: Any = None, *flags: str) -> Any:
    return field(metadata={"option": Option(kind, help, default, flags)})


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:ID_LENGTH]


def chain_id(family: str, seed: int) -> str:
    return _digest(f"{family}:{seed}".encode())


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a chain's result, with no `auto` or default left open.

    An option that has no bearing on the chain is None.
    """

    transmitters: int = _option(
        whole(1, limits.MAX_TRANSMITTERS), "Sequences in the set.", None, "-M"
    )
    length: int = _option(whole(2, limits.MAX_LENGTH), "Chips in each sequence.", None, "-N")
    alphabet: int = _option(
        _ALPHABET, "Number of PSK phases (2 is binary), or continuous, the default.", 0, "-L"
    )
    goal: str = _option(
        choice(GOALS), "psl (a low peak, the default), isl (low energy) or sparse (many zeros)."
    )
    p: tuple[float, ...] = _option(
        numbers(_P, limits.MAX_STAGES), "The p of each stage. By default the goal sets them."
    )
    method: str = _option(
        choice(["auto", *METHODS]), f"auto (the default), {', '.join(METHODS)}.", "auto"
    )
    lags: str | None = _option(
        Kind(Any, LAGS_ALLOWED, "LAGS"),
        "The lags that matter: 38 (up to 38), 5..20, or 10% of the length. By default, all.",
    )
    weights: tuple[float, ...] | None = _option(
        Kind(Any, "an array or a file", "FILE", lists=True),
        "A weight from 0 to 1 for each lag from 0 to N−1.",
    )
    periodic: bool = _option(
        Kind(bool, "true or false", "BOOL"),
        "Cyclic correlation, for codes that repeat without a gap.",
        False,
    )
    start: str = _option(
        Kind(Any, "a name, an array or a file", "NAME|FILE", lists=True),
        f"A set of your own, or auto (the default), {', '.join(STARTS[1:])}.",
        "auto",
    )
    seed: int = _option(whole(0, limits.MAX_SEED), "Picks the random start; 0 by default.", 0)
    effort: float = _option(
        number(f"a number above 0 and up to {limits.MAX_EFFORT:,}", gt=0, le=limits.MAX_EFFORT),
        "Scales the default iterations: 10 works up to ten times as long.",
        1.0,
    )
    max_iterations: int = _option(
        whole(0, limits.MAX_ITERATIONS), "The most iterations of each stage, whatever the effort."
    )
    tolerance: float = _option(
        number("a number of 0 or more", ge=0),
        "A stage stops when an iteration moves the set by no more than this.",
    )
    time_limit: float | None = _option(
        number("a number of seconds above 0", gt=0),
        "The most seconds for a chain, which still goes through every stage.",
    )
    smoothing: str | None = _option(
        choice(SMOOTHINGS), "The smooth function for p < 2: power (the default), log or exp."
    )
    epsilon: tuple[float, ...] | None = _option(
        numbers(_EPSILON, limits.MAX_STAGES),
        "Below this size the smooth function is quadratic. One value, or one a stage.",
    )
    theta: float | None = _option(
        number("a number from 0 to 1", ge=0, le=1), "For bist: 1 is the PSL, 0 is the ISL."
    )
    start_phases: tuple[float, ...] | None = field(default=None, repr=False)

    @cached_property
    def problem(self) -> Problem:
        return Problem(
            self.transmitters, self.length, self.alphabet, self.lags, self.weights, self.periodic
        )

    @cached_property
    def weights_id(self) -> str | None:
        """A short name for the weights, by which results are grouped."""
        return _digest(np.array(self.weights, "<f8").tobytes())[:10] if self.weights else None

    @cached_property
    def family(self) -> str:
        """A hash of all but the seed. Leaving out None lets new options keep the old ids."""
        values = {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}
        known = {name: v for name, v in values.items() if v is not None and name != "seed"}
        return _digest(json.dumps(known, sort_keys=True).encode())

    @property
    def title(self) -> str:
        return f"{problem_title(self.options() | {'weights_id': self.weights_id})}, {self.method}"

    @property
    def id(self) -> str:
        return chain_id(self.family, self.seed)

    @cached_property
    def cost(self) -> costs.Cost:
        """Rough seconds and bytes for the whole chain, if no stage stops early."""
        step, check = METHODS[self.method].cost(self.problem), costs.measuring(self.problem)
        seconds = len(self.p) * (self.max_iterations * step.seconds + check.seconds)
        return costs.Cost(
            3e-4 + min(seconds, self.time_limit or seconds), step.memory + check.memory
        )

    def check_memory(self) -> None:
        """Refuse a chain that this machine can't hold."""
        mend = "use fewer or shorter sequences"
        if not METHODS[self.method].any_p and not self.alphabet:
            mend += ", or method = 'lbfgs'"
        what = f"{self.method} at {self.transmitters:,} × {self.length:,}"
        limits.check_memory(self.cost.memory, what, mend)

    def objective(self, stage: int) -> Objective:
        if self.smoothing is None or self.epsilon is None:
            return Objective(self.p[stage])
        return Objective(self.p[stage], SMOOTHINGS.index(self.smoothing), self.epsilon[stage])

    def with_seed(self, seed: int) -> Self:
        """The same recipe for another seed, which shares all that has been worked out for this."""
        twin = copy.copy(self)
        object.__setattr__(twin, "seed", seed)
        return twin

    def options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in RECIPE_OPTIONS}


@dataclass(frozen=True)
class _Reading:
    """How to read the files that `start` and `weights` name. A recipe keeps only their content."""

    start_as: str | None = _option(
        choice(MEANINGS), f"What the start file's numbers are: {', '.join(MEANINGS)}.", None, "--as"
    )
    start_variable: str | None = _option(
        Kind(str, "a name", "NAME"), "The start's variable in a .mat file.", None, "--variable"
    )
    weights_variable: str | None = _option(
        Kind(str, "a name", "NAME"), "The weights' variable in a .mat file."
    )


def _declared(holder: type) -> dict[str, Option]:
    return {
        item.name: dataclasses.replace(item.metadata["option"], name=item.name)
        for item in dataclasses.fields(holder)
        if item.metadata
    }


RECIPE_OPTIONS = _declared(Recipe)
OPTIONS = RECIPE_OPTIONS | _declared(_Reading)
