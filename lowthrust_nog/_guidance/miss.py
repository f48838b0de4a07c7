"""Measure how far a state is from the target set."""

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_cartesian, to_meoe
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.phasing import Phasing, local_units
from lowthrust_nog._guidance.system_phasing import system_units

_ITERATIONS = 40
_LONGEST_STEP = 0.3
_PLACES = 64  # So many places on an end are tried as the start of the search for the nearest.


def miss_slopes(trajectory: Trajectory, phasing: Phasing) -> Array:
    """Return the 6 by 7 Jacobian of the miss, in position and velocity, by the final state."""
    end = trajectory.propagation.end
    units = phasing.units(end)[:, None]
    slopes = phasing.cartesian_slopes(end) / units
    normals = trajectory.terminal_jet(end[:7], trajectory.duration)[0].gradient
    normals = normals @ np.linalg.inv(slopes)
    return np.asarray(units * (np.linalg.pinv(normals) @ normals @ slopes))[:6]


def nearest_on_target(terminal: Terminal, meoe: Array, time: float, known: Array) -> Array:
    """Find the MEOE state of the target set that is nearest to `meoe`, by Gauss-Newton steps.

    The steps start from `meoe`. If they do not reach the set, `known`, a point on it, is returned.
    """
    units, actual, point = local_units(known), to_cartesian(meoe), meoe
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            jet, place = terminal.jet(point, time)[0], cartesian_jet(point)
            slope, count = place.gradient / units[:, None], len(jet.value)
            system = np.zeros((7 + count, 7 + count))
            system[:7, :7], system[7:, :7] = slope.T @ slope, jet.gradient
            system[:7, 7:] = jet.gradient.T
            right_side = np.append(slope.T @ ((actual - place.value) / units), -jet.value)
            if not (np.isfinite(system).all() and np.isfinite(right_side).all()):
                return known
            step = least_squares(system, right_side)[:7]
            if np.abs(step).max() < 1e-12:
                return np.asarray(point + step)
            # The size of the orbit must stay positive.
            point = point + step / max(1.0, abs(step[0] / point[0]) / _LONGEST_STEP)
        return point if np.abs(terminal.jet(point, time)[0].value).max() < 1e-9 else known


def nearest_on_end(path: SystemTrajectory, state: Array, time: float) -> Array:
    """Find the six coordinates of the point of a system's target that is nearest to a state.

    Gauss-Newton steps move the free place, such as the phase on a periodic orbit.
    """
    end = path.system.arriving_at(time).arrival
    units = system_units(path.system, path.propagation.end)[:6]

    def offset(place: Array) -> Array:
        return np.asarray((state[:6] - end.at(place)) / units)

    place = path.shot.arrival
    if len(place) and np.linalg.norm(offset(place)) > _LONGEST_STEP:
        place = min([place, *end.spread(_PLACES)], key=lambda x: np.linalg.norm(offset(x)))
    for _ in range(_ITERATIONS * bool(len(place))):
        step = least_squares(end.tangents(place) / units[:, None], offset(place))
        if not np.linalg.norm(offset(place + step)) < np.linalg.norm(offset(place)):
            break
        place = place + step
    return end.at(place)


def nearest_goal(nominal: Trajectory, state: Array, time: float) -> Array:
    """Return the Cartesian position and velocity on the target that are nearest to a state's."""
    if isinstance(nominal, SystemTrajectory):
        return nearest_on_end(nominal, state, time)
    reached, end = to_meoe(state[:7], nominal.final_longitude), nominal.propagation.end[:7]
    return to_cartesian(nearest_on_target(nominal.problem.terminal, reached, time, end))[:6]
