"""The linearised conditions at the end of a path, which close the system of multiple shooting."""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.least_squares import least_squares
from lowthrust_nog._solver.general.path import PHASE_COSTATE, UNKNOWNS, Path
from lowthrust_nog._solver.residual import curvature, split
from lowthrust_nog._solver.tolerances import TINY

_NULL = 1e-13  # A singular value below this share of the largest is that of a symmetry.
_RADIANS_PER_UNIT = 10.0  # An advance of so many radians is as long as a unit change of the nodes.
# The system has a column for the weight of each of the frame's seven variations. The next four are
# for the final longitude, the constant term, the cost's slope by that longitude, and the distance
# gone beyond the target.
_ADVANCE, _CONSTANT, _SLOPE, _SURPLUS = 7, 8, 9, 10


class Closure(NamedTuple):
    """A solution of the conditions at arrival."""

    weights: Array  # These multiply the frame's variations.
    advance: float  # This is the change of the final longitude.
    lateness: (
        float  # This is positive if an earlier arrival would be better, and zero if it is free.
    )


class Arrival:
    """The conditions at the point y = `end`, where the scaled variations of a path are `frame`."""

    def __init__(self, path: Path, end: Array, rate: Array, frame: Array) -> None:
        self._path, self.end, self._scales = path, end, path.scales[-1]
        scales, costate, size = self._scales, end[7:14], self._scales[8]
        jet, moving = path.problem.terminal.jet(end[:7], end[TIME])
        inverse, tangent = split(jet.gradient)
        change, columns = np.zeros((TIME + 1, 9)), frame * scales[:, None]
        change[UNKNOWNS, :7], change[UNKNOWNS, _CONSTANT] = columns[:, :7], columns[:, 7]
        change[:, _ADVANCE] = rate[: TIME + 1] / rate[LONGITUDE]
        misses = jet.gradient @ change[:7]
        if moving is not None:
            misses += np.outer(moving, change[TIME])
        misses[:, _CONSTANT] += jet.value
        normal = change[7:14] - curvature(jet, costate @ inverse) @ change[:7]
        normal[:, _CONSTANT] += costate
        self._system = system = np.zeros((8, 11))
        system[:7, :9] = inverse @ misses / path.reach + tangent @ normal / size
        self._overrun = 0.0 if path.problem.duration is None else end[TIME] - path.problem.duration
        if path.problem.duration is None:  # The costate's size is arbitrary, so a step keeps it.
            system[7, :9] = (costate / scales[7:] ** 2)[:LONGITUDE] @ change[7:PHASE_COSTATE]
        else:
            system[7, :9] = change[TIME] / scales[LONGITUDE]
            system[7, _CONSTANT] += self._overrun / scales[LONGITUDE]
        system[:7, _SLOPE] = -tangent[LONGITUDE] * scales[PHASE_COSTATE] / size
        beyond = scales[:7] ** 2 * costate / (size * path.reach**2)
        system[:7, _SURPLUS] = -inverse @ jet.gradient @ beyond
        self._miss, self._tangent = inverse @ jet.value, tangent

    @property
    def slope(self) -> float:
        """The cost's slope by the final longitude, as the costate has it, in the path's scales."""
        free = self._tangent[LONGITUDE]
        return float(free @ self.end[7:14] / (free @ free + TINY) / self._scales[PHASE_COSTATE])

    @property
    def error(self) -> float:
        """The length of the residuals, in the path's scales."""
        both = self._miss / self._scales[:7] + self._transversality
        return math.hypot(*both, self._overrun / self._scales[LONGITUDE])

    @property
    def residual(self) -> float:
        """The largest residual, in the units in which single shooting reports it."""
        return float(max(np.abs(self._miss + self._transversality).max(), abs(self._overrun)))

    def free(self) -> Closure:
        """Return Newton's step for all the conditions, which moves the final longitude."""
        weights, advance = self._solve(_ADVANCE)
        return Closure(weights, advance, 0.0)

    def held(self) -> Closure:
        """Return Newton's step to the best transfer that ends at this longitude."""
        weights, slope = self._solve(_SLOPE)
        return Closure(weights, 0.0, slope * self._scales[PHASE_COSTATE])

    def relaxed(self) -> Closure:
        """Return Newton's step at this longitude, which tells whether the arrival should move.

        For least time, the transfer goes as far beyond the target as it can. That problem is
        regular even where the target cannot be reached at this longitude, or a chased one is past.
        """
        if self._path.problem.duration is not None:
            return self.held()
        weights, surplus = self._solve(_SURPLUS)
        return Closure(weights, 0.0, surplus)

    def nearest(self) -> Closure:
        """Return the shortest step to the target, ignoring the conditions on the costate."""
        rows = (np.eye(7) - self._tangent) @ self._system[:7]
        if self._path.problem.duration is not None:
            rows = np.vstack([rows, self._system[7]])
        matrix = rows[:, :_CONSTANT] * np.append(np.ones(7), _RADIANS_PER_UNIT)
        solution = least_squares(matrix, -rows[:, _CONSTANT], _NULL)
        return Closure(solution[:7], float(solution[7]) * _RADIANS_PER_UNIT, 0.0)

    @property
    def distance(self) -> float:
        """The largest miss of the target or of the duration."""
        return float(max(np.abs(self._miss).max(), abs(self._overrun)))

    @property
    def _transversality(self) -> Array:
        """The scaled part of the costate along the target, which is zero at a solution."""
        costate, path = self.end[7:14].copy(), self._path
        costate[LONGITUDE] -= path.is_held * self.slope * self._scales[PHASE_COSTATE]
        return np.asarray(self._tangent @ costate / self._scales[8])

    def _solve(self, last_unknown: int) -> tuple[Array, float]:
        """Solve by least squares for the frame's weights, and for one more unknown."""
        matrix = self._system[:, [*range(7), last_unknown]]
        columns = np.sqrt((matrix * matrix).sum(axis=0)) + TINY
        rows = np.abs(matrix / columns).max(axis=1) + TINY
        scaled, right_side = matrix / columns / rows[:, None], -self._system[:, _CONSTANT] / rows
        solution = least_squares(scaled, right_side, _NULL) / columns
        return solution[:7], float(solution[7])
