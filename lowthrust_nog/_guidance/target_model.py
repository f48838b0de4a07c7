"""Build a model of a least-time target, from which the law can compute its own miss.

The gains know the target only to first order about the plan. The model first subtracts two curves
from a state. The *course* is the motion of a body to be met since the planned arrival. The *ripple*
is J2's short-period variation, if the target is in mean elements. The conditions are then expanded
to second order about the planned arrival, in the chart that `charts` chooses. In a system they
stay Cartesian, and the target counts as a place.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from lowthrust_nog._core.boundary.after_coast import AfterCoast
from lowthrust_nog._core.boundary.encounter import MovingEncounter
from lowthrust_nog._core.boundary.mean_elements import mean_state
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import gauss_matrices
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.three_body.real_ends import MovingTarget
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.charts import Expansion, expand_in_flattest_chart
from lowthrust_nog._guidance.system_phasing import phasing_of

Curve = Callable[[float], tuple[Array, Array]]  # A curve gives six values and their slopes.

# A body to meet is followed for two of its revolutions and a tenth of the transfer on either side
# of the planned arrival. A law that errs by more has lost it.
_REVOLUTIONS, _SHARE = 2.0, 0.1
_CURVE_ERROR = 1e-6  # This is a hundredth of the miss that is trusted by default.
_WIDEST_INTERVAL = 1.0  # Nodes lie at most this many radians apart, so no swing hides between two.
_MOST_HALVINGS = 12  # This bounds the table's size where a curve has a kink.
_DIFFERENCE = 1e-5  # The ripple's slope is differenced over this many radians to each side.
_ROUND_THE_ORBIT = np.linspace(0.0, math.tau, 32, endpoint=False)
_ROUNDING = 1e-12  # A change of axes leaves this relative rounding in a gradient.
_NEARLY_PARABOLIC = 0.99  # Beyond this eccentricity, a mean over a revolution is of no use.


def latest_cutoff(trajectory: Trajectory, epoch: float) -> float:
    """Return the latest time since departure for a free arrival: twice the plan's, at most."""
    arrival = epoch + trajectory.duration
    return arrival + min(arrival, _modelled_span(trajectory))


def target_model(trajectory: Trajectory, epoch: float) -> Array:
    """Build the record that `layout` describes, for a trajectory that begins at time `epoch`."""
    terminal, end = trajectory.problem.terminal, trajectory.propagation.end[:7]
    record, still = np.zeros(layout.JETS), np.zeros((2, layout.CURVE_NODE))
    still[1, 0] = 1.0
    course, ripple, centre = still, still, end
    if (motion := _motion_of_target(trajectory)) is not None:
        course = _course_nodes(motion, trajectory, epoch)
        record[layout.EARLIEST] = course[0, 0]
        terminal = terminal.at_time(trajectory.duration)
    if means := terminal.on_mean_elements:
        ripple, centre = _ripple_nodes(end, means.oblateness), mean_state(end, means.oblateness)
        terminal = Terminal(means.conditions)
    is_cartesian = trajectory.coordinates != "meoe"
    kind = layout.PLACE if is_cartesian else _target_kind(terminal, centre, trajectory.duration)
    record[layout.TARGET_KIND] = kind

    def conditions(meoe: Array) -> Jet:
        jet = terminal.jet(meoe, trajectory.duration)[0]
        return _in_delta_v_units(jet, meoe) if kind == layout.ELLIPSE else jet

    choices, centre, jet = (
        Expansion((False,) * 3, centre, conditions(centre))
        if is_cartesian
        else expand_in_flattest_chart(conditions, centre)
    )
    record[layout.BY_ENERGY : layout.CENTRE] = choices

    count = len(jet.value)
    jets = np.hstack([jet.gradient, jet.hessian.reshape(count, -1)]).ravel()
    units = phasing_of(trajectory).units(trajectory.propagation.end)
    record[[layout.RADIUS, layout.FINAL_MASS]] = units[[0, MASS]]
    record[layout.CONDITIONS], record[layout.CENTRE : layout.COURSE] = count, centre
    record[layout.COURSE] = layout.JETS + jets.size
    record[layout.RIPPLE] = record[layout.COURSE] + 1 + course.size
    return np.hstack([record, jets, len(course), course.ravel(), len(ripple), ripple.ravel()])


def _target_kind(terminal: Terminal, centre: Array, time: float) -> int:
    """Classify the target as a PLACE, an ELLIPSE or an OTHER_ORBIT, which `layout` defines."""
    sizes = np.abs(terminal.jet(centre, time)[0].gradient)
    if terminal.chased is not None or sizes[:, LONGITUDE:].max() > _ROUNDING * sizes.max():
        return layout.PLACE
    is_ellipse = len(sizes) > 1 and math.hypot(*centre[1:3]) < _NEARLY_PARABOLIC
    return layout.ELLIPSE if is_ellipse else layout.OTHER_ORBIT


