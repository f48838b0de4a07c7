"""A dynamical model: generated kernels and the numbers that they take."""

import math
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core import restrictions
from lowthrust_nog._core.forces import Forces
from lowthrust_nog._core.integrator import evaluate_rates, evaluate_signals
from lowthrust_nog._core.layout import (
    CLOCK,
    DIMMING,
    DRIFT,
    NARROW,
    POWER,
    SIGNALS,
    SUNLIT,
    SWITCHING,
    TIME,
    WIDE,
)
from lowthrust_nog._core.layout import Array as Array
from lowthrust_nog._core.power import BY_POSITION, Power
from lowthrust_nog._core.records import cached_property, changed
from lowthrust_nog._core.restrictions import Penalty, Shade
from lowthrust_nog._core.tie_break import TieBreak

_TIME_DIFFERENCE = 1e-4  # radians: a hundredth of the penumbra, which is the quickest change
_ADDRESSED = (
    "values",
    "_restrictions",
    "_power_table",
)  # addresses mean nothing in another process


class Parameters(NamedTuple):
    """In scaled units, and in the order in which the kernels read them."""

    thrust: float
    flow: float  # mass flow at full thrust
    cost_weight: float = 1.0  # the cost of full throttle: 1 for least fuel, 0 for least time
    saturation: float = 1.0  # the smooth throttle is at most 1 / sqrt(saturation)
    smoothing: float = 0.0
    d_saturation: float = 0.0  # these three rates drive the last sensitivity column
    d_smoothing: float = 0.0
    d_flow: float = 0.0  # within an arc only: H1 changes with it too


Addresses = tuple[int, int, int]  # of `coast`, `burn` and `signals`


@cache
def kernel_address(module: str, name: str) -> int:
    """The module compiles on first use."""
    return int(getattr(import_module(f"lowthrust_nog.{module}"), name).address)


@cache
def _addresses(module: str) -> Addresses:
    return (
        kernel_address(module, "coast"),
        kernel_address(module, "burn"),
        kernel_address(module, "signals"),
    )


@cache
def _two_body_kernels(coordinates: str, is_tied: bool) -> tuple[int, int, int, int, int, int, int]:
    kepler = kernel_address("_generated.kepler", "kepler") if coordinates == "meoe" else 0
    return *_addresses(f"_generated.{coordinates}{'_tied' * is_tied}"), 0, 0, 0, kepler


