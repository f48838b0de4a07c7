"""Check that each SPK kernel of a mission covers the dates at which its body may be wanted."""

from __future__ import annotations

import math

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.via import arrival_spans
from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._inputs.sky.kernels import KernelBody, seconds_since_j2000
from lowthrust_nog.errors import InputError


def check_coverage(mission: Statement) -> None:
    """Refuse a kernel that ends too soon. A time with no bound is checked once it is solved for."""
    if mission.epoch is None:
        return
    departure = [seconds_between(mission.epoch, x) for x in mission.initial.window or ()] or [0.0]
    require_covered(mission, "initial", mission._given["initial"], departure[0], departure[-1])
    for number, (stop, span) in enumerate(zip(mission.via, _spans(mission), strict=True), 1):
        last = span[1] + stop._seconds("stay")[1]
        require_covered(mission, stop._label(number), stop.body, span[0], last)
    least, most = mission._durations
    met = getattr(mission._given["target"], "_source", None)
    require_covered(mission, "target", met, departure[0] + least, departure[-1] + most)


def _spans(mission: Statement) -> list[tuple[float, float]]:
    return list(arrival_spans(mission)) if mission.via else []


def require_covered(
    mission: Statement, label: str, state: State | None, first: float, last: float
) -> None:
    """Refuse a body of a kernel that lacks these times, in s since the mission's epoch."""
    if state is None or not isinstance(body := state._origin.planet, KernelBody):
        return
    zero = seconds_since_j2000(mission.epoch)
    if not math.isfinite(last):
        first = last = max(first, body.coverage[0] - zero)
    try:
        body.require(zero + first, zero + last)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
