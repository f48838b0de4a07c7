"""Ways to a first transfer from the problem alone. The search treats them alike."""

from typing import Protocol

from lowthrust_nog._solver.single.shooting import Shot


class Start(Protocol):
    """A way to a first solution with a smooth throttle. Its methods may raise `Stalled`."""

    @property
    def name(self) -> str:
        """The name by which messages tell the user of this start."""

    @property
    def is_global(self) -> bool:
        """Whether it finds the best for each arrival, with no neighbour or broken symmetry."""

    def cheapest(self, longitude: float | None) -> Shot:
        """Return a transfer of least fuel that arrives near this longitude, or where is best."""

    def fastest(self) -> Shot:
        """Return a transfer of least time."""
