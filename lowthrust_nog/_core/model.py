"""A dynamical model: generated kernels and the numbers that they take."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_nog._core.integrator import evaluate_rates, evaluate_signals
from lowthrust_nog._core.layout import CLOCK, NARROW, SIGNALS, TIME, WIDE
from lowthrust_nog._core.tie_break import TieBreak

Array = NDArray[Any]  # of doubles; NumPy's own hints lose that in sums and solves


class Parameters(NamedTuple):
    """In scaled units, and in the order in which the kernels read them."""

    thrust: float
    flow: float  # mass flow at full thrust
    oblateness: float = 0.0
    price: float = 1.0  # the cost of full throttle: 1 for least fuel, 0 for least time
    saturation: float = 1.0  # the smooth throttle is at most 1 / sqrt(saturation)
    smoothing: float = 0.0
    d_saturation: float = 0.0  # these two rates drive the last sensitivity column
    d_smoothing: float = 0.0


@cache
def _addresses(name: str) -> tuple[int, int, int]:
    module = import_module(f"lowthrust_nog._generated.{name}")
    return module.coast.address, module.burn.address, module.signals.address


@dataclass(frozen=True)
class Model:
    """`coordinates` and `forces` name the generated module, which compiles on first use."""

    coordinates: str
    forces: tuple[str, ...]
    parameters: Parameters
    tie_break: TieBreak | None = None  # in MEOE only

    @property
    def kernels(self) -> tuple[int, int, int]:
        return _addresses("_".join((self.coordinates, *self.forces)))

    @cached_property
    def values(self) -> Array:
        if self.tie_break is None:
            return np.array((*self.parameters, 0.0), dtype=float)
        return np.append(self.parameters, self.tie_break.table)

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
