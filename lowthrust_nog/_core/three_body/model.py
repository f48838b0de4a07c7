"""The model of the rotating chart, and the distances from its two primaries."""

from dataclasses import dataclass, field, replace

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model, Parameters
from lowthrust_nog._core.dynamics.restrictions import Cost, Penalty
from lowthrust_nog._core.layout import TIE_BREAK
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._core.three_body.pulsation import CIRCULAR, Pulsation

#: The floor's penalty about the larger primary and about the smaller, where each has one.
Penalties = tuple[Penalty | None, Penalty | None]


@dataclass(frozen=True)
class RotatingModel(Model):
    """The circular restricted problem, in the units and the axes of `codegen/rotating.py`."""

    mass_ratio: float = 0.0  # This is the smaller primary's share of the total mass.
    # With this, a mesh is flown in the real Moon's axes. The model's own kernels ignore it.
    pulsation: Pulsation = field(default=CIRCULAR, compare=False)

    @classmethod
    def of(cls, mass_ratio: float, parameters: Parameters) -> "RotatingModel":
        return cls("rotating", None, parameters, mass_ratio=mass_ratio)

    @cached_property
    def values(self) -> Array:
        """Return the kernels' parameters, with the mass ratio in the place of a tie-break."""
        values = super().values
        values[TIE_BREAK] = self.mass_ratio
        return values

    @property
    def is_keplerian(self) -> bool:
        return False

    @property
    def centres(self) -> Array:
        """The positions of the larger primary and of the smaller, as two rows."""
        return np.array([[-self.mass_ratio, 0.0, 0.0], [1.0 - self.mass_ratio, 0.0, 0.0]])

    @property
    def masses(self) -> Array:
        return np.array([1.0 - self.mass_ratio, self.mass_ratio])

    def distances(self, states: Array) -> Array:
        """Return the distances from both primaries, along the last axis."""
        return np.asarray(np.linalg.norm(states[..., None, :3] - self.centres, axis=-1))

    def clocks(self, states: Array) -> Array:
        """Return dt/ds at each state, as the kernels have it."""
        return np.asarray((1.0 + self.distances(states) ** -3 @ self.masses) ** -0.5)

    def nearness(self, states: Array) -> Array:
        """Return the length over which gravity changes: about that to the nearer primary."""
        return np.asarray((self.distances(states) ** -2).sum(axis=-1) ** -0.5)

    def penalised(self, penalties: Penalties) -> "RotatingModel":
        """Return the same model with these penalties, in place of any that it has."""
        pairs = zip(penalties, self.centres[:, 0].tolist(), strict=True)
        costs = tuple(Cost("floor", (*each, centre)) for each, centre in pairs if each)
        return replace(self, costs=costs)
