"""Compute the values that the table holds, its channels, at any phases of one piece of an arc."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.flow import Propagation
from lowthrust_nog._core.dynamics.model import (
    Array,
    Model,
    variations,
)
from lowthrust_nog._core.dynamics.sun_band import angles_between
from lowthrust_nog._core.layout import (
    EXHAUST,
    FLOW_SHARE,
    MASS,
    NARROW,
    PRIMER,
    RAMP,
    SUNLIT,
    SWITCHING,
    SWITCHING_RATE,
    TIME,
)
from lowthrust_nog._guidance.layout import (
    COLUMNS,
    FLOW_EXCESS,
    FREEZING,
    GAINS,
    LAG,
    PLAIN,
    ROWS,
    SIXTH,
    STEERING,
    SURROUNDINGS,
    TERMINAL,
    TERMINAL_ROWS,
    THRESHOLD,
)
from lowthrust_nog._guidance.phasing import Phasing, flow_rates

_DIFFERENCE = 1e-6
_ON_AN_EDGE = 1e-6
_BAND_SAMPLES = 8  # So many samples in each step show where the primer leaves the Sun's band.
_BAND_PARTS, _BAND_REFINEMENTS = 16, 4  # These then narrow each place to a millionth of a radian.
# Samples stay this many radians inside a range, which is more than the rounding in its ends.
_INSIDE = 1e-12
_ROUNDING = 1e-11  # This is the error of the nominal state as the integrator interpolates it.
# Gains may be fitted this much more coarsely, since the correction that they give stays well below
# the nominal primer.
_GAIN_SLACK = 100.0
# With the Sun's band the threshold's gains have corners. They serve only to report H1, so they are
# fitted to this share of their size.
_ROUGH_THRESHOLD = 0.03
# The other forces and the engine's shares are fitted to this share of the thrust.
_FORCE_TOLERANCE = 1e-4


class Track(NamedTuple):
    """A frame of neighbouring extremals along a piece of an arc, as a function of the phase."""

    propagation: Propagation  # The phasing has `indexed` it.
    phasing: Phasing
    span: tuple[float, float]  # These are the least and the greatest phase that it covers.
    # These rows give END_SWITCHING, END_LAG, NEXT_SHIFT, ARRIVAL_SHIFT and any MISS of each column.
    end_rows: Array
    to_parameters: Array

    def at(self, phases: Array) -> tuple[Array, Array]:
        """Return y at each phase, and the frame there with the end rows below it."""
        points = self.phasing.points_at(self.propagation, phases)
        frames = np.empty((len(phases), 14 + len(self.end_rows), COLUMNS))
        frames[:, :14], frames[:, 14:] = variations(points), self.end_rows
        return points[:, :NARROW].copy(), frames

    def ramp_edges(self, model: Model) -> list[float]:
        """Return the phases at which a burn's dimming begins or ends; a step ends at each."""
        if model.shade is None:
            return []
        phases = self.propagation.record[:, 0, TIME]
        places = model.signals(self.at(phases)[0])[:, RAMP]
        return list(phases[np.abs(np.abs(places) - 1.0) < _ON_AN_EDGE])

    def power_edges(self, model: Model) -> list[float]:
        """Return the phases at which the power regime changes; a step ends at each."""
        if model.power is None:
            return []
        phases = self.propagation.record[:, 0, TIME]
        return list(phases[model.is_on_edge(self.at(phases)[0])])

    def band_edges(self, model: Model) -> list[float]:
        """Return the phases at which the primer crosses an edge of the Sun's band."""
        if model.band is None:
            return []

        def angles(phases: Array) -> Array:
            points = self.at(phases)[0]
            primers = model.signals(points)[:, PRIMER : PRIMER + 3]
            return angles_between(primers, model.lines_to_sun(points))

        phases, edges = np.unique(self.propagation.natural_times(_BAND_SAMPLES)), model.band.edges
        is_beyond = angles(phases)[:, None] > edges
        before, which = np.nonzero(np.diff(is_beyond, axis=0))
        low, width = phases[before], np.diff(phases)[before]
        for _ in range(_BAND_REFINEMENTS if len(low) else 0):
            width = width / _BAND_PARTS
            finer = low[:, None] + width[:, None] * np.arange(1, _BAND_PARTS)
            sides = angles(finer.ravel()).reshape(finer.shape) > np.take(edges, which)[:, None]
            low = low + width * (sides == is_beyond[before, which, None]).sum(axis=1)
        return list(low + width / 2)


