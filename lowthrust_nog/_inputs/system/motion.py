"""Coasts in the circular restricted problem, by SciPy, so that checking a mission compiles nothing.

The units are the system's. A state is six numbers in the rotating axes, about the barycentre.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

FINE = 2.5e-14  # SciPy accepts no smaller relative error.


class Primaries(NamedTuple):
    """The numbers on which a system's orbits depend."""

    mass_ratio: float
    radii: tuple[float, float]  # These are of the larger primary and of the smaller.

    @property
    def centres(self) -> np.ndarray:
        return np.array([[-self.mass_ratio, 0.0, 0.0], [1.0 - self.mass_ratio, 0.0, 0.0]])

    @property
    def masses(self) -> tuple[float, float]:
        return 1.0 - self.mass_ratio, self.mass_ratio

    def distances(self, states: np.ndarray) -> np.ndarray:
        """Return the distances from both primaries, along the last axis."""
        return np.asarray(np.linalg.norm(states[..., None, :3] - self.centres, axis=-1))

    def jacobi(self, state: np.ndarray) -> float:
        """Return the Jacobi constant, x² + y² + 2 (1 − μ) / r₁ + 2 μ / r₂ − v²."""
        potential = 2 * np.dot(self.masses, 1 / self.distances(state))
        return float(state[:2] @ state[:2] + potential - state[3:] @ state[3:])

    def libration_points(self) -> dict[str, np.ndarray]:
        """Return the positions of L1 to L5."""
        from scipy.optimize import brentq

        def pull(x: float) -> float:
            return float(self.rates(0.0, np.array([x, 0, 0, 0, 0, 0]))[3])

        (larger, smaller), near = self.centres[:, 0], 1e-3 * self.mass_ratio ** (1 / 3)
        spans = {"L1": (larger + near, smaller - near), "L2": (smaller + near, 2.0)}
        spans["L3"] = (-2.0, larger - near)
        points = {k: np.array([brentq(pull, *x, xtol=1e-15), 0.0, 0.0]) for k, x in spans.items()}
        apex = np.array([0.5 - self.mass_ratio, math.sqrt(0.75), 0.0])
        return {**points, "L4": apex, "L5": apex * [1.0, -1.0, 1.0]}

    def rates(self, _: float, y: np.ndarray) -> np.ndarray:
        """Return the rates of a state, and of the six rows of any variations that follow it."""
        x, across, z, vx, vy, vz = y[:6].tolist()
        ax, ay, az, xx, xy, xz, common, sideways = x + 2 * vy, across - 2 * vx, 0.0, 0, 0, 0, 0, 0
        for mass, offset in zip(self.masses, (self.mass_ratio, self.mass_ratio - 1), strict=True):
            dx = x + offset
            square = dx * dx + across * across + z * z
            pull = mass * square**-1.5
            tide = 3 * pull / square
            ax, ay, az = ax - pull * dx, ay - pull * across, az - pull * z
            xx, xy, xz = xx + tide * dx * dx, xy + tide * dx * across, xz + tide * dx * z
            common, sideways = common + pull, sideways + tide
        rates = np.empty(len(y))
        rates[:6] = vx, vy, vz, ax, ay, az
        if len(y) > 6:
            yz = sideways * across * z
            lower = [
                (xx + 1 - common, xy, xz, 0.0, 2.0, 0.0),
                (xy, sideways * across * across + 1 - common, yz, -2.0, 0.0, 0.0),
                (xz, yz, sideways * z * z - common, 0.0, 0.0, 0.0),
            ]
            rates[6:24], rates[24:] = y[24:], np.dot(lower, y[6:].reshape(6, 6)).ravel()
        return rates

    @property
    def impact(self) -> Any:
        """The event, in SciPy's form, of reaching either surface."""

        def height(_: float, y: np.ndarray) -> float:
            return float((self.distances(y) - self.radii).min())

        vars(height).update(terminal=True)
        return height

    def coast(self, state: np.ndarray, time: float, accuracy: float = FINE, **options: Any) -> Any:
        """Return SciPy's solution, whose y has the state and then its transition matrix."""
        from scipy.integrate import solve_ivp

        start = np.append(state, np.eye(6))
        # The steps that the state needs serve its variations too.
        errors = np.append(np.full(6, accuracy * self.distances(state).min()), np.full(36, np.inf))
        settings = {"rtol": FINE, "atol": errors, "first_step": min(time, 1e-5), **options}
        return solve_ivp(self.rates, (0.0, time), start, "DOP853", **settings)
