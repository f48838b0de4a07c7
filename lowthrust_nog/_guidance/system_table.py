"""The part of the guidance table that has the primaries of a system, and the trims."""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.three_body.real_problem import RealProblem
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._forces.third_body import GRAVITY
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.band_table import sun_path, tabulated_path
from lowthrust_nog._guidance.system_phasing import primaries_masses, system_units
from lowthrust_nog._guidance.target_model import latest_cutoff
from lowthrust_nog._guidance.terminal_law import Handover


def system_record(path: Trajectory, law: Handover, epoch: float) -> Array:
    """Build the record that `layout` describes, for a trajectory that begins at the time `epoch`.

    It is empty about one body.
    """
    if not isinstance(path, SystemTrajectory):
        return np.empty(0)
    system, trims = path.system, _trim_records(law, epoch)
    record = np.concatenate([np.zeros(layout.TRIMS), *trims])
    record[layout.TRIM_COUNT] = len(trims)
    record[layout.MASSES : layout.SUN_MASS] = primaries_masses(system)
    record[layout.ARRIVAL_SPEED] = system_units(system, path.propagation.end)[3]
    if not isinstance(system, RealProblem):
        return record
    forces = system.axes.forces
    record[[layout.MASSES + 1, layout.SUN_MASS]] = np.multiply(
        [GRAVITY["moon"], GRAVITY["sun"]], forces.seconds**2 / forces.scales[0] ** 3
    )
    last = latest_cutoff(path, epoch) - epoch if system.is_least_time else path.duration
    moon = tabulated_path(lambda times: system.axes.moon(times)[0], 0.0, last, epoch)
    paths = moon, sun_path(path.model, 0.0, last, epoch)
    record[[layout.MOON_PATH, layout.SUN_PATH]] = len(record), len(record) + len(moon)
    return np.concatenate([record, *paths])


def _trim_records(law: Handover, epoch: float) -> list[Array]:
    """Return the record of each trim, in order of time."""
    records = []
    for hard, soft in zip(law.hard[::-1], law.soft[::-1], strict=True):
        if (time := hard.latest) in law.trims.spans:
            piece, frozen = hard, None
            if time > law.time:
                piece = soft
                frozen = hard.row_scales * hard.frame @ hard.to_parameters @ law.from_frozen
            gains = law.trims.gains(piece, frozen, law.phasing)
            records.append(np.append([epoch + time, epoch + law.trims.spans[time]], gains))
    return records
