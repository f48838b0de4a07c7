"""The part of the guidance table that has the limits on when the engine may run."""

import math

import numpy as np

from lowthrust_nog._core.boundary.after_coast import AfterCoast
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._forces.shadow import SOLAR_RADIUS
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.band_table import sun_path
from lowthrust_nog._guidance.system_last_coast import BeforeCoast

_FOR_EVER = 1e30  # The table holds only finite numbers.
_LOOK_AROUND = 8 * math.pi  # The Sun's path reaches so many radians past both ends of the flight.


def limits_record(trajectory: Trajectory, latest: float, epoch: float) -> Array:
    """Build the record that `layout` describes, for a trajectory that begins at the time `epoch`.

    No burn lasts beyond the time `latest`. The record is empty if nothing limits the engine.
    """
    model, limits = trajectory.model, trajectory.problem.burn_limits
    end = (
        trajectory.system.arrival
        if isinstance(trajectory, SystemTrajectory)
        else trajectory.terminal
    )
    last_coast = end.length if isinstance(end, AfterCoast | BeforeCoast) else 0.0
    if limits is None and not model.coasts and not last_coast:
        return np.empty(0)
    coasts = model.coast_edges.reshape(-1, 2) + epoch
    coasts = coasts[(coasts[:, 1] > epoch) & (coasts[:, 0] < latest + (latest - epoch))]
    record = np.append(np.zeros(layout.EDGES), np.clip(coasts, -_FOR_EVER, _FOR_EVER))
    record[[layout.MOST_BURN, layout.PACE]] = _FOR_EVER, 1.0
    record[[layout.LAST_COAST, layout.EDGE_COUNT]] = last_coast, coasts.size
    record[layout.PRECESSION] = _precession(trajectory)
    if limits is None:
        return record
    record[[layout.LEAST_BURN, layout.LEAST_COAST]] = limits.shortest_burn, limits.shortest_coast
    record[layout.MOST_BURN] = min(limits.maximum_burn, _FOR_EVER)
    record[layout.DELAY] = limits.restart_delay
    if burning := np.diff(burns(trajectory)).sum():
        record[layout.PACE] = trajectory.duration / burning
    if model.shade is None or model.forces is None:
        return record
    record[layout.SHADOW] = len(record)
    # A burn ends in the umbra, and the delay counts from the end of the penumbra.
    height = model.shade.centre + (1.0 if limits.restart_delay else -1.0)
    reach = height * SOLAR_RADIUS / model.forces.scales[0]
    around = _LOOK_AROUND * float(trajectory.propagation.nodes[:, 0].max()) ** 1.5
    path = sun_path(model, -limits.restart_delay, latest - epoch + around, epoch)
    return np.concatenate([record, [trajectory.problem.surface, reach], path])


def _precession(trajectory: Trajectory) -> float:
    """Return the rate of the final orbit's node or periapsis, whichever shapes J2's ripple."""
    if not trajectory.model.oblateness:
        return 0.0
    p, ex, ey, hx, hy = trajectory.propagation.end[:5].tolist()
    ecc, inc = math.hypot(ex, ey), 2 * math.atan(math.hypot(hx, hy))
    if not ecc < 1.0:
        return 0.0
    periapsis, node = trajectory.model.mean_rates(math.sqrt((1 - ecc**2) / p), ecc, inc)
    return node if math.sin(inc) ** 2 > 2 * ecc else periapsis
