"""Recognise a primer that stays on the line to the Sun, where a band leaves it no best direction.

The ideal thrust then chatters between the sides of the cone. The kernels round that corner, and so
would follow its mean, which no engine can give. A primer that only crosses the line is harmless.
"""

import numpy as np

from lowthrust_nog._core.dynamics.sun_band import angles_between
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import PRIMER, SUNLIT

_SAMPLES_PER_STEP = 2  # The steps crowd near the line, so these resolve each passage.
# A crossing rounds off a few millionths of a radian of thrust, which is far below this share.
_MOST_ROUNDED = 1e-4


def chatters(trajectory: Trajectory) -> bool:
    """Tell whether the rounding at the line to the Sun takes a notable share of the impulse."""
    model = trajectory.model
    if model.band is None or not trajectory.burning.any():
        return False
    times = trajectory.natural_times(_SAMPLES_PER_STEP)
    middles = (times[:-1] + times[1:]) / 2
    points = trajectory.propagation.at(middles)
    signals = model.signals(points)
    angles = angles_between(signals[:, PRIMER : PRIMER + 3], model.lines_to_sun(points))
    is_outside, sines = (angles < model.band.least) | (angles > model.band.most), np.sin(angles)
    rounded = is_outside * (1 - sines / np.hypot(sines, model.band.rounding))
    impulses = trajectory.burning[trajectory.arc_at(middles)] * signals[:, SUNLIT] * np.diff(times)
    return bool(rounded @ impulses > _MOST_ROUNDED * impulses.sum())
