"""The conditions that a problem may set, one a file. They apply, and are worded, in this order."""

from webest.problem.condition import Condition
from webest.problem.conditions import (
    balance,
    doppler,
    existing,
    filters,
    lags,
    max_psl,
    odd,
    periodic,
    stopbands,
)

CONDITIONS: tuple[type[Condition], ...] = (
    periodic.Periodic,
    odd.Odd,
    existing.Existing,
    filters.Filters,
    lags.Lags,
    doppler.Doppler,
    balance.Balance,
    stopbands.Stopbands,
    max_psl.MaxPsl,
)
