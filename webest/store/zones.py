"""Telling which stored lag zones are one share of their lengths.

A store holds a zone in chips, so that `lags = "10%"` is 6 at N = 64 and 13 at N = 128.
"""

from collections import defaultdict
from typing import Any

from webest.problem.conditions.lags import parse_lags

_ROUNDINGS = (5, 1, 0.5, 0.1)  # of a percentage, the likeliest first

Zone = tuple[int, str]  # a length, and its lags


def with_shares(points: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The points, with `lags` as a share wherever that takes fewer names than chips do.

    A zone that has two names, as 6 and 10% at N = 64, gives a point under each.
    """
    zones = {(p["length"], p["lags"]) for p in points if p["lags"] and p["lags"].isdigit()}
    in_chips: dict[str, set[Zone]] = defaultdict(set)
    for zone in sorted(zones):
        in_chips[zone[1]].add(zone)
    shares = _shares(zones)
    names = min(
        (in_chips, _cover(zones, in_chips | shares), _cover(zones, shares | in_chips)), key=len
    )
    named = defaultdict(list)
    for name, members in names.items():
        for zone in members:
            named[zone].append(name)
    return [
        point | {"lags": name}
        for point in points
        for name in named[point["length"], point["lags"]] or [point["lags"]]
    ]


def _shares(zones: set[Zone]) -> dict[str, set[Zone]]:
    """Each round share that gives several sizes of zone, with those zones."""
    lengths = {length for length, _ in zones}
    candidates = dict.fromkeys(
        f"{round(100 * int(lags) / length / step) * step:g}%"
        for step in _ROUNDINGS
        for length, lags in sorted(zones, reverse=True)
    )
    found = {
        share: zones & {(length, str(parse_lags(share, length)[1])) for length in lengths}
        for share in candidates
    }
    return {share: held for share, held in found.items() if len({lags for _, lags in held}) > 1}


def _cover(zones: set[Zone], names: dict[str, set[Zone]]) -> dict[str, set[Zone]]:
    """Few names that hold all the zones between them. Of two as good, the earlier is taken."""
    chosen, left = {}, set(zones)
    while left:
        name = max(names, key=lambda name: len(names[name] & left))
        chosen[name] = names[name]
        left -= names[name]
    return chosen
