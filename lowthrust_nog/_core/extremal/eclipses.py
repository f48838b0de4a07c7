"""When the shadow or the array limits the engine along a trajectory, and when it therefore runs."""

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.layout import MASS, POWER, RAMP, TIME

_SAMPLES_PER_STEP = 4  # Over three samples, the Sun's height is then nearly a parabola.
_BISECTIONS = 44  # These narrow the interval between two samples down to rounding.
_GAUSS_NODES = 5  # This quadrature has a higher order than the integrator.


@remembered
def eclipses(trajectory: Trajectory) -> Array:
    """Return a row for each eclipse, on a burn or a coast, with the times of its two ends."""
    return eclipses_along(trajectory.model, trajectory.propagation)


def eclipses_along(model: Model, propagation: Propagation) -> Array:
    """Return the `eclipses` of any propagation that has dense output."""
    return _intervals_below(model, propagation, 1.0)


@remembered
def burns(trajectory: Trajectory) -> Array:
    """Return a row for each burn, with the times at which the engine starts and stops.

    A burn may end at a switching, in the umbra, or for want of power.
    """
    times = trajectory.boundaries[:, TIME]
    dark = _intervals_below(trajectory.model, trajectory.propagation, -1.0).ravel()
    if not len(dark) and trajectory.model.power is None:
        return np.asarray(np.column_stack([times[:-1], times[1:]])[trajectory.burning])
    times = np.union1d(times, np.append(dark, power_edges(trajectory)))
    middles = (times[:-1] + times[1:]) / 2
    runs = trajectory.burning[trajectory.arc_at(middles)] & ~is_within(dark, middles)
    if (power := trajectory.model.power) is not None and len(middles):
        runs &= trajectory.model.signals(trajectory.propagation.at(middles))[:, POWER] > power.least
    return np.asarray(times[np.diff(runs, prepend=False, append=False)].reshape(-1, 2))


@remembered
def power_edges(trajectory: Trajectory) -> Array:
    """Return the times at which the power passes its least or its greatest value.

    The integrator ends a step at each, so they are among the recorded nodes.
    """
    nodes = trajectory.propagation.record[1:, 0]
    return np.asarray(nodes[trajectory.model.is_on_edge(nodes), TIME])


def burn_delta_v(trajectory: Trajectory) -> Array:
    """Return the delta-v of each of the `burns`, by Gaussian quadrature over each step."""
    edges = np.union1d(trajectory.natural_times(1), burns(trajectory))
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_NODES)
    halves = np.diff(edges)[:, None] / 2
    points = trajectory.propagation.at((edges[:-1, None] + halves * (1 + nodes)).ravel())
    pushes = trajectory.model.parameters.thrust * trajectory.thrust_share(points) / points[:, MASS]
    gained = np.cumsum([0.0, *(halves * pushes.reshape(-1, _GAUSS_NODES)) @ weights])
    return np.asarray(np.diff(np.interp(burns(trajectory), edges, gained)).ravel())


def is_within(intervals: Array, times: Array) -> np.ndarray:
    """Tell which times lie in one of the intervals. Each holds its beginning, but not its end."""
    return np.asarray(np.searchsorted(intervals.ravel(), times, side="right") % 2 == 1)


def _intervals_below(model: Model, propagation: Propagation, level: float) -> Array:
    """Return the intervals of time in which the Sun is below a level on the shadow's ramp.

    The ramp runs from -1, where the umbra begins, to 1, which is full sunlight.
    """
    if model.shade is None or propagation.end[TIME] == 0.0:
        return np.empty((0, 2))

    def height(times: Array) -> Array:
        return model.signals(propagation.at(times))[:, RAMP] - level

    times = np.unique(propagation.natural_times(_SAMPLES_PER_STEP))
    times = np.union1d(times, _times_of_extrema(times, height(times)))
    inside = height(times) < 0.0
    before = np.flatnonzero(np.diff(inside))
    early, late = times[before], times[before + 1]
    for _ in range(_BISECTIONS if len(before) else 0):
        middle = (early + late) / 2
        is_early = (height(middle) < 0.0) == inside[before]
        early, late = np.where(is_early, middle, early), np.where(is_early, late, middle)
    edges = np.concatenate([times[:1][inside[:1]], late, times[-1:][inside[-1:]]])
    return np.asarray(edges.reshape(-1, 2))


def _times_of_extrema(times: Array, values: Array) -> Array:
    """Estimate the times of the extrema of sampled values, from the vertices of parabolas.

    Sampling there too keeps a grazing eclipse from being lost between two samples.
    """
    slopes, middles = np.diff(values) / np.diff(times), (times[:-1] + times[1:]) / 2
    i = np.flatnonzero(slopes[:-1] * slopes[1:] < 0.0)
    share = slopes[i] / (slopes[i] - slopes[i + 1])
    return np.asarray(middles[i] + share * (middles[i + 1] - middles[i]))
