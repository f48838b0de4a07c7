"""A transfer as a throttle vector for each interval of true longitude."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array, Model, kernel_address
from lowthrust_nog._core.layout import EXHAUST, LONGITUDE, MASS, NARROW, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.general import mesh_kernels
from lowthrust_nog._solver.general.mesh_layout import CONTROL, ELAPSED, STATE
from lowthrust_nog._solver.monitor import Unsuited

# Tails are added or dropped once the pace is this far from one. It is over a half, so that a tail
# is not added and dropped by turns.
_UNEVEN = 0.6
# A step that changes the pace by less than this keeps the intervals, and a positive pace.
_SMALL_CHANGE = 0.39
_MOST_TURNS = 6000  # This is above what a mission may have. A mesh takes 30 kB for each turn.
FUNCTIONS = 8  # So many functions of the final state are linearised in one pass.


class Flight(NamedTuple):
    """The mesh states at the ends and at the middles of the intervals, and the engine's shares.

    Such a share is the part of an interval that is sunlit and lies in no forced coast.
    """

    states: Array
    middles: Array
    lit: Array
    controls: Array  # These are as flown: one on an edge of the Sun's band has followed that edge.
    suns: Array  # With a band, this is the Sun's direction in each interval, in the local axes.


class Functions(NamedTuple):
    """Eight functions of a mesh's flight. A slope has a row for each of them."""

    values: Array
    by_last_state: Array
    by_state_before_tail: Array
    by_pace: Array


