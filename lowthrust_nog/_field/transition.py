"""Compute the transition matrix of the state and the costate along an extremal.

It is a product over short legs. Each starts on the stored path and keeps the stored throttle, so
the matrix belongs to that path however unstable it is.
"""

import numpy as np

from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import Array, Model, variations, widen
from lowthrust_nog._core.extremal.switchings import ROOT, switching_kinds
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.integration.integrator import jump
from lowthrust_nog._core.layout import BURN, COAST, SUNLIT, TIME
from lowthrust_nog._field.conversion import cartesian_variations

# This is about half a revolution, in which a propagation cannot drift from the path.
_STEPS_PER_LEG = 20
# A time at which the power regime changes is moved on by this many radians, so that its side is
# beyond doubt.
_PAST_EDGE = 1e-9
_IDENTITY = np.eye(14)
_HALVES = np.hsplit(_IDENTITY, 2)  # A propagation carries at most eight columns, so it takes two.
_SYMPLECTIC_FORM = np.hstack([-_HALVES[1], _HALVES[0]])


def transitions(path: Trajectory, start: float, ends: Array, coordinates: str) -> Array:
    """Return the 14 by 14 matrix from the time `start` to each of `ends`, earlier or later.

    At a switching or a change of the power regime, the variations are those after the jump.
    """
    times = _moved_past_power_edges(path, np.append(start, ends))
    marks = np.concatenate([times, path.boundaries[1:-1, TIME], _restart_times(path)])
    marks = np.unique(marks[(times.min() <= marks) & (marks <= times.max())])
    points, arcs = path.propagation.at(marks), path.arc_at(marks)
    places = marks.searchsorted(times)

    def leg(index: int) -> Array:
        """Return the matrix from one mark to the next, with the jumps of any switchings."""
        arc = arcs[index]
        matrix = _matrix_along_arc(
            path.model, points[index], marks[index + 1], bool(path.burning[arc])
        )
        for following in range(arc + 1, arcs[index + 1] + 1):
            matrix = _jump_matrix(path, following) @ matrix
        return matrix

    products = np.empty((len(marks), 14, 14))
    products[places[0]] = _IDENTITY
    for index in range(places[0], len(marks) - 1):
        products[index + 1] = leg(index) @ products[index]
    for index in reversed(range(places[0])):
        products[index] = _symplectic_inverse(leg(index)) @ products[index + 1]
    found = products[places[1:]]
    if coordinates == path.coordinates:
        return found
    # An extremal with a tie-break is held in MEOE, whatever the mission's coordinates.
    origin = cartesian_variations(points[places[:1]], _IDENTITY[None])[0]
    return np.asarray(cartesian_variations(points[places[1:]], found) @ _symplectic_inverse(origin))


def _restart_times(path: Trajectory) -> Array:
    """Choose the times at which legs restart from the stored path, about twice a revolution.

    They lie in the middle of a step, since a step may end where the power regime changes.
    """
    return _moved_past_power_edges(
        path, path.natural_times(2)[2 * _STEPS_PER_LEG + 1 :: 2 * _STEPS_PER_LEG]
    )


def _moved_past_power_edges(path: Trajectory, times: Array) -> Array:
    """Move each time at which the power regime changes to just after that change."""
    points, moved = path.propagation.at(times), times.copy()
    for index in np.flatnonzero(path.model.is_on_edge(points)):
        moved[index] += _PAST_EDGE * path.model.clock(points[index])
    return moved


def _matrix_along_arc(model: Model, y: Array, end: float, burning: bool) -> Array:
    """Return the transition matrix from y to the time `end`, within one burn or coast."""
    mode = BURN if burning else COAST
    ends = [propagate(model, widen(y, half), end, mode).end for half in _HALVES]
    return np.hstack([variations(each)[:, :7] for each in ends])


def _jump_matrix(path: Trajectory, arc: int) -> Array:
    """Return the matrix of the variations' jump at the switching with which this arc begins."""
    y = path.boundaries[arc]
    if switching_kinds(path)[arc - 1] != ROOT:
        return _IDENTITY
    signals, sides = path.model.signals(y), [widen(y, half) for half in _HALVES]
    for side in sides:
        jump(side, signals, signals[SUNLIT] if path.burning[arc] else -signals[SUNLIT])
    return np.hstack([variations(side)[:, :7] for side in sides])


def _symplectic_inverse(matrix: Array) -> Array:
    """Invert a symplectic matrix by transposing it, which loses no digits however large it is."""
    return np.asarray(_SYMPLECTIC_FORM.T @ matrix.T @ _SYMPLECTIC_FORM)