@dataclass(frozen=True)
class Model:
    """Its kernels are layers: two bodies, the power, the shade, the penalty, and the forces."""

    coordinates: str  # "meoe" or "cartesian"
    forces: Forces | None
    parameters: Parameters
    tie_break: TieBreak | None = None  # in MEOE only
    shade: Shade | None = None  # it takes the Sun's place from `forces`
    penalty: Penalty | None = None
    power: Power | None = None  # about a planet, it too takes the Sun's place from `forces`
    regime: int = BY_POSITION  # of the power; another one is continued past its edges

    @property
    def kernels(self) -> tuple[int, ...]:
        """The addresses of `coast`, `burn` and `signals`; and of `first_edge`, the power's
        `margin` and `cross`, and `kepler`, which may be zero."""
        if self.forces is None and self.penalty is None and self.power is None:
            return _two_body_kernels(self.coordinates, self.tie_break is not None)
        edges = [0 if self._restrictions is None else kernel_address("_core.edges", "first_edge")]
        for name in ("margin", "cross"):
            edges.append(0 if self.power is None else kernel_address("_core.power_edges", name))
        if self.forces is None or not self.forces.terms:
            return *self._unperturbed, *edges, 0
        return *_addresses("_core.perturbed"), *edges, 0

    @property
    def _two_body(self) -> Addresses:
        return _two_body_kernels(self.coordinates, self.tie_break is not None)[:3]

    @property
    def _undimmed(self) -> Addresses:
        return self._two_body if self.power is None else _addresses("_core.powered")

    @property
    def _unpenalised(self) -> Addresses:
        if self.shade is None:
            return self._undimmed
        burn, signals = (kernel_address("_core.dimmed", name) for name in ("burn", "signals"))
        return self._undimmed[0], burn, signals

    @property
    def _unperturbed(self) -> Addresses:
        return self._unpenalised if self.penalty is None else _addresses("_core.penalised")

    @property
    def _force_table(self) -> int:
        if self.forces is None:
            return 0
        return int(self.forces.table(self.coordinates, self._unperturbed).ctypes.data)

    @cached_property
    def _restrictions(self) -> Array | None:
        has_radiation = self.forces is not None and self.forces.has_shadow
        if not (has_radiation or self.shade or self.penalty):
            return None
        table, fields = np.zeros(restrictions.SIZE), f"_generated.{self.coordinates}"
        layers = *self._undimmed, *self._unpenalised, has_radiation
        table[restrictions.UNDIMMED : restrictions.SHADE] = layers
        if has_radiation or self.shade:
            table[restrictions.SUN_HEIGHT] = kernel_address(f"{fields}_sun_height", "field")
            table[restrictions.SHADE : restrictions.TOP] = self.shade or 0.0
        if self.penalty:
            table[restrictions.RADIUS] = kernel_address(f"{fields}_radius", "field")
            table[restrictions.TOP :] = self.penalty
        return table

    @cached_property
    def _power_table(self) -> Array:
        assert self.power is not None
        field = "sun_distance" if self.power.time_step else "radius"
        distance = kernel_address(f"_generated.{self.coordinates}_{field}", "field")
        return self.power.table(distance, self._two_body, self.kernels[:3])

    @cached_property
    def values(self) -> Array:
        own = None if self.forces is None and self.penalty is None else self._restrictions
        power = 0 if self.power is None else self._power_table.ctypes.data
        tables = self._force_table, 0 if own is None else own.ctypes.data, power
        head = (*self.parameters, *tables, self.regime)
        if self.tie_break is None:
            return np.array((*head, 0.0), dtype=float)
        return np.append(head, self.tie_break.table)

    def compile(self) -> None:
        """Now, and not on first use."""
        self.kernels, self.values  # noqa: B018

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in _ADDRESSED}

    @property
    def is_keplerian(self) -> bool:
        """If so, a coast keeps its orbit, and no axis and no date is special."""
        return self.forces is None

    @property
    def oblateness(self) -> float:
        """J2 times the squared radius of the body, or zero if that does not act."""
        return 0.0 if self.forces is None else self.forces.oblateness

    def mean_rates(self, speed: float, ecc: float, inc: float) -> tuple[float, float]:
        """Of the longitudes of periapsis and of the node, as far as a formula gives them: J2's."""
        rate, cos = 0.75 * self.oblateness * speed**7 / (1 - ecc**2) ** 2, math.cos(inc)
        return rate * (5 * cos**2 - 2 * cos - 1), -2 * rate * cos

    def later(self, time: float) -> "Model":
        """The same model, with its time zero at `time`."""
        if self.forces is None and self.power is None:
            return self
        forces, power = (
            self.forces and self.forces.later(time),
            self.power and self.power.later(time),
        )
        return replace(self, forces=forces, power=power)

    def covering(self, time: float) -> "Model":
        """With an ephemeris that reaches this time."""
        forces = self.forces and self.forces.covering(time)
        return self if forces is self.forces else replace(self, forces=forces)

    def of_gravity(self) -> "Model":
        """For another body, of which nothing is known but its orbit."""
        if self.forces is None and self.penalty is None and self.power is None:
            return self
        forces = self.forces and self.forces.of_gravity()
        return replace(self, forces=forces, shade=None, penalty=None, power=None)

    def sunlit(self) -> "Model":
        """With an engine that the shadow does not dim."""
        return replace(self, shade=None)._pruned()

    def steady(self) -> "Model":
        """With an engine that always has its greatest power."""
        return replace(self, power=None)._pruned()

    def _pruned(self) -> "Model":
        is_used = self.forces is None or self.forces.terms or self.shade or self.power
        return self if is_used else replace(self, forces=None)

    @property
    def is_autonomous(self) -> bool:
        """If so, H does not depend on the time."""
        return self.forces is None and not (self.power and self.power.decay)

    def in_regime_of(self, y: Array) -> "Model":
        """Smooth, with the power's regime at y continued past its edges."""
        if self.power is None:
            return self
        return replace(self, regime=self.power.regime_at(self.signals(y)[POWER]))

    def is_on_edge(self, points: Array) -> np.ndarray:
        """Which rows of y lie on an edge of the power."""
        if self.power is None or not len(points):
            return np.zeros(len(points), dtype=bool)
        return self.power.is_on_edge(self.signals(points)[:, POWER])

    @property
    def is_gravity_alone(self) -> bool:
        return self.forces is None or all(term.is_gravity for term in self.forces.terms)

    def time_slope(self, y: Array) -> float:
        """The partial derivative of H by the time, from a central difference of fourth order."""
        if self.is_autonomous:
            return 0.0
        step, points = _TIME_DIFFERENCE * self.clock(y), np.tile(y[:NARROW], (4, 1))
        points[:, TIME] += step * np.array([-2.0, -1.0, 1.0, 2.0])
        signals = self.in_regime_of(y).signals(points)
        thrust = signals[:, SUNLIT] * np.maximum(signals[:, SWITCHING], 0.0)
        first, second, third, fourth = signals[:, DRIFT] + (
            thrust if self.shade or self.power else 0.0
        )
        return float(8 * (third - second) - (fourth - first)) / (12 * step)

    def tuned(self, **changes: float) -> "Model":
        return changed(self, parameters=self.parameters._replace(**changes))

    def signals(self, points: Array) -> Array:
        """H0, H1, their gradients and more (see `layout`), for one y or for rows of them."""
        rows = np.ascontiguousarray(points if points.ndim == 2 else points[None])
        out = np.empty((len(rows), SIGNALS))
        evaluate_signals(self.kernels[2], self.values, rows, out)
        return out if points.ndim == 2 else out[0]

    def rates(self, y: Array, burning: bool, smooth: bool = False) -> Array:
        """dy/dt. If `smooth`, a burn has the smooth throttle."""
        out = np.empty(len(y))
        evaluate_rates(self.kernels[burning], self.values, np.ascontiguousarray(y), out, smooth)
        return out / out[TIME]

    def linearization(self, y: Array, burning: bool) -> Array:
        """The 14 by 14 matrix of the variational equations, [[Hpx, Hpp], [-Hxx, -Hxp]]."""
        halves = [self.rates(widen(y, half), burning) for half in np.hsplit(np.eye(14), 2)]
        return np.hstack([variations(half)[:, :7] for half in halves])

    def clock(self, y: Array) -> float:
        """The time that one radian of the orbit takes, at y."""
        return float(self.signals(y)[CLOCK])


def phase_point(state: Array, costate: Array, time: float = 0.0) -> Array:
    return np.concatenate([state, costate, (time, 0.0)])


def widen(y: Array, columns: Array) -> Array:
    """y with up to eight columns of variations."""
    wide = np.zeros(WIDE)
    wide[:NARROW] = y[:NARROW]
    variations(wide)[:, : columns.shape[1]] = columns
    return wide


def variations(y: Array) -> Array:
    """A view of the variations in one wide y, or in rows of them."""
    return y[NARROW:].reshape(14, 8) if y.ndim == 1 else y[:, NARROW:].reshape(-1, 14, 8)


def thrust_gradient(signals: Array) -> Array:
    """Of the term that a burn adds to H: H1 times the sunlit share. For one row, or for several."""
    gradient = signals[..., SUNLIT, None] * signals[..., :14]
    gradient[..., :6] += signals[..., SWITCHING, None] * signals[..., DIMMING : DIMMING + 6]
    return np.asarray(gradient)


def hamiltonian_field(gradient: Array) -> Array:
    """(dx/dt, dp/dt) under the Hamiltonian whose gradient is the first 14 entries given."""
    return np.concatenate([gradient[..., 7:14], -gradient[..., :7]], axis=-1)
