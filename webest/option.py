"""What an option is, and the kinds of value that options take."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import pydantic

from webest.errors import WebestError, brief, suggestion


@dataclass(frozen=True)
class Kind:
    """The values that an option accepts, which may also come as text from a command line."""

    type: Any  # for pydantic
    allowed: str  # finishes the sentence "give …"
    metavar: str
    tidy: Callable[[Any], Any] = lambda value: value
    choices: tuple[str, ...] = ()
    ranges: bool = False  # In a grid, "a..b" stands for every whole number from a to b.
    lists: bool = False  # A list is one value.

    @cached_property
    def validate(self) -> Callable[[Any], Any]:
        return pydantic.TypeAdapter(self.type).validate_python


def whole(low: int, high: int) -> Kind:
    bounded = Annotated[int, pydantic.Field(ge=low, le=high)]
    return Kind(bounded, f"a whole number from {low:,} to {high:,}", "N", ranges=True)


def number(allowed: str, **bounds: Any) -> Kind:
    return Kind(Annotated[float, pydantic.Field(allow_inf_nan=False, **bounds)], allowed, "X")


def numbers(each: Kind, most: int) -> Kind:
    def tidy(value: Any) -> Any:
        if isinstance(value, str):
            return re.findall(r"[^\s,;\[\]]+", value)
        values = value if isinstance(value, list | tuple | range | np.ndarray) else [value]
        return [None if isinstance(v, bool) else v for v in values[: most + 1]]

    several = Annotated[tuple[each.type, ...], pydantic.Field(min_length=1, max_length=most)]  # type: ignore[name-defined]
    return Kind(several, f"{each.allowed}, or a list of up to {most:,}", "X,…", tidy, lists=True)


def plain_word(word: str) -> str:
    """A name without the differences of case and punctuation that people make."""
    return re.sub(r"[\s_]+", "-", word.strip().lower())


def choice(names: Iterable[str]) -> Kind:
    known = tuple(names)

    def tidy(value: Any) -> str:
        if (word := plain_word(str(value))) not in known:
            raise ValueError
        return word

    return Kind(str, f"one of {', '.join(known)}", "NAME", tidy, known)


@dataclass(frozen=True)
class Option:
    """One name for the Python keyword, the flag, the sweep key and the store's column."""

    kind: Kind
    help: str
    default: Any = None
    flags: tuple[str, ...] = ()  # besides --the-name
    name: str = ""

    def check(self, value: Any) -> Any:
        """The value in its proper type. None stands for the default."""
        if value is None:
            return self.default
        if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
            value = value.item()
        try:
            if isinstance(value, bool) and self.kind.type is not bool:
                raise ValueError
            checked = self.kind.validate(self.kind.tidy(value))
        except ValueError:
            mend = f": give {self.kind.allowed}."
            if self.kind.choices and "Did" in (hint := suggestion(str(value), self.kind.choices)):
                mend += f" {hint}"
            raise WebestError(f"{self.name} = {brief(value)} is not allowed{mend}") from None
        return checked + 0.0 if isinstance(checked, float) else checked  # −0.0 would hash apart.
