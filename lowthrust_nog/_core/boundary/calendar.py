"""The forced coasts of a problem whose date of departure or whose duration may change."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import NamedTuple

Interval = tuple[float, float]
# Times that are this near count as one, so that rounding leaves no sliver of a burn or of a coast.
_TOUCHING = 1e-8


class Edge(NamedTuple):
    """The beginning or the end of a forced coast, as a time since departure, with its slopes."""

    time: float
    by_date: float = 0.0
    by_duration: float = 0.0


@dataclass(frozen=True)
class Calendar:
    """When the engine must be off. Dates count from the problem's time zero."""

    timed: tuple[Interval, ...] = ()  # These count from the departure, and are sorted.
    dated: tuple[Interval, ...] = ()
    last: float = 0.0  # The engine is off for so long before the arrival.

    def edges(self, date: float = 0.0, duration: float | None = None) -> list[Edge]:
        """Return the sorted edges of the joined coasts, for a transfer that leaves at `date`.

        A coast at either end of the transfer goes on for ever, so that a trial that ends a little
        late still ends on it. Without a `duration`, the last coast is left out.
        """
        arrival = math.inf if duration is None else duration - _TOUCHING
        coasts = [(Edge(a), Edge(b)) for a, b in takewhile(lambda x: x[0] < arrival, self.timed)]
        coasts += [(Edge(a - date, -1.0), Edge(b - date, -1.0)) for a, b in self.dated]
        if self.last and duration is not None:
            coasts.append((Edge(duration - self.last, 0.0, 1.0), Edge(math.inf)))
        edges: list[Edge] = []
        for start, end in sorted(coasts):
            if end.time <= _TOUCHING or start.time >= arrival:
                continue
            end = end if end.time < arrival else Edge(math.inf)
            if edges and start.time <= edges[-1].time + _TOUCHING:
                edges[-1] = max(edges[-1], end)
            else:
                edges += [start if start.time > _TOUCHING else Edge(-math.inf), end]
        return edges

    def coasts(self, date: float = 0.0, duration: float | None = None) -> tuple[float, ...]:
        """Return the times of the `edges`, as `Model.coasts` holds them."""
        return tuple(edge.time for edge in self.edges(date, duration))

    def departing(self, date: float) -> "Calendar":
        """Return the calendar of a transfer that leaves at `date`, which becomes time zero."""
        return replace(self, dated=_earlier(self.dated, date))

    def later(self, time: float) -> "Calendar":
        """Return the calendar of what is left of a transfer after `time`."""
        return replace(self.departing(time), timed=_earlier(self.timed, time))


def _earlier(intervals: Iterable[Interval], time: float) -> tuple[Interval, ...]:
    return tuple((start - time, end - time) for start, end in intervals)


def intervals_of(coasts: tuple[float, ...]) -> tuple[Interval, ...]:
    """Pair the edges of a model's forced coasts."""
    return tuple(zip(coasts[::2], coasts[1::2], strict=True))


def time_left_by(coasts: tuple[float, ...], time: float) -> float:
    """Return how much time the forced `coasts` leave for burning, from zero up to `time`."""
    overlaps = (min(end, time) - max(start, 0.0) for start, end in intervals_of(coasts))
    return time - sum(max(each, 0.0) for each in overlaps)


def time_to_burn(coasts: tuple[float, ...], burning: float) -> float:
    """Return the first time by which the forced `coasts` have left this much time for burning."""
    time = burning
    for start, end in intervals_of(coasts):
        if start >= time or math.isinf(end):
            break
        time += max(end, 0.0) - max(start, 0.0)
    return time


def coasts_on_the_way(edges: tuple[float, ...]) -> list[Interval]:
    """Return the coasts that a burn may both precede and follow."""
    return [(start, end) for start, end in intervals_of(edges) if start > 0.0 and end < math.inf]
