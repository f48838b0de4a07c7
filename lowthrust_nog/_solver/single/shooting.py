"""The shooting function of the search, in MEOE, with the longitude as the end of the propagation.

The unknowns are u = (initial costate, homotopy parameter, final longitude). Ending at a longitude
rather than at a time keeps the function nearly linear over any number of revolutions. Only
where the thrust could turn the longitude back is the last unknown the time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_jet
from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.flow import FlowError, Propagation, propagate
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point, variations, widen
from lowthrust_nog._core.geometry.coordinates import turning_jet
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE, MASS, NARROW, SMOOTH, TIME
from lowthrust_nog._core.records import cached_property, changed
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog._solver.residual import COLUMNS, DEPENDENT, as_arrays, curvature
from lowthrust_nog._solver.single.shot_algebra import ARRIVAL as ARRIVAL
from lowthrust_nog._solver.single.shot_algebra import (
    COSTATE_METRIC,
    METRIC,
    PROXIMAL_METRIC,
    UNKNOWNS,
    solve_system,
    third_gain_bound,
    weighted_length,
    write_system,
)
from lowthrust_nog._solver.single.shot_algebra import HOMOTOPY as HOMOTOPY
from lowthrust_nog._solver.tolerances import step_limit

_UNMOVED = np.zeros(15)
_COSTATE_COLUMNS = np.eye(14)[:, 7:]
_DEPARTURE = widen(np.zeros(NARROW), _COSTATE_COLUMNS)
_TIGHTEST = 1e-14  # At a tighter tolerance, the integrator's error estimate is only rounding.
_ORDINARY_GAIN = 10.0  # The Jacobian's third singular value stays below this where H1 is not flat.
_SMOOTH_ACCURACY = 1e-4  # This accuracy is ample for a path that is followed to a residual of 3e-3.
_FIRM_TIE = 0.02  # A tie-break of this proximal_weight gives a result that reloads and guides well.
# The tolerance assumes that the elements change by at most this much in a radian.
_LARGEST_CHANGE = 0.1
# Beyond so many radians the tolerance tightens, since errors gather in the longitude's costate.
_FEW_RADIANS = 20.0
# A shot has run away beyond the first number times the expected sweep, plus the second in radians.
_RUNAWAY, _RUNAWAY_RADIANS = 4, 20
# A smaller costate is a coast's. It is far below any true one, and above a coast's trace.
_COAST_COSTATE = 1e-20
# Two radians of arrival change the solution about as much as doubling its costate.
_ARRIVAL_WEIGHT = 0.5


class CostateJump(NamedTuple):
    """A jump of the costate by `size` times `direction`: the multiplier of an interior point."""

    time: float
    direction: Array
    size: float  # This is the homotopy parameter.


class Deformation(NamedTuple):
    """A problem on the way to the one wanted. `shift` moves the target in (x, p, t)."""

    model: Model | None = None
    shift: Array = _UNMOVED
    shift_rate: Array = _UNMOVED
    kick: CostateJump | None = None


Homotopy = Callable[[float], Deformation]


@dataclass(frozen=True, eq=False)
class Shooting:
    """One shooting problem, with the scales and the accuracy with which it is solved."""

    monitor: Monitor
    model: Model
    start: Array
    terminal: Terminal
    # If this is None the time is free, and the size of the costate is fixed instead.
    duration: float | None
    reach: float  # This is about how far the elements must move.
    swept: float  # This is about how far the longitude advances.
    stop_index: int = LONGITUDE
    mode: int = SMOOTH
    # This is the error of an integrator step, relative to the elements' change over it.
    accuracy: float = _SMOOTH_ACCURACY
    # A proximal term of this weight pulls the target's free directions to `proximal_centre`.
    proximal_weight: float = 0.0
    proximal_centre: Array | None = None
    bound: float | None = None  # A free final longitude rests against this end of its window.
    firm_tie: float = _FIRM_TIE
    # On a burn, the tie-break's σ acts as a part of the longitude's costate. This is σ at a
    # departure on a burn. With it counted in u, another tie-break leaves the propagation as it is.
    first_tie: float = 0.0
    before_placing: "Shot | None" = None  # This is the smooth solution that tied burns stand for.
    # Whether the transfer may end on an open orbit. Its periapsis then turns with the final
    # longitude, so a propagation's end is stated in axes that turn likewise.
    is_open: bool = False
    mean_end: bool = False  # If this is set, a propagation's end is stated in mean elements.

    @classmethod
    def of(
        cls, problem: Problem, monitor: Monitor, model: Model, reach: float, swept: float
    ) -> "Shooting":
        given = problem.start, problem.terminal, problem.duration
        return cls(monitor, model, *given, reach, swept, mean_end=problem.mean_end)

    def replace(self, **changes: Any) -> "Shooting":
        return changed(self, **changes)

    @cached_property
    def conditions(self) -> Terminal:
        """The target's conditions, with one more if the final longitude rests on a bound."""
        return self.terminal if self.bound is None else self.terminal.holding(self.bound)

    @cached_property
    def metric(self) -> Array:
        """The state's scales, in which a unit change of each coordinate takes a like effort."""
        return self._weights[METRIC]

    @cached_property
    def costate_metric(self) -> Array:
        return self._weights[COSTATE_METRIC]

    @property
    def proximal_metric(self) -> Array:
        """The weight of each coordinate in the proximal term."""
        return self._weights[PROXIMAL_METRIC]

    @cached_property
    def _weights(self) -> Array:
        """The table of scales that the compiled algebra reads.

        The rows are the state's scales, the costate's scales, the proximal weights and the proximal
        centre.
        """
        parameters, unit = self.model.parameters, 1 / self.reach
        exhaust = parameters.thrust / parameters.flow
        metric = (*[unit] * 5, 1 / self.swept, exhaust * unit)
        costate_metric = (self.start[0], 1.0, 1.0, 1.0, 1.0, self.swept * unit, 1 / exhaust)
        proximal = (*[unit] * 5, 1.0, 0.0)
        centre = (0.0,) * 7 if self.proximal_centre is None else self.proximal_centre.tolist()
        return np.array((*metric, *costate_metric, *proximal, *centre)).reshape(4, 7)

    @cached_property
    def _tolerance(self) -> float:
        """The integrator's tolerance, which is tighter for a smaller or a longer manoeuvre."""
        # The longitude's costate is as small as one step's changes, yet gathers all steps' errors.
        per_step = min(self.reach / self.swept, _LARGEST_CHANGE) * min(
            1.0, _FEW_RADIANS / self.swept
        )
        return max(self.accuracy * per_step, _TIGHTEST)

    def costate_size(self, u: Array) -> float:
        return float(weighted_length(u, self.costate_metric))

    def costate_scale(self, u: Array) -> Array:
        """Return a unit for each entry of the final costate."""
        return self.metric * (self.reach * self.costate_size(u))

    def costate(self, u: Array) -> Array:
        """Return the costate at departure, which is that of u without the tie-break's part."""
        return u[:7] - self.first_tie * _COSTATE_COLUMNS[7 + LONGITUDE]

    def departure(self, u: Array) -> Array:
        """Return the wide y at departure, with a variation for each entry of the costate."""
        y = _DEPARTURE.copy()
        y[:7], y[7:14] = self.start, self.costate(u) if self.first_tie else u[:7]
        return y

    def propagate(
        self, y: Array, stop: float, index: int, model: Model | None = None, record: bool = False
    ) -> Propagation:
        swept = max(self.swept, stop - y.item(LONGITUDE)) if index == LONGITUDE else self.swept
        try:
            propagation = propagate(
                model or self.model, y, stop, self.mode, stop_index=index, record=record,
                tolerance=self._tolerance,
                step_limit=step_limit(swept),
            )  # fmt: skip
        except FlowError as error:
            raise Stalled(str(error)) from error
        self.monitor.steps += propagation.steps
        return propagation

    def trace(self, u: Array) -> Propagation:
        """Propagate from the unknowns `u` with dense output, and without variations."""
        start = phase_point(self.start, self.costate(u))
        return self.propagate(start, u[ARRIVAL], self.stop_index, record=True)

    def shoot(self, u: Array, deformation: Deformation = Deformation()) -> "Shot":  # noqa: B008
        """Evaluate the shooting function and its Jacobian at `u`, for a problem so deformed."""
        self.monitor.count_propagation()
        y, stop_index, model = self.departure(u), self.stop_index, deformation.model or self.model
        stop = u.item(ARRIVAL)
        swept = stop - y.item(LONGITUDE) if stop_index == LONGITUDE else self.swept
        if not swept < _RUNAWAY * self.swept + _RUNAWAY_RADIANS:
            raise Stalled("the arrival ran away")
        if (kick := deformation.kick) is not None:
            y = self.propagate(y, kick.time, TIME, model).end
            y[7:14] += kick.size * kick.direction
            variations(y)[7:, HOMOTOPY] += kick.direction
        if stop <= y.item(stop_index):
            raise Stalled("the arrival ran away")
        propagation = self.propagate(y, stop, stop_index, model)
        if self.mean_end:
            propagation = _restated(propagation, mean_jet(propagation.end[:7], model.oblateness))
        elif self.is_open:
            propagation = _restated(propagation, turning_jet(propagation.end[:7]))
        return self._shot_from(u, propagation, deformation)

    def _shot_from(self, u: Array, propagation: Propagation, deformation: Deformation) -> "Shot":
        """Build a shot from a propagation, with the conditions at arrival and their slopes."""
        end, system = propagation.end, np.empty((UNKNOWNS, COLUMNS))
        _, moved, moving, _ = deformation
        state = end[:7] if moved is _UNMOVED else end[:7] - moved[:7]
        time = end[TIME] - moved[TIME] if self.duration is None else self.duration + moved[TIME]
        target = as_arrays(*self.conditions.jet(state, time))
        is_independent, *facts = write_system(
            u, end, propagation.end_rate, self.stop_index, moved, moving,
            self._weights, self.reach, self.proximal_weight, self.duration or 0.0, *target, system,
        )  # fmt: skip
        if not is_independent:
            raise Stalled(DEPENDENT)
        return Shot(self, u, end[:NARROW], system, len(propagation.switchings), *facts)


