"""Ways to a first transfer from the problem alone. The search treats them alike."""

from typing import Protocol

from lowthrust_nog._solver.single.shooting import Shot


class Start(Protocol):
    """Each gives a solution with a smooth throttle, or raises `Stalled`."""

    @property
    def name(self) -> str:
        """As the user is told of it."""

    @property
    def is_global(self) -> bool:
        """Whether it finds the best for each arrival, with no neighbour or broken symmetry."""

    def cheapest(self, longitude: float | None) -> Shot:
        """Of least fuel: arriving near this longitude, or else where that costs least."""

    def fastest(self) -> Shot:
        """Of least time."""