class Linearisation(NamedTuple):
    """The slopes of eight functions of the final state, which the last axis runs over."""

    adjoints: Array  # These are the slopes by each entry of each state.
    # These are the slopes by each interval's throttle vector and its length, per unit of `weights`.
    effects: Array
    weights: Array  # This is each interval's sunlit time.
    by_pace: Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """The controls, and the flight that they give.

    The count of intervals is whole, but the final longitude must be able to vary smoothly. So the
    last `tail` intervals stand for `pace` times as much flight. If the tail is a whole turn, the
    arrival stays at one place on the orbit, and the optimiser is not caught by the eclipses or by
    J2's ripple as it adds or drops revolutions.
    """

    model: Model
    start: Array  # This holds the MEOE and the mass.
    lead: float  # This is the width of the first interval, in radians.
    width: float  # This is the width of each of the others.
    controls: Array
    tail: int
    pace: float = 1.0
    # If set, each forced coast is spread over a period, so its place on the orbit does not matter.
    is_blurred: bool = False

    @property
    def last_longitude(self) -> float:
        """The longitude of the last mesh state."""
        return float(self.longitudes(len(self.controls)))

    @property
    def final_longitude(self) -> float:
        """The longitude at which the transfer truly ends, given the tail's pace."""
        return self.last_longitude + (self.pace - 1) * self.tail * self.width

    @property
    def revolutions(self) -> float:
        return (self.final_longitude - float(self.start[LONGITUDE])) / math.tau

    def pace_to(self, longitude: float) -> float:
        """Return the pace at which the transfer would end at this longitude."""
        return 1 + (longitude - self.last_longitude) / (self.tail * self.width)

    @property
    def tail_change(self) -> Array:
        """What one more unit of pace adds to the final state."""
        return np.asarray(self.flight.states[-1] - self.flight.states[-1 - self.tail])

    @property
    def end(self) -> Array:
        """The final state, extrapolated from the last one by the tail's pace."""
        return np.asarray(self.flight.states[-1] + (self.pace - 1) * self.tail_change)

    @property
    def duration(self) -> float:
        return float(self.end[ELAPSED])

    @property
    def propellant(self) -> float:
        return float(self.start[MASS] - self.end[MASS])

    @property
    def delta_v(self) -> float:
        """The delta-v up to the last state, extrapolated to the end by the rocket equation."""
        engine, masses = self.model.parameters, self.flight.states[:, MASS]
        gains = np.log(masses[:-1] / masses[1:]) * engine.thrust / engine.flow
        if self.model.power is not None:
            gains *= self.model.signals(self.points(np.arange(len(gains))))[:, EXHAUST]
        return float(
            gains.sum() * math.log(self.end[MASS] / masses[0]) / math.log(masses[-1] / masses[0])
        )

    @property
    def radii(self) -> Array:
        states = self.flight.states
        return radii_of(states, self.longitudes(np.arange(len(states))))

    @property
    def lowest_radius(self) -> float:
        """The least radius, from a parabola through each three states that bracket a minimum."""
        radii = self.radii
        before, middle, after = radii[1:-2], radii[2:-1], radii[3:]
        held = (middle <= before) & (middle < after)
        dips = (after - before)[held] ** 2 / (8 * (before - 2 * middle + after)[held])
        return float((middle[held] - dips).min(initial=radii.min()))

    def points(self, indices: Array) -> Array:
        """Return rows of y with no costate, at the beginnings of these intervals."""
        points, states = np.zeros((len(indices), NARROW)), self.flight.states[indices]
        points[:, :7], points[:, TIME] = states[:, :7], states[:, ELAPSED]
        points[:, LONGITUDE] = self.longitudes(indices)
        return points

    def longitudes(self, indices: Array | int) -> Array:
        """Return the longitudes of the states with these indices."""
        swept = np.maximum(self.lead + (np.asarray(indices) - 1) * self.width, 0.0)
        return np.asarray(self.start[LONGITUDE] + swept)

    @cached_property
    def flight(self) -> Flight:
        """The states that the controls give. It raises `FlowError` outside the model's domain."""
        count = len(self.controls)
        steering = self.controls, np.empty((0, 3))
        if self.model.band:
            steering = np.empty_like(self.controls), np.empty((count, 3))
        states, middles = np.empty((count + 1, STATE)), np.empty((count, STATE))
        flight = Flight(states, middles, np.empty(count), *steering)
        flight.states[0] = *self.start[:LONGITUDE], 0.0, self.start[MASS], 0.0
        if not mesh_kernels.fly(*self._arguments, *flight):
            raise FlowError("the throttle of a convex step leads out of the model's domain")
        return flight

    def linearised(self, functions: Functions) -> Linearisation:
        """Carry the functions' gradients back along the mesh, for their slopes by each control."""
        count = len(self.controls)
        adjoints, effects = np.empty((count + 1, STATE, FUNCTIONS)), np.empty((count, 4, FUNCTIONS))
        weights, body = np.empty(count), count - self.tail
        carry = partial(mesh_kernels.linearise, *self._arguments, *self.flight)
        adjoints[-1] = functions.by_last_state.T / self.pace
        carry(adjoints, effects, weights, body, count)
        weights[body:] *= self.pace
        adjoints[body] = self.pace * adjoints[body] + functions.by_state_before_tail.T
        carry(adjoints, effects, weights, 0, body)
        return Linearisation(adjoints, effects, weights, functions.by_pace)

    def with_controls(self, controls: Array, pace: float) -> "Mesh":
        """Return the mesh with new controls and a new pace.

        A small change of pace keeps the intervals, so that the flight changes smoothly.
        """
        mesh = replace(self, controls=controls, pace=pace)
        return mesh if abs(pace - self.pace) < _SMALL_CHANGE else mesh.evenly_paced()

    def ending_at(self, longitude: float, tail: int) -> "Mesh":
        """Return the mesh cut or extended to end at this longitude, at a pace of one."""
        swept = longitude - self.start[LONGITUDE]
        count = max(math.ceil(swept / self.width - 1e-9), 2)
        added = np.resize(
            self.controls[-self.tail :], (max(count - len(self.controls), 0), CONTROL)
        )
        controls = np.concatenate([self.controls, added])[:count]
        lead = swept - (count - 1) * self.width
        return replace(self, controls=controls, lead=lead, tail=tail, pace=1.0)

    def evenly_paced(self) -> "Mesh":
        """Return the mesh with whole tails added or dropped, if the pace is far from one."""
        controls = self.controls
        added = max(round(self.pace - 1), 1 - (len(controls) - 1) // self.tail)
        if abs(self.pace - 1) < _UNEVEN or not added:
            return self
        if added > 0:
            controls = np.concatenate([controls, np.tile(controls[-self.tail :], (added, 1))])
        else:
            controls = controls[: added * self.tail]
        return replace(self, controls=controls, pace=self.pace - added)

    @cached_property
    def _unpenalised(self) -> Model:
        """The model without its penalty, which the mesh kernels add themselves.

        It is cached because the kernels read tables that live only as long as their model.
        """
        return replace(self.model, penalty=None)

    @property
    def _arguments(self) -> tuple:
        """The leading arguments that `fly` and `linearise` share."""
        model, shade = self._unpenalised, self.model.shade
        coast, _, signals = model.kernels[:3]
        gauss = kernel_address("_generated.meoe_gauss", "gauss")
        height = kernel_address("_generated.meoe_sun_height", "field") if shade else 0
        kernels = coast, gauss, height, signals if model.power else 0
        limits = *(shade or (0.0, 0.0))[:2], *(self.model.penalty or (0.0, 0.0))[:2]
        grid = self.start[LONGITUDE], self.lead, self.width
        sun = model.sun_kernel if model.band else (0, np.zeros(0))
        leading = kernels, model.values, tuple(map(float, limits)), grid
        return *leading, (model.coast_edges, self.is_blurred), *sun, self.controls


def radii_of(states: Array, longitudes: Array) -> Array:
    """Return the distances from the centre, from rows that begin with the MEOE."""
    size, ex, ey = states[:, :3].T
    return np.asarray(size / (1 + ex * np.cos(longitudes) + ey * np.sin(longitudes)))


def check_length(revolutions: float) -> None:
    """Raise `Unsuited` if a mesh of so many revolutions would be too large."""
    if revolutions > _MOST_TURNS:
        raise Unsuited(f"the convex steps would need {revolutions:.3g} revolutions")
