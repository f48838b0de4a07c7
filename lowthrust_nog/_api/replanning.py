"""`Extremal.replan`: solve what is left of a mission, with the rest of its plan as the guess."""

from __future__ import annotations

import math
from typing import Any

from lowthrust_nog._api.guesses import Remainder
from lowthrust_nog._bridge.carrying import point_on
from lowthrust_nog._bridge.solved_transfer import AnyTransfer, SolvedTransfer
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._inputs.mission.onward import (
    dated_state,
    onward_mission,
    seconds_into,
    with_turns_made,
)

_SLACK = 1.0  # A limit on the burns is kept to so many seconds.


def replanned(
    plan: AnyTransfer, state: Any, mass: Any, spacecraft: Any, **options: Any
) -> AnyTransfer:
    """Return the transfer from this state on. The `options` are those of `Mission.solve`."""
    old, state = plan.mission, dated_state(state)
    elapsed = seconds_into(old, plan.duration, state._origin.epoch)
    if old.system is None:
        new = _about_one_body(plan, state, mass, spacecraft, elapsed, **options)
    else:
        from lowthrust_nog._api.system_replanning import replanned_in_system

        times = elapsed, _rest_owed(plan, elapsed)
        new = replanned_in_system(plan, state, (mass, spacecraft), times, **options)
    new._set(_warnings=(*new._warnings, *_broken_at_the_seam(plan, elapsed, new)))
    if (attitude := getattr(plan, "_attitude", None)) is not None:
        new._set(_first_frame=tuple(attitude.at(elapsed).as_quat().tolist()))
    # The copy forgets its own predecessor, so that a year of plans is not kept in memory.
    new._set(_old_plan=plan._of(old, plan.scales, plan._trajectory, plan.residual))
    return new


def _about_one_body(
    plan: AnyTransfer, state: Any, mass: Any, spacecraft: Any, elapsed: float, **options: Any
) -> AnyTransfer:
    old, path = plan.mission, plan._trajectory.converted("meoe")
    time = min(elapsed / plan.scales._s, path.duration)
    swept = point_on(path, time, TIME)[LONGITUDE] - path.start[LONGITUDE]
    mission: Any = onward_mission(old, state, mass, spacecraft, elapsed, _rest_owed(plan, elapsed))
    mission = with_turns_made(mission, old.initial_longitude.value + swept)
    # Nothing is left of a transfer of least time that is overdue.
    guess = Remainder(plan, elapsed) if time < path.duration else None
    new: AnyTransfer = mission.solve(guess, **options)
    return new


def _rest_owed(plan: SolvedTransfer, elapsed: float) -> float:
    """Return for how many more seconds the plan's last burn or eclipse keeps the engine off."""
    operations, owed = plan.mission.operations, 0.0
    for key, spans in (("minimum_coast", "burns"), ("restart_delay", "eclipses")):
        if operations is not None and (rest := operations._seconds(key)):
            ends = getattr(plan, spans).value[:, 1]
            owed = max(owed, ends[ends <= elapsed].max(initial=-math.inf) + rest - elapsed)
    return float(owed)


def _broken_at_the_seam(plan: SolvedTransfer, elapsed: float, new: SolvedTransfer) -> list[str]:
    """Warn if a burn that is under way at the new departure ends up breaking a limit.

    The new plan measures its first burn from its own departure.
    """
    if (operations := plan.mission.operations) is None:
        return []
    begun = [elapsed - start for start, end in plan.burns.value if start < elapsed < end]
    if not begun:
        return []
    start, end = new.burns.value[0] if len(new.burns) else (math.inf, math.inf)
    length, rest = (begun[0] + end, math.inf) if start < _SLACK else (begun[0], start)
    is_broken = {
        "minimum_burn": length < operations._seconds("minimum_burn") - _SLACK,
        "maximum_burn": length > operations._seconds("maximum_burn", math.inf) + _SLACK,
        "minimum_coast": rest < operations._seconds("minimum_coast") - _SLACK,
    }
    return [
        f"The old plan has been burning for {begun[0]:.0f} s at this plan's departure, and the two "
        f"together break {key}: plan from a state on a coast."
        for key in is_broken
        if is_broken[key]
    ]