def _restated(propagation: Propagation, elements: Jet) -> Propagation:
    """Restate a propagation's end, with its variations and rates, in other elements, in place.

    The change is canonical, so the conditions at arrival keep their form.
    """
    end, rate = propagation.end, propagation.end_rate
    if not np.isfinite(elements.hessian).all():
        raise Stalled("the propagation ends on no ellipse")
    to_costate = np.linalg.inv(elements.gradient).T
    end[:7], end[7:14] = elements.value, to_costate @ end[7:14]
    turning = curvature(elements, end[7:14])
    for change in (variations(end), rate):
        change[7:14] = to_costate @ (change[7:14] - turning @ change[:7])
        change[:7] = elements.gradient @ change[:7]
    return propagation


class Shot(NamedTuple):
    """One evaluation of the shooting function and its Jacobian."""

    shooting: Shooting
    u: Array
    end: Array
    system: Array  # This is the Jacobian, with the residual as its last column.
    switchings: int
    error: float  # This is the residual's length.
    time_value: float  # At full throttle, this is positive where more time would save thrust.
    is_curved: bool  # This tells whether the target is curved.

    @property
    def longitude(self) -> float:
        return float(self.end[LONGITUDE])

    @property
    def swept(self) -> float:
        return self.longitude - float(self.shooting.start[LONGITUDE])

    @property
    def mean_throttle(self) -> float:
        return float((1 - self.end[MASS]) / (self.shooting.model.parameters.flow * self.end[TIME]))

    @property
    def cost(self) -> float:
        return float(self.end[TIME] if self.shooting.duration is None else 1 - self.end[MASS])

    @property
    def load(self) -> float:
        """The mean throttle, as a share of its bound."""
        return self.mean_throttle * self.shooting.model.parameters.saturation**0.5

    @property
    def is_slowest(self) -> bool:
        """Whether the duration is at a maximum, which meets the same equations as a minimum."""
        return self.shooting.duration is None and self.time_value <= 0.0

    @property
    def is_tied(self) -> bool:
        return self.shooting.model.tie_break is not None

    @property
    def is_coast(self) -> bool:
        """Whether the costate is zero, but for the trace that gives the primer a direction."""
        return self.shooting.costate_size(self.u) < _COAST_COSTATE

    def restated(self, **changes: Any) -> "Shot":
        """Return the same propagation, as a solution of a problem that differs in form only."""
        return self._replace(shooting=self.shooting.replace(**changes))

    def flatness(self, least_size: float = 0.0) -> float:
        """Measure how flat H1 is: 1 for most transfers, and about the inverse of a small ripple.

        A tiny change of the costate then reshapes all the burns, so that the Jacobian has several
        large singular values.
        """
        shooting, size = self.shooting, self.shooting.costate_size(self.u)
        # Rows relative to so small a costate are huge, and the singular values are only rounding.
        if size < _COAST_COSTATE:
            return 1.0
        size, metric = max(size, least_size), shooting.costate_metric
        if not _ORDINARY_GAIN < third_gain_bound(self.system, metric, size) < math.inf:
            return 1.0
        gains = np.linalg.svd(self.system[:8, :7] * (size / metric), compute_uv=False)
        return max(1.0, float(gains[2]) / _ORDINARY_GAIN)

    def weights(self, least_size: float = 0.0) -> Array:
        """Return the weights that turn a change of u into a relative one."""
        size = max(self.shooting.costate_size(self.u), least_size)
        weights = np.empty(UNKNOWNS)
        weights[:7] = self.shooting.costate_metric * (self.flatness(least_size) / size)
        by_time = self.shooting.stop_index == TIME
        pace = self.shooting.swept / self.u[ARRIVAL] if by_time else 1.0
        weights[HOMOTOPY], weights[ARRIVAL] = 1.0, _ARRIVAL_WEIGHT * pace
        return weights

    def step(self, last_row: Array) -> Array:
        """Return Newton's step within the hyperplane that is normal to `last_row`."""
        return self._solve(last_row, False)

    def tangent(self, last_row: Array) -> Array:
        """Return the tangent of the path of solutions, scaled to a unit product with `last_row`."""
        return self._solve(last_row, True)

    def _solve(self, last_row: Array, is_tangent: bool) -> Array:
        """Solve the Jacobian, completed by `last_row`, for the tangent or Newton's step."""
        solution = np.empty(UNKNOWNS)
        if not solve_system(self.system, last_row, is_tangent, solution):
            raise Stalled("the Jacobian is singular")
        return solution
