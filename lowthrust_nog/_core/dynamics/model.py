"""A dynamical model: generated kernels and the numbers that they take."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.forces import Forces
from lowthrust_nog._core.dynamics.layers import Assembly, kernels_of
from lowthrust_nog._core.dynamics.layers import kernel_address as kernel_address
from lowthrust_nog._core.dynamics.power import BY_POSITION, Power
from lowthrust_nog._core.dynamics.restrictions import Cost, Penalty, Shade
from lowthrust_nog._core.dynamics.sun_band import SunBand
from lowthrust_nog._core.dynamics.tie_break import TieBreak
from lowthrust_nog._core.integration.integrator import evaluate_rates, evaluate_signals
from lowthrust_nog._core.layout import (
    CLOCK,
    DIMMING,
    DRIFT,
    FORCE_TABLE,
    NARROW,
    POWER,
    REGIME,
    SIGNALS,
    SUNLIT,
    SWITCHING,
    TIME,
    WIDE,
)
from lowthrust_nog._core.layout import Array as Array
from lowthrust_nog._core.records import cached_property, changed

# This step, in radians, is a hundredth of the penumbra, where H changes most quickly.
_TIME_DIFFERENCE = 1e-4
# These cached properties are not pickled, since an address means nothing in another process.
_HOLD_ADDRESSES = ("values", "_layered_kernels", "_assembly")
_NO_TABLES = (0.0,) * (REGIME - FORCE_TABLE)


class Parameters(NamedTuple):
    """The engine and the throttle's law, in scaled units and in the order of the kernels."""

    thrust: float
    flow: float  # mass flow at full thrust
    cost_weight: float = 1.0  # the cost of full throttle: 1 for least fuel, 0 for least time
    saturation: float = 1.0  # The smooth throttle is at most 1 / sqrt(saturation).
    smoothing: float = 0.0
    d_saturation: float = (
        0.0  # These three rates along a homotopy drive the last sensitivity column.
    )
    d_smoothing: float = 0.0
    d_flow: float = 0.0  # This acts within arcs only. Its user must add its effect on switchings.


@cache
def _two_body_kernels(coordinates: str, is_tied: bool) -> tuple[int, ...]:
    """Return `Model.kernels` for a model with no layers.

    If it `is_tied`, H1 has a tie-break in it. In MEOE, its coasts have a closed form.
    """
    kepler = kernel_address("_generated.kepler", "kepler") if coordinates == "meoe" else 0
    return *kernels_of(f"_generated.{coordinates}{'_tied' * is_tied}"), 0, 0, 0, kepler


