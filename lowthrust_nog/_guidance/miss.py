"""Measure how far a state is from the target set."""

import numpy as np

from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_cartesian

_ITERATIONS = 40
_LONGEST_STEP = 0.3


def local_units(meoe: Array) -> Array:
    """Return the units of a miss: the radius (3), the circular speed there (3), and the mass."""
    radius = float(np.linalg.norm(to_cartesian(meoe)[:3]))
    return np.repeat([radius, radius**-0.5, meoe[6]], [3, 3, 1])


def miss_slopes(trajectory: Trajectory) -> Array:
    """Return the 6 by 7 Jacobian of the miss, in position and velocity, by the final MEOE state."""
    end = trajectory.propagation.end[:7]
    units = local_units(end)[:, None]
    slopes = cartesian_jet(end).gradient / units
    normals = trajectory.terminal_jet(end, trajectory.duration)[0].gradient @ np.linalg.inv(slopes)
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
            step = np.linalg.lstsq(system, right_side, rcond=None)[0][:7]
            if np.abs(step).max() < 1e-12:
                return np.asarray(point + step)
            # The size of the orbit must stay positive.
            point = point + step / max(1.0, abs(step[0] / point[0]) / _LONGEST_STEP)
        return point if np.abs(terminal.jet(point, time)[0].value).max() < 1e-9 else known
