"""A model of a least-time target, from which the law can tell its own miss.

The gains know the target only to first order about the plan. The model takes from a state the
*course* of a body to meet since the planned arrival, and the *ripple* of J2 at its longitude if the
target is in mean elements. The conditions are then expanded to second order about the planned
arrival, in the chart that `charts` chooses.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from lowthrust_nog._core.coordinates import gauss_matrices
from lowthrust_nog._core.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.mean_elements import OnMeanElements, mean_state
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.terminal import Terminal
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.charts import flattest
from lowthrust_nog._guidance.miss import local_units

Curve = Callable[[float], tuple[Array, Array]]  # gives six values and their slopes

# A body to meet is followed for two of its revolutions and a tenth of the transfer on either side
# of the planned arrival. A law that errs by more has lost it.
_REVOLUTIONS, _SHARE = 2.0, 0.1
_CURVE_ERROR = 1e-6  # a hundredth of the miss that is trusted by default
_WIDEST_INTERVAL = 1.0  # radians, so that no swing of a curve hides between two nodes
_MOST_HALVINGS = 12  # of such an interval, which bounds the table where a curve has a kink
_DIFFERENCE = 1e-5  # radians, over which the ripple's slope is taken
_ROUND_THE_ORBIT = np.linspace(0.0, math.tau, 32, endpoint=False)
_ROUNDING = 1e-12  # of a gradient that has been through a change of axes
_ALL_BUT_OPEN = 0.99  # an eccentricity beyond which no mean over a turn is of use


def latest_cutoff(trajectory: Trajectory, epoch: float) -> float:
    """The time since departure by which a free arrival ends: at most twice the planned time."""
    arrival = epoch + trajectory.duration
    return arrival + min(arrival, _span(trajectory))


def target_model(trajectory: Trajectory, epoch: float) -> Array:
    """The record that `layout` describes, for a trajectory that begins at the time `epoch`."""
    terminal, end = trajectory.problem.terminal, trajectory.propagation.end[:7]
    record, still = np.zeros(layout.JETS), np.zeros((2, layout.CURVE_NODE))
    still[1, 0] = 1.0
    course, ripple, centre = still, still, end
    if terminal.chased is not None:
        course = _course(trajectory, epoch)
        record[layout.EARLIEST] = course[0, 0]
    if isinstance(means := terminal.conditions[0], OnMeanElements):
        ripple, centre = _ripple(end, means.oblateness), mean_state(end, means.oblateness)
        terminal = Terminal(means.conditions)
    record[layout.TARGET_KIND] = kind = _kind(terminal, centre, trajectory.duration)

    def conditions(meoe: Array) -> Jet:
        jet = terminal.jet(meoe, trajectory.duration)[0]
        return _by_effort(jet, meoe) if kind == layout.ELLIPSE else jet

    choices, centre, jet = flattest(conditions, centre)
    record[layout.BY_ENERGY : layout.CENTRE] = choices

    count = len(jet.value)
    jets = np.hstack([jet.gradient, jet.hessian.reshape(count, -1)]).ravel()
    record[[layout.RADIUS, layout.FINAL_MASS]] = local_units(end)[[0, MASS]]
    record[layout.CONDITIONS], record[layout.CENTRE : layout.COURSE] = count, centre
    record[layout.COURSE] = layout.JETS + jets.size
    record[layout.RIPPLE] = record[layout.COURSE] + 1 + course.size
    return np.hstack([record, jets, len(course), course.ravel(), len(ripple), ripple.ravel()])


def _kind(terminal: Terminal, centre: Array, time: float) -> int:
    sizes = np.abs(terminal.jet(centre, time)[0].gradient)
    if terminal.chased is not None or sizes[:, LONGITUDE:].max() > _ROUNDING * sizes.max():
        return layout.PLACE
    is_ellipse = len(sizes) > 1 and math.hypot(*centre[1:3]) < _ALL_BUT_OPEN
    return layout.ELLIPSE if is_ellipse else layout.OTHER_ORBIT


def _by_effort(jet: Jet, centre: Array) -> Jet:
    """Mix the conditions of an ellipse so that the thrust changes each alike over a turn.

    The sum of their squares then measures the effort that is left, and no coast changes it.
    """
    points = np.tile(centre, (len(_ROUND_THE_ORBIT), 1))
    points[:, LONGITUDE] = _ROUND_THE_ORBIT
    w = 1.0 + centre[1] * np.cos(_ROUND_THE_ORBIT) + centre[2] * np.sin(_ROUND_THE_ORBIT)
    levers = jet.gradient[:, :6] @ gauss_matrices(points)
    gramian = np.average(levers @ levers.transpose(0, 2, 1), axis=0, weights=w**-2)
    mixing = np.linalg.inv(np.linalg.cholesky(gramian))
    return Jet(*(np.tensordot(mixing, part, 1) for part in jet))


def _span(trajectory: Trajectory) -> float:
    """For how long before and after the planned arrival the target is known."""
    if trajectory.problem.terminal.chased is None:
        return math.inf
    return _REVOLUTIONS * math.tau * _radian(trajectory) + _SHARE * trajectory.duration


def _radian(trajectory: Trajectory) -> float:
    """The time of one radian of the mean motion at arrival, or of the motion on an open orbit."""
    p, ex, ey = trajectory.propagation.end[:3]
    roundness = 1.0 - ex * ex - ey * ey
    return float(p / roundness if roundness > 0.0 else p) ** 1.5


def _course(trajectory: Trajectory, epoch: float) -> Array:
    """The elements of the body to meet less those at the planned arrival, against the time."""
    chased, arrival = trajectory.problem.terminal.chased, trajectory.duration
    assert chased is not None
    met = chased.at(arrival)[0]

    def moved(t: float) -> tuple[Array, Array]:
        place, rate = chased.at(t - epoch)
        return place - met, rate

    first = epoch + max(arrival - _span(trajectory), 0.0)
    return _nodes(moved, first, latest_cutoff(trajectory, epoch), _radian(trajectory))


def _ripple(end: Array, oblateness: float) -> Array:
    """The osculating elements less the mean ones, against the true longitude from −π to π."""
    mean = mean_state(end, oblateness)

    def offset(longitude: float) -> Array:
        state = np.array([*end[:LONGITUDE], longitude, end[MASS]])
        for _ in range(2):  # each pass gains a factor of J2 on the state with these mean elements
            state[:LONGITUDE] += (mean - mean_state(state, oblateness))[:LONGITUDE]
        return np.asarray(state - mean_state(state, oblateness))[:6]

    def with_slope(longitude: float) -> tuple[Array, Array]:
        before, after = offset(longitude - _DIFFERENCE), offset(longitude + _DIFFERENCE)
        return (after + before) / 2, (after - before) / (2 * _DIFFERENCE)

    return _nodes(with_slope, -math.pi, math.pi, 1.0)


def _nodes(curve: Curve, low: float, high: float, radian: float) -> Array:
    """Sample a curve so finely that Hermite's cubic follows it. `radian` is in its argument."""

    def node(argument: float) -> Array:
        return np.hstack([argument, *curve(argument)])

    def after(first: Array, last: Array, halvings: int) -> list[Array]:
        middle, length = node((first[0] + last[0]) / 2), last[0] - first[0]
        cubic = (first[1:7] + last[1:7]) / 2 + length * (first[7:] - last[7:]) / 8
        if halvings == _MOST_HALVINGS or np.abs(cubic - middle[1:7]).max() < _CURVE_ERROR:
            return [last]
        return after(first, middle, halvings + 1) + after(middle, last, halvings + 1)

    count = math.ceil((high - low) / (_WIDEST_INTERVAL * radian))
    coarse = [node(argument) for argument in np.linspace(low, high, count + 1)]
    return np.array([coarse[0], *(row for ends in pairwise(coarse) for row in after(*ends, 0))])