@dataclass(frozen=True)
class Model:
    """The Hamiltonian system of a spacecraft, in one coordinate set.

    Its kernels are layers over those of two bodies: the band of angles to the Sun, the array, the
    shadow, and the terms of H0.
    """

    coordinates: str  # "meoe" or "cartesian"
    forces: Forces | None
    parameters: Parameters
    tie_break: TieBreak | None = None  # This needs MEOE.
    shade: Shade | None = None  # This takes the Sun's place from `forces`.
    penalty: Penalty | None = None
    power: Power | None = None  # About a planet, this too takes the Sun's place from `forces`.
    regime: int = BY_POSITION  # Any other value holds the array in that regime everywhere.
    costs: tuple[Cost, ...] = ()  # any running costs beside the floor's penalty
    coasts: tuple[float, ...] = ()  # the sorted times at which each forced coast begins and ends
    band: SunBand | None = None  # About a planet, this takes the Sun's place from `forces`.

    @cached_property
    def coast_edges(self) -> Array:
        return np.array(self.coasts, dtype=float)

    def with_coasts(self, coasts: tuple[float, ...]) -> "Model":
        """Return the model with other forced coasts. It shares the tables of the kernels."""
        self.compile()
        other = changed(self, coasts=coasts)
        vars(other).update({key: x for key, x in vars(self).items() if key in _HOLD_ADDRESSES})
        return other

    def is_forced_off(self, times: Array | float) -> np.ndarray:
        """Tell which times lie in a forced coast. Each holds its beginning, but not its end."""
        return np.asarray(self.coast_edges.searchsorted(times, side="right") % 2 == 1)

    def is_forced_edge(self, times: Array | float) -> np.ndarray:
        """Tell which times are the beginning or the end of a forced coast, where a step ends."""
        return np.isin(times, self.coast_edges)

    def is_burning(self, points: Array) -> np.ndarray:
        """Tell whether the bang-bang throttle is open from one y on, or from each of its rows."""
        is_wanted = np.asarray(self.signals(points)[..., SWITCHING] > 0.0)
        return is_wanted & ~self.is_forced_off(points[..., TIME]) if self.coasts else is_wanted

    @property
    def kernels(self) -> tuple[int, ...]:
        """Return the addresses of the kernels that the integrator calls.

        They are `coast`, `burn` and `signals`, and then four that may be zero: `first_break`, the
        array's `margin` and `jump`, and `kepler`.
        """
        if self._is_two_body:
            return _two_body_kernels(self.coordinates, self.tie_break is not None)
        return self._layered_kernels

    @cached_property
    def values(self) -> Array:
        """Return the kernels' parameters, in the order that `layout` gives."""
        slots = _NO_TABLES if self._is_two_body else self._assembly.slots
        head = (*self.parameters, *slots, self.regime)
        if self.tie_break is None:
            return np.array((*head, 0.0), dtype=float)
        return np.append(head, self.tie_break.table)

    @property
    def _is_two_body(self) -> bool:
        """Tell whether the generated two-body kernels serve with no layer over them."""
        return self.forces is None and not (self.penalty or self.power or self.costs or self.band)

    @cached_property
    def _layered_kernels(self) -> tuple[int, ...]:
        """Return `kernels` for a model that has layers."""
        assembly = self._assembly
        first_break = margin = jump = 0
        if assembly.has_breakpoints:
            first_break = kernel_address("_core.integration.breakpoints", "first_break")
        if self.power:
            margin, jump = (
                kernel_address("_core.dynamics.regime_change", x) for x in ("margin", "jump")
            )
        return *assembly.kernels, first_break, margin, jump, 0

    @cached_property
    def _assembly(self) -> Assembly:
        """Stack the layers, from the innermost out."""
        assembly = Assembly(self.coordinates, self.tie_break is not None, self.forces)
        if self.band:
            assembly.add_band(self.band)
        if self.power:
            assembly.add_array(self.power)
        if self.shade:
            assembly.add_shadow(self.shade)
        floor = [Cost("floor", self.penalty)] if self.penalty else []
        assembly.add_drift([*floor, *self.costs])
        assembly.finish()
        return assembly

    def compile(self) -> None:
        """Compile the model's kernels now, rather than on first use."""
        self.kernels, self.values  # noqa: B018

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _HOLD_ADDRESSES}

    @property
    def is_keplerian(self) -> bool:
        """Tell whether a coast keeps its orbit, so that no axis and no date is special."""
        return self.forces is None

    @property
    def oblateness(self) -> float:
        """Return J2 times the squared radius of the body, or zero if J2 does not act."""
        return 0.0 if self.forces is None else self.forces.oblateness

    def mean_rates(self, speed: float, ecc: float, inc: float) -> tuple[float, float]:
        """Return J2's secular rates of the longitudes of the periapsis and of the node.

        `speed` is the circular speed at the semi-major axis. The other forces are left out.
        """
        rate, cos = 0.75 * self.oblateness * speed**7 / (1 - ecc**2) ** 2, math.cos(inc)
        return rate * (5 * cos**2 - 2 * cos - 1), -2 * rate * cos

    def later(self, time: float) -> "Model":
        """Return the same model, with its time zero moved to `time`."""
        if self.forces is None and self.power is None and not self.coasts:
            return self
        forces, power = (
            self.forces and self.forces.later(time),
            self.power and self.power.later(time),
        )
        coasts = tuple(edge - time for edge in self.coasts)
        return replace(self, forces=forces, power=power, coasts=coasts)

    def covering(self, time: float) -> "Model":
        """Return the same model, with an ephemeris that reaches `time`."""
        forces = self.forces and self.forces.covering(time)
        return self if forces is self.forces else replace(self, forces=forces)

    def of_gravity(self) -> "Model":
        """Keep only gravity, to move another body of which nothing is known but its orbit."""
        if self._is_two_body:
            return self
        forces = self.forces and self.forces.of_gravity()
        plain = replace(self, shade=None, penalty=None, power=None, costs=(), band=None)
        return replace(plain, forces=forces)

    def sunlit(self) -> "Model":
        """Return the same model, with an engine that the shadow does not dim."""
        return replace(self, shade=None)._without_unused_forces()

    def steady(self) -> "Model":
        """Return the same model, with an engine that always has its greatest power."""
        return replace(self, power=None)._without_unused_forces()

    def _without_unused_forces(self) -> "Model":
        """Drop `forces` if it has no force, and nothing needs it for the Sun's place."""
        needs_sun = self.shade or self.power or self.band
        is_used = self.forces is None or self.forces.terms or needs_sun
        return self if is_used else replace(self, forces=None)

    @property
    def is_autonomous(self) -> bool:
        """Tell whether H is independent of the time."""
        return self.forces is None and not (self.power and self.power.decay)

    def in_regime_of(self, y: Array) -> "Model":
        """Hold the array in its regime at y, so that H stays smooth past that regime's edges."""
        if self.power is None:
            return self
        return replace(self, regime=self.power.regime_at(self.signals(y)[POWER]))

    def is_on_edge(self, points: Array) -> np.ndarray:
        """Tell for each row of y whether the power there is at its least or greatest value."""
        if self.power is None or not len(points):
            return np.zeros(len(points), dtype=bool)
        return self.power.is_on_edge(self.signals(points)[:, POWER])

    @property
    def is_gravity_alone(self) -> bool:
        return self.forces is None or all(term.is_gravity for term in self.forces.terms)

    def time_slope(self, y: Array) -> float:
        """Return the partial derivative of H by the time, from a difference of fourth order."""
        if self.is_autonomous:
            return 0.0
        step, points = _TIME_DIFFERENCE * self.clock(y), np.tile(y[:NARROW], (4, 1))
        points[:, TIME] += step * np.array([-2.0, -1.0, 1.0, 2.0])
        signals = self.in_regime_of(y).signals(points)
        thrust = signals[:, SUNLIT] * np.maximum(signals[:, SWITCHING], 0.0)
        is_timed = self.shade or self.power or self.band
        first, second, third, fourth = signals[:, DRIFT] + (
            thrust if is_timed and not self.is_forced_off(y[TIME]) else 0.0
        )
        return float(8 * (third - second) - (fourth - first)) / (12 * step)

    def tuned(self, **changes: float) -> "Model":
        """Return the same model, with these of its `Parameters` changed."""
        return changed(self, parameters=self.parameters._replace(**changes))

    def signals(self, points: Array) -> Array:
        """Evaluate H0, H1, their gradients and the rest that `layout` lists, at one y or rows."""
        rows = np.ascontiguousarray(points if points.ndim == 2 else points[None])
        out = np.empty((len(rows), SIGNALS))
        evaluate_signals(self.kernels[2], self.values, rows, out)
        return out if points.ndim == 2 else out[0]

    @property
    def sun_kernel(self) -> tuple[int, Array]:
        """Return the address of the band's kernel of the Sun's direction, and its numbers."""
        return self._assembly.sun

    def lines_to_sun(self, points: Array) -> Array:
        """Return the vector to the Sun, in the primer's axes, for each row of y.

        The model must have a band.
        """
        out = np.empty((len(points), SIGNALS))
        evaluate_signals(*self.sun_kernel, np.ascontiguousarray(points), out)
        return np.asarray(out[:, :3] * out[:, SWITCHING, None])

    def aims(self, points: Array, primers: Array) -> Array:
        """Turn the primers at these rows of y to the thrust's directions, keeping their lengths."""
        if self.band is None:
            return primers
        lengths = np.linalg.norm(primers, axis=1, keepdims=True)
        return np.asarray(lengths * self.band.nearest(primers, self.lines_to_sun(points)))

    def coefficient(self, switching: float) -> float:
        """Return the smooth throttle's argument at this H1. A band allows no reversed thrust."""
        coefficient = switching + self.parameters.cost_weight
        return max(coefficient, 0.0) if self.band else coefficient

    def rates(self, y: Array, burning: bool, smooth: bool = False) -> Array:
        """Return dy/dt at y. If `smooth`, a burn has the smooth throttle."""
        out = np.empty(len(y))
        evaluate_rates(self.kernels[burning], self.values, y.copy(), out, smooth)
        return out / out[TIME]

    def linearization(self, y: Array, burning: bool) -> Array:
        """Return the 14 by 14 matrix of the variational equations, [[Hpx, Hpp], [-Hxx, -Hxp]]."""
        halves = [self.rates(widen(y, half), burning) for half in np.hsplit(np.eye(14), 2)]
        return np.hstack([variations(half)[:, :7] for half in halves])

    def running_cost(self, y: Array) -> float:
        """Return the sum of the running costs at y, without that of the throttle."""
        if not (self.penalty or self.costs):
            return 0.0
        point, rates = y[:NARROW].copy(), np.zeros(NARROW)
        costs = self._assembly.costs
        return -float(sum(evaluate_rates(*cost, point, rates, False) for cost in costs))

    def clock(self, y: Array) -> float:
        """Return dt/ds at y, which is about the time that one radian of the orbit takes there."""
        return float(self.signals(y)[CLOCK])