def switching_slopes(model: Model, points: Array, burning: bool, phasing: Phasing) -> Array:
    """Return the derivative of H1 by the phase, at one y or at rows of y."""
    signals = model.signals(points)
    return np.asarray(signals[..., SWITCHING_RATE] / phasing.rates(points, signals, burning))


def end_rows(model: Model, point: Array, frame: Array, burning: bool, phasing: Phasing) -> Array:
    """Return the changes of H1 and of the time as each neighbour reaches the phase of `point`."""
    signals = model.signals(point)
    lags = phasing.lag_row(point, signals, burning) @ frame[:7]
    change = signals[:14] @ frame + signals[SWITCHING_RATE] * lags
    change[FLOW_EXCESS] -= model.parameters.flow * point[7 + MASS]
    return np.array([change, lags])


def state_and_flow_rows(frames: Array) -> Array:
    """Extract the 8 by 8 variations of the state and of the mass flow from frames.

    Only the last column varies the flow.
    """
    square = frames[..., :COLUMNS, :].copy()
    square[..., FLOW_EXCESS, :] = np.eye(COLUMNS)[FLOW_EXCESS]
    return square


class Sampler(NamedTuple):
    """The source of the channels on one range of phase, in which they are smooth."""

    model: Model
    burning: bool
    feedback: Track  # This frame gives the gains on the deviation.
    frozen: Track | None = None  # Under the terminal law, this is the hard frame.
    from_frozen: Array | None = None  # It is given wherever Δq may be frozen or is used.
    held_at: float | None = None  # If given, the frame at this phase serves for all phases.
    time_value: float | None = None  # The Hamiltonian's value, on the last arc of least time.

    @property
    def kind(self) -> int:
        """The KIND of the segments that are fitted to this sampler."""
        if self.from_frozen is None:
            return PLAIN
        return FREEZING if self.frozen is None else TERMINAL

    def between(self, low: float, high: float) -> Callable[[Array], Array]:
        """Return the function that gives the channels between two phases.

        It keeps to the power regime of the range, since the channels jump where that changes.
        """
        if self.model.power is None:
            return self.channels
        middle = self.feedback.at(np.array([(low + high) / 2]))[0][0]
        within = self._replace(model=self.model.in_regime_of(middle))
        return lambda phases: within.channels(np.clip(phases, low + _INSIDE, high - _INSIDE))

    def channels(self, phases: Array) -> Array:
        """Return a row of all the channels at each phase, in the order that `layout` gives."""
        points, frames = self.feedback.at(phases)
        if self.held_at is not None:
            frames = self.feedback.at(np.array([self.held_at]))[1]
        signals = self.model.signals(points)
        rates, inverse = (
            flow_rates(signals, self.burning),
            np.linalg.inv(state_and_flow_rows(frames)),
        )
        gains = frames @ inverse
        # Convert a deviation at equal phase to a variation at equal time, and the response back
        # again.
        to_equal_time, lags = self.feedback.phasing.to_equal_time(points, rates[:, :7])
        response = gains @ to_equal_time
        response[:, :14] += rates[:, :, None] * lags[:, None]
        if self.time_value is not None:
            delays = points[:, None, 7:14] @ to_equal_time[:, :7]
            response[:, 15] = -delays[:, 0] / self.time_value

        state = points[:, :7].copy()
        state[:, LAG] = points[:, TIME]
        flow, shares = signals[:, FLOW_SHARE], np.ones((len(phases), 3))
        if self.burning:
            shares = np.column_stack([signals[:, SUNLIT] / flow, flow * signals[:, EXHAUST], flow])
        parts = [
            state,
            _primer_and_threshold(signals),
            self.feedback.phasing.surroundings(self.model, points, signals),
            shares,
        ]
        parts.append(self._gain_rows(points, response, 1.0))
        if self.frozen is not None and self.from_frozen is not None:
            exact = self.frozen.at(phases)[1] @ self.frozen.to_parameters
            exact = exact @ self.from_frozen
            on_frozen = -gains @ state_and_flow_rows(exact)
            on_frozen[:, : exact.shape[1]] += exact  # The hard frame has no rows for a miss.
            parts.append(self._gain_rows(points, on_frozen, 0.0))
        elif self.from_frozen is not None:
            to_frozen = np.linalg.inv(self.feedback.to_parameters @ self.from_frozen)
            parts.append((to_frozen @ inverse @ to_equal_time).reshape(len(phases), -1))
        return np.hstack(parts)

    def _gain_rows(self, points: Array, response: Array, flow_change: float) -> Array:
        """Turn the response of (x, p) to a deviation into the table's rows of gains.

        The gains of the primer and the threshold come from central differences, which are accurate
        to rounding since the primer is linear in p.
        """
        if not self.model.parameters.cost_weight:
            response = _without_rescaling(points[:, 7:14], response)
        moved = np.tile(points[:, None, None], (1, 2, COLUMNS, 1))
        moved[:, 0, :, :14] += _DIFFERENCE * response[:, :14].transpose(0, 2, 1)
        moved[:, 1, :, :14] -= _DIFFERENCE * response[:, :14].transpose(0, 2, 1)
        both = _primer_and_threshold(self.model.signals(moved.reshape(-1, NARROW))).reshape(
            -1, 2, COLUMNS, 4
        )
        steering = (both[:, 0] - both[:, 1]).transpose(0, 2, 1) / (2 * _DIFFERENCE)
        flow = flow_change * self.model.parameters.flow
        steering[:, THRESHOLD, FLOW_EXCESS] += flow * points[:, 7 + MASS]
        return np.concatenate([steering, response[:, 14:]], axis=1).reshape(len(points), -1)


