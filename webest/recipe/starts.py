"""Which start a recipe gets."""

import math

import numpy as np

from webest.core.alphabet import project, to_sequences
from webest.core.arrays import Complexes, Floats
from webest.errors import WebestError, notice
from webest.families.constructions import CONSTRUCTIONS, is_odd_prime
from webest.problem.definition import Problem
from webest.solvers.method import Method

_ROUNDING = 1e-3


def admit(x: Complexes, alphabet: int) -> Floats:
    """The phases of a user's start, moved onto the unit circle and the alphabet."""
    phases = project(np.angle(x), alphabet) + 0.0
    moved = float(np.abs(to_sequences(phases, alphabet) - x).max())
    if moved > _ROUNDING:
        where = f"the alphabet of {alphabet} phases" if alphabet else "the unit circle"
        notice(f"The start was projected onto {where}, which moved a chip by up to {moved:.3g}.")
    if not alphabet and (size := _small_alphabet(x)):
        notice(
            f"The start has {size} phases, and the result will have any: "
            f"give alphabet = {size} (-L {size}) to keep to them."
        )
    return phases


def _small_alphabet(x: Complexes) -> int | None:
    sizes = (2, 3, 4, 8, 16)
    return next(
        (n for n in sizes if np.abs(to_sequences(np.angle(x), n) - x).max() < _ROUNDING), None
    )


def choose(name: str, problem: Problem, method: Method) -> str:
    """The name of the start to use, once it is known to exist at this size."""
    if name == "auto":
        return _best_start(problem) if method.constructed_start else "random"
    if name != "random" and not _exists(name, problem):
        raise WebestError(
            f"start = {name!r} doesn't exist at {problem.transmitters} × {problem.length}: "
            f"it needs {CONSTRUCTIONS[name].needs}."
        )
    return name


def _exists(name: str, problem: Problem) -> bool:
    return CONSTRUCTIONS[name].exists(problem.transmitters, problem.length)


def _best_start(problem: Problem) -> str:
    """The first construction that exists, of those which beat a random start on such problems."""
    return next((name for name in _promising(problem) if _exists(name, problem)), "random")


def _promising(problem: Problem) -> list[str]:
    length, alphabet = problem.length, problem.alphabet
    holds_binary = alphabet > 0 and alphabet % 2 == 0
    if problem.views.band:
        return []  # A chirp is the worst of codes under Doppler.
    if problem.transmitters > 1:
        # Aperiodic sets and continuous ones gain nothing from any.
        if not (problem.views.cyclic and holds_binary):
            return []
        return ["kasami", "gold"] + ["weil"] * (problem.transmitters >= 8)
    if not problem.views.cyclic:
        if alphabet == 0 or alphabet > 4:
            return ["frank"] * (alphabet > 0) + ["golomb"]
        return ["legendre"] * (holds_binary and length >= 128)
    # These have no periodic sidelobes at all, if the alphabet holds their phases.
    if alphabet % (length * (2 - length % 2)) == 0:
        return ["zadoff-chu"]
    perfect = ["frank"] * (alphabet % math.isqrt(length) == 0)
    nearly = ["m-sequence"] + ["legendre"] * is_odd_prime(length)
    return perfect + nearly * holds_binary + ["zadoff-chu"] * (alphabet > 4)