def phase_point(state: Array, costate: Array, time: float = 0.0) -> Array:
    """Assemble y, without variations."""
    return np.concatenate([state, costate, (time, 0.0)])


def widen(y: Array, columns: Array) -> Array:
    """Return y with up to eight columns of variations appended."""
    wide = np.zeros(WIDE)
    wide[:NARROW] = y[:NARROW]
    variations(wide)[:, : columns.shape[1]] = columns
    return wide


def variations(y: Array) -> Array:
    """Return a view of the 14 by 8 variations in one wide y, or in each row of several."""
    return y[NARROW:].reshape(14, 8) if y.ndim == 1 else y[:, NARROW:].reshape(-1, 14, 8)


def thrust_gradient(signals: Array) -> Array:
    """Return the gradient of a burn's term in H, which is H1 times the sunlit share.

    `signals` may be one row or several.
    """
    gradient = signals[..., SUNLIT, None] * signals[..., :14]
    gradient[..., :6] += signals[..., SWITCHING, None] * signals[..., DIMMING : DIMMING + 6]
    return np.asarray(gradient)


def hamiltonian_field(gradient: Array) -> Array:
    """Return (dx/dt, dp/dt) under a Hamiltonian, whose gradient is the first 14 entries given."""
    return np.concatenate([gradient[..., 7:14], -gradient[..., :7]], axis=-1)
