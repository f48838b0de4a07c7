"""A dynamical model: generated kernels and the numbers that they take."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.forces import Forces
from lowthrust_nog._core.integrator import evaluate_rates, evaluate_signals
from lowthrust_nog._core.layout import CLOCK, DRIFT, NARROW, SIGNALS, TIME, WIDE
from lowthrust_nog._core.layout import Array as Array
from lowthrust_nog._core.tie_break import TieBreak

_TIME_DIFFERENCE = 1e-4  # radians: a hundredth of the penumbra, which is the quickest change


class Parameters(NamedTuple):
    """In scaled units, and in the order in which the kernels read them."""

    thrust: float
    flow: float  # mass flow at full thrust
    price: float = 1.0  # the cost of full throttle: 1 for least fuel, 0 for least time
    saturation: float = 1.0  # the smooth throttle is at most 1 / sqrt(saturation)
    smoothing: float = 0.0
    d_saturation: float = 0.0  # these two rates drive the last sensitivity column
    d_smoothing: float = 0.0


@cache
def _addresses(name: str) -> tuple[int, int, int]:
    """The module compiles on first use."""
    module = import_module(f"lowthrust_nog.{name}")
    return module.coast.address, module.burn.address, module.signals.address


@dataclass(frozen=True)
class Model:
    coordinates: str  # "meoe" or "cartesian"
    forces: Forces | None
    parameters: Parameters
    tie_break: TieBreak | None = None  # in MEOE only

    @property
    def kernels(self) -> tuple[int, int, int, int]:
        """The addresses of `coast`, `burn`, `signals` and `first_edge`, which may be zero."""
        if self.forces is None:
            return *self._two_body, 0
        edges = import_module("lowthrust_nog._core.edges") if self.forces.has_shadow else None
        return *_addresses("_core.perturbed"), edges.first_edge.address if edges else 0

    @property
    def _two_body(self) -> tuple[int, int, int]:
        kind = "" if self.tie_break is None else "_tied"
        return _addresses(f"_generated.{self.coordinates}{kind}")

    @property
    def _force_table(self) -> int:
        if self.forces is None:
            return 0
        return int(self.forces.table(self.coordinates, self._two_body).ctypes.data)

    @cached_property
    def values(self) -> Array:
        if self.tie_break is None:
            return np.array((*self.parameters, self._force_table, 0.0), dtype=float)
        return np.append((*self.parameters, self._force_table), self.tie_break.table)

    def compile(self) -> None:
        """Now, and not on first use."""
        self.kernels, self.values  # noqa: B018

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "values"}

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
        return self if self.forces is None else replace(self, forces=self.forces.later(time))

    def covering(self, time: float) -> "Model":
        """With an ephemeris that reaches this time."""
        forces = self.forces and self.forces.covering(time)
        return self if forces is self.forces else replace(self, forces=forces)

    def of_gravity(self) -> "Model":
        """For another body, of which nothing is known but its orbit."""
        return self if self.forces is None else replace(self, forces=self.forces.of_gravity())

    @property
    def is_gravity_alone(self) -> bool:
        return self.forces is None or all(term.is_gravity for term in self.forces.terms)

    def time_slope(self, y: Array) -> float:
        """The partial derivative of H by the time, from a central difference of fourth order."""
        if self.forces is None:
            return 0.0
        step, points = _TIME_DIFFERENCE * self.clock(y), np.tile(y[:NARROW], (4, 1))
        points[:, TIME] += step * np.array([-2.0, -1.0, 1.0, 2.0])
        first, second, third, fourth = self.signals(points)[:, DRIFT]
        return float(8 * (third - second) - (fourth - first)) / (12 * step)

    def tuned(self, **changes: float) -> "Model":
        return replace(self, parameters=self.parameters._replace(**changes))

    def signals(self, points: Array) -> Array:
        """H0, H1, their gradients and more (see `layout`), for one y or for rows of them."""
        rows = np.ascontiguousarray(np.atleast_2d(points))
        out = np.empty((len(rows), SIGNALS))
        evaluate_signals(self.kernels[2], self.values, rows, out)
        return out if points.ndim == 2 else out[0]

    def rates(self, y: Array, burning: bool) -> Array:
        """dy/dt."""
        out = np.empty(len(y))
        evaluate_rates(self.kernels[burning], self.values, np.ascontiguousarray(y), out)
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
    return y[..., NARROW:].reshape(*y.shape[:-1], 14, 8)


def hamiltonian_field(gradient: Array) -> Array:
    """(dx/dt, dp/dt) under the Hamiltonian whose gradient is the first 14 entries given."""
    return np.concatenate([gradient[..., 7:14], -gradient[..., :7]], axis=-1)