def _without_rescaling(costates: Array, response: Array) -> Array:
    """Remove the part of a response that only rescales the costate.

    For least time the costate's size does not affect the steering, and its change would saturate
    the law.
    """
    units = costates / (np.linalg.norm(costates, axis=1, keepdims=True) + 1e-300)
    response = response.copy()
    response[:, 7:14] -= units[:, :, None] * (units[:, None] @ response[:, 7:14])
    return response


def _primer_and_threshold(signals: Array) -> Array:
    """Split H1 into the primer and a threshold, which are smooth even where H1 has a corner."""
    out = signals[:, PRIMER : PRIMER + 4].copy()
    out[:, 3] = np.sqrt(np.einsum("ni,ni->n", out[:, :3], out[:, :3])) - signals[:, SWITCHING]
    return out


def tolerances(
    sizes: Array, tolerance: float, thrust: float, kind: int, has_band: bool, is_cartesian: bool
) -> Array:
    """Return the error allowed in each channel, given the largest size of each on a segment.

    They are chosen so that no error moves the primer by more than the share `tolerance`.
    """
    allowed, count = np.empty_like(sizes), len(sizes)
    scale = sizes[:, STEERING:SURROUNDINGS].max(axis=1, keepdims=True) + 1e-300
    rows = sizes[:, GAINS:].reshape(count, -1, COLUMNS)
    steering = THRESHOLD if has_band else THRESHOLD + 1
    leverage = np.maximum(rows[:, :steering, :STEERING].max(axis=1) / scale, 100.0)
    floor = _ROUNDING * np.maximum(sizes[:, [LAG]] / 30, 1.0)
    allowed[:, :STEERING] = np.maximum(tolerance / leverage, floor)
    allowed[:, STEERING:SURROUNDINGS] = tolerance * scale
    allowed[:, SURROUNDINGS:GAINS] = _FORCE_TOLERANCE * np.repeat([thrust, 1.0], 3)
    if is_cartesian:  # The time and the sixth coordinate share a column of gains.
        allowed[:, SIXTH] = allowed[:, LAG] = allowed[:, :MASS].min(axis=1)
    largest = np.maximum(rows.max(axis=2), scale)
    largest[:, TERMINAL_ROWS if kind == TERMINAL else ROWS :] = largest.max(axis=1, keepdims=True)
    if has_band:
        thresholds = [THRESHOLD, TERMINAL_ROWS + THRESHOLD] if kind == TERMINAL else [THRESHOLD]
        largest[:, thresholds] *= max(_ROUGH_THRESHOLD / (_GAIN_SLACK * tolerance), 1.0)
    allowed[:, GAINS:] = _GAIN_SLACK * tolerance * np.repeat(largest, COLUMNS, axis=1)
    return allowed