def _in_delta_v_units(jet: Jet, centre: Array) -> Jet:
    """Recombine an ellipse's conditions so that thrust changes each equally fast over a turn.

    The root of the sum of their squares then estimates the delta-v that is left, and no coast
    changes it.
    """
    points = np.tile(centre, (len(_ROUND_THE_ORBIT), 1))
    points[:, LONGITUDE] = _ROUND_THE_ORBIT
    w = 1.0 + centre[1] * np.cos(_ROUND_THE_ORBIT) + centre[2] * np.sin(_ROUND_THE_ORBIT)
    levers = jet.gradient[:, :6] @ gauss_matrices(points)
    gramian = np.average(levers @ levers.transpose(0, 2, 1), axis=0, weights=w**-2)
    mixing = np.linalg.inv(np.linalg.cholesky(gramian))
    return Jet(*(np.tensordot(mixing, part, 1) for part in jet))


def _modelled_span(trajectory: Trajectory) -> float:
    """Return for how long before and after the planned arrival the target's model is valid."""
    if not trajectory.problem.is_least_time or _motion_of_target(trajectory) is None:
        return math.inf
    return _REVOLUTIONS * math.tau * _time_per_radian(trajectory) + _SHARE * trajectory.duration


def _time_per_radian(trajectory: Trajectory) -> float:
    """Return the inverse of the mean motion at arrival, or p^1.5 on an open orbit."""
    if isinstance(trajectory.problem.terminal, MovingTarget):
        return 1.0  # The target is carried round by the Moon, whose radian is about the unit.
    p, ex, ey = trajectory.propagation.end[:3]
    roundness = 1.0 - ex * ex - ey * ey
    return float(p / roundness if roundness > 0.0 else p) ** 1.5


def _motion_of_target(trajectory: Trajectory) -> Curve | None:
    """Return the elements at which a moving target is met, against the time; None for any other."""
    terminal = trajectory.problem.terminal
    terminal = terminal.inner if isinstance(terminal, AfterCoast) else terminal
    if isinstance(terminal, MovingEncounter):
        return terminal.course(trajectory.propagation.end[:7], trajectory.duration)
    if isinstance(terminal, MovingTarget):
        return terminal.course
    return None if terminal.chased is None else terminal.chased.at


def _course_nodes(motion: Curve, trajectory: Trajectory, epoch: float) -> Array:
    """Tabulate against time the elements of the body to meet, less those at the planned arrival."""
    arrival = trajectory.duration
    met = motion(arrival)[0]

    def moved(t: float) -> tuple[Array, Array]:
        place, rate = motion(t - epoch)
        return place - met, rate

    first = epoch + max(arrival - _modelled_span(trajectory), 0.0)
    return _hermite_nodes(
        moved, first, latest_cutoff(trajectory, epoch), _time_per_radian(trajectory)
    )


def _ripple_nodes(end: Array, oblateness: float) -> Array:
    """Tabulate the osculating less the mean elements against the true longitude, from −π to π."""
    mean = mean_state(end, oblateness)

    def offset(longitude: float) -> Array:
        """Return the osculating less the mean elements at this longitude of the final orbit."""
        state = np.array([*end[:LONGITUDE], longitude, end[MASS]])
        for _ in range(2):  # Each pass reduces the error in the mean elements by a factor of J2.
            state[:LONGITUDE] += (mean - mean_state(state, oblateness))[:LONGITUDE]
        return np.asarray(state - mean_state(state, oblateness))[:6]

    def with_slope(longitude: float) -> tuple[Array, Array]:
        before, after = offset(longitude - _DIFFERENCE), offset(longitude + _DIFFERENCE)
        return (after + before) / 2, (after - before) / (2 * _DIFFERENCE)

    return _hermite_nodes(with_slope, -math.pi, math.pi, 1.0)


def _hermite_nodes(curve: Curve, low: float, high: float, radian: float) -> Array:
    """Sample a curve from `low` to `high` so finely that cubic Hermite interpolation follows it.

    `radian` is the change of the argument in one radian of the orbit.
    """

    def node(argument: float) -> Array:
        return np.hstack([argument, *curve(argument)])

    def nodes_after(first: Array, last: Array, halvings: int) -> list[Array]:
        """Return the nodes after `first` up to `last`, bisecting until the cubic is accurate."""
        middle, length = node((first[0] + last[0]) / 2), last[0] - first[0]
        cubic = (first[1:7] + last[1:7]) / 2 + length * (first[7:] - last[7:]) / 8
        if halvings == _MOST_HALVINGS or np.abs(cubic - middle[1:7]).max() < _CURVE_ERROR:
            return [last]
        return nodes_after(first, middle, halvings + 1) + nodes_after(middle, last, halvings + 1)

    count = math.ceil((high - low) / (_WIDEST_INTERVAL * radian))
    coarse = [node(argument) for argument in np.linspace(low, high, count + 1)]
    return np.array(
        [coarse[0], *(row for ends in pairwise(coarse) for row in nodes_after(*ends, 0))]
    )
