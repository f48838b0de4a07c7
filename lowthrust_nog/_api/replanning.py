"""`Extremal.replan`: solve what is left of a mission, with the rest of its plan as the guess."""

from __future__ import annotations

from typing import Any

from lowthrust_nog._api.guesses import Remainder
from lowthrust_nog._bridge.carrying import point_on
from lowthrust_nog._bridge.solved_transfer import AnyTransfer
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._inputs.mission.onward import (
    dated_state,
    onward_mission,
    seconds_into,
    with_turns_made,
)


def replanned(
    plan: AnyTransfer, state: Any, mass: Any, spacecraft: Any, **options: Any
) -> AnyTransfer:
    """Return the transfer from this state on. The `options` are those of `Mission.solve`."""
    old, state = plan.mission, dated_state(state)
    elapsed = seconds_into(old, plan.duration, state._origin.epoch)
    path = plan._trajectory.converted("meoe")
    time = min(elapsed / plan.scales._s, path.duration)
    swept = point_on(path, time, TIME)[LONGITUDE] - path.start[LONGITUDE]
    mission: Any = with_turns_made(
        onward_mission(old, state, mass, spacecraft, elapsed), old.initial_longitude.value + swept
    )
    # Nothing is left of a transfer of least time that is overdue.
    guess = Remainder(plan, elapsed) if time < path.duration else None
    new: AnyTransfer = mission.solve(guess, **options)
    # The copy forgets its own predecessor, so that a year of plans is not kept in memory.
    new._set(_old_plan=plan._of(old, plan.scales, plan._trajectory, plan.residual))
    return new
