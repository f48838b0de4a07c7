"""The intervals in which a mission's `Operations` keep the engine off, in s since departure."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._inputs.vehicle.operations import MAX_COASTS, Operations, is_dated

if TYPE_CHECKING:
    from astropy.time import Time

Interval = tuple[float, float]


def forced_coasts(
    operations: Operations, departure: Time | None, duration: float
) -> list[Interval]:
    """Return the forced coasts of a transfer that lasts `duration`, in order and joined.

    Coasts by date are left out if there is no `departure`.
    """
    coasts = [
        (0.0, operations._seconds("coast_after_departure")),
        (duration - operations._seconds("coast_before_arrival"), duration),
        *recurring_coasts(operations, duration),
        *listed_coasts(operations, departure),
    ]
    return joined((max(start, 0.0), min(end, duration)) for start, end in coasts)


def recurring_coasts(operations: Operations, duration: float) -> list[Interval]:
    """Return the coasts of `coast_every`, up to the first that begins after `duration`.

    That one comes sooner if there would be over `MAX_COASTS` before it.
    """
    if not (length := operations._seconds("coast_for")):
        return []
    every, age = operations._seconds("coast_every"), operations._cycle_age
    count = min(math.ceil((age + duration) / every), MAX_COASTS) + 1
    ends = (cycle * every - age for cycle in range(1, count + 1))
    return [(max(end - length, 0.0), end) for end in ends]


def listed_coasts(operations: Operations, departure: Time | None) -> list[Interval]:
    """Return `Operations.coasts` as times. Those by date are left out without a `departure`."""
    found = []
    for start, end in operations.coasts:
        if not is_dated((start, end)):
            found.append((float(start.value), float(end.value)))
        elif departure is not None:
            found.append((seconds_between(departure, start), seconds_between(departure, end)))
    return found


def joined(intervals: Iterable[Interval]) -> list[Interval]:
    """Sort intervals, drop the empty ones, and join those that touch or overlap."""
    found: list[Interval] = []
    for start, end in sorted(each for each in intervals if each[0] < each[1]):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(end, found[-1][1])
        else:
            found.append((start, end))
    return found


def between(coasts: list[Interval], duration: float) -> list[Interval]:
    """Return the intervals of a transfer that its joined `coasts` leave for burning."""
    edges = [0.0, *(edge for coast in coasts for edge in coast), duration]
    return joined(zip(edges[::2], edges[1::2], strict=True))
