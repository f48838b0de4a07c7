"""The one place where units are converted."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import astropy.units as u
import numpy as np

from lowthrust_nog._core.dynamics.model import Array

KM_S = u.km / u.s


@dataclass(frozen=True, eq=False)
class Scales:
    """The units and the axes in which costates and gains are given. In them, mu = 1.

    Attributes:
        length: The target's semi-major axis or, if that is free, the initial one; in km.
        time: sqrt(length³ / mu), in s.
        mass: The mass at departure, in kg.
        rotation: The matrix that takes a vector of the mission into these axes. It is the identity
            unless an orbit is inclined by more than 150°, near which the equinoctial elements are
            singular.
    """

    _km: float
    _s: float
    _kg: float
    _rotation: Array

    @property
    def length(self) -> u.Quantity:
        return self._km * u.km

    @property
    def time(self) -> u.Quantity:
        return self._s * u.s

    @property
    def mass(self) -> u.Quantity:
        return self._kg * u.kg

    @property
    def rotation(self) -> Array:
        return self._rotation.copy()

    @cached_property
    def _to_mission(self) -> Array:
        """The matrix from a scaled Cartesian state to km, km/s and kg in the mission's axes."""
        matrix = np.diag([0.0] * 6 + [self._kg])
        matrix[:3, :3] = self._km * self._rotation.T
        matrix[3:6, 3:6] = self._km / self._s * self._rotation.T
        return matrix

    @cached_property
    def _from_mission(self) -> Array:
        """The inverse of `_to_mission`."""
        matrix = np.zeros((7, 7))
        matrix[:3, :3] = self._rotation / self._km
        matrix[3:6, 3:6], matrix[6, 6] = self._s / self._km * self._rotation, 1 / self._kg
        return matrix

    def _state(self, r: u.Quantity, v: u.Quantity, mass: u.Quantity) -> Array:
        """Convert r, v and mass to the scaled Cartesian state, of shape (7,)."""
        state = self._from_mission.dot([*r.to_value(u.km).tolist(), *v.to_value(KM_S).tolist(), 0])
        state[6] = mass.to_value(u.kg) / self._kg  # Dividing makes it exactly 1 at departure.
        return np.asarray(state)

    def _quantities(self, states: Array) -> tuple[u.Quantity, u.Quantity, u.Quantity]:
        """Convert scaled Cartesian states, of shape (..., 7), to r, v and mass."""
        plain = states @ self._to_mission.T
        return plain[..., :3] * u.km, plain[..., 3:6] * KM_S, plain[..., 6] * u.kg

    def __repr__(self) -> str:
        return f"Scales(length={self.length:.12g}, time={self.time:.12g}, mass={self.mass:.12g})"
