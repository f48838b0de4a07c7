"""`Extremal.replan` among three bodies."""

from __future__ import annotations

from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.solved_transfer import AnyTransfer
from lowthrust_nog._bridge.system_posing import pose_as_flown
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.system_remainder import (
    FAR_DEARER,
    as_a_guess,
    remaining_nodes,
    smooth_cost,
    solved_nearby,
    solved_with_new_burns,
)
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.mission.onward import onward_in_system, vectors_in_system
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.tolerances import NOTABLY
from lowthrust_nog.errors import ConvergenceError


def replanned_in_system(
    plan: AnyTransfer,
    state: State,
    craft: tuple[Any, Any],
    times: tuple[float, float],
    **options: Any,
) -> AnyTransfer:
    """Return the transfer from this state on, by Newton's method or else by a solve.

    `craft` has the mass and the spacecraft. `times` has the seconds since the old departure, and
    those for which the engine must still rest.
    """
    old, path, scales = plan.mission, plan._trajectory, plan.scales
    assert isinstance(path, SystemTrajectory)
    time, (r, v) = times[0] / scales._s, vectors_in_system(old, state)
    scaled = scales._state(r, v, 1 * u.kg)
    rotating = State(rotating=path.system.rotating(scaled[None], np.array([time]))[0])
    mission: Any = onward_in_system(old, rotating, *craft, *times)
    if not time < path.duration:  # Nothing is left of a transfer of least time that is overdue.
        return mission.solve(**options)  # type: ignore[no-any-return]
    (scales, problem), nodes = pose_as_flown(mission), remaining_nodes(path, time)
    monitor = Monitor()
    with np.errstate(all="ignore"):
        found = solved_nearby(problem, nodes, monitor)
        found = found or solved_with_new_burns(problem, nodes, monitor)
    if found is not None:
        return plan._of(mission, scales, *found, monitor.elapsed)
    guess = plan._of(mission, scales, as_a_guess(problem, nodes), plan.residual)
    with np.errstate(all="ignore"):
        enough = smooth_cost(problem, nodes, monitor) * scales.mass
    return _solved_for_about(mission, guess, enough, **options)


def _solved_for_about(
    mission: Any, guess: AnyTransfer, enough: u.Quantity, **options: Any
) -> AnyTransfer:
    """Solve a mission, and tell if a smooth throttle, which burns `enough`, does better."""
    cheaper = f"the rest needs at most {enough:.3g}, in burns that could not be made exact"
    try:
        new: AnyTransfer = mission.solve(guess, **options)
    except ConvergenceError:
        if not np.isfinite(enough):
            raise
    else:
        if new.propellant < FAR_DEARER * enough:
            if new.propellant > (1 + NOTABLY) * enough:
                new._set(_warnings=(*new._warnings, f"This plan may be dear: {cheaper}."))
            return new
    raise ConvergenceError(
        f"{cheaper}, as happens if they are very short. Keep the old plan, whose guidance trims an "
        "unstable coast; or give a spacecraft with less thrust"
    )
