"""`Mission.estimate`: the cost of the convex start's best mesh."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from lowthrust_nog._api.apsides import circle_through_apsis, must_pass_circle
from lowthrust_nog._api.estimate import Estimate
from lowthrust_nog._api.explaining import check_duration
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._solver.general.method import ESTIMATE_TOLERANCE, convex_start
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.set_final_mass import mass_row
from lowthrust_nog._solver.tolerances import CLEARLY_TOO_SHORT


def estimate(mission: Mission) -> Estimate:
    """Estimate a mission's cost by the convex steps or, failing that, by solving it in full."""
    if not (mission._is_free or mission.via) and mission.system is None:
        if (found := _from_convex_steps(mission)) is not None:
            return found
        if mission.objective == "fuel":
            fastest = _from_convex_steps(mission.replace(objective="time"))
            check_duration(mission, fastest and fastest.duration, CLEARLY_TOO_SHORT)
    extremal = mission.solve()
    return Estimate(extremal.delta_v, extremal.propellant, extremal.duration)


def _from_convex_steps(mission: Mission) -> Estimate | None:
    """Return the figures of the cheapest mesh that clears the body, or None if there is none."""
    scales, problem = posing = pose(mission)
    if (circle := circle_through_apsis(mission)) and must_pass_circle(mission, posing):
        scales, problem = pose(circle)
    if (
        problem.is_energy
        or problem.is_capture
        or problem.last_coast
        or problem.burn_limits
        or mass_row(problem) is not None
    ):
        return None
    with suppress(Stalled), stalling(), np.errstate(all="ignore"):
        for iterate in convex_start(problem, ESTIMATE_TOLERANCE, Monitor()):
            if (mesh := iterate.mesh).lowest_radius > problem.surface:
                # The cost is corrected for the last misses, and the other figures go with it.
                share = iterate.cost / (mesh.duration if problem.is_least_time else mesh.propellant)
                return Estimate(
                    share * mesh.delta_v * (scales.length / scales.time),
                    share * mesh.propellant * scales.mass,
                    iterate.cost * scales.time if mission.duration is None else mission.duration,
                )
    return None
