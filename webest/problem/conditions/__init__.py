"""The conditions that a problem may set, one a file. They apply, and are worded, in this order."""

from webest.problem.condition import Condition
from webest.problem.conditions import doppler, lags, periodic

CONDITIONS: tuple[type[Condition], ...] = (
    periodic.Periodic,
    lags.Lags,
    doppler.Doppler,
)
