"""The forces of a model, as the compiled code takes them."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.layout import Array
from lowthrust_nog._forces import layout


class Term(NamedTuple):
    """One force, with the values of its constants."""

    load: Callable[[], ModuleType]  # This imports its kernel's module, which compiles on first use.
    constants: tuple[float, ...]
    is_gravity: bool
    is_shadowed: bool = False


@dataclass(frozen=True, eq=False)
class Forces:
    """The forces of a model, with the units and the ephemeris that their kernels need.

    The kernels work in km, s and kg, and in the mission's axes, which differ from the model's by
    signs at most. `terms` is empty if only the shadow or the array needs the Sun's place.
    """

    terms: tuple[Term, ...]
    scales: Array  # the units of the seven entries of a Cartesian state, with the axes' signs
    seconds: float  # the unit of time
    oblateness: float = 0.0  # J2 times the squared radius, scaled, if it is among the terms
    radius: float = 0.0  # the radius of the body that casts the shadow, in km
    # This gives the pieces between two times since departure, in s. It is None if none are read.
    ephemeris: Callable[[float, float], Array] | None = None
    span: tuple[float, float] = (0.0, 0.0)  # the two times that the ephemeris must cover
    start: float = 0.0  # the seconds from departure to the model's time zero
    compression: float = 1.0  # the factor of `compressed`

    @cached_property
    def has_shadow(self) -> bool:
        return any(term.is_shadowed for term in self.terms)

    def later(self, time: float) -> "Forces":
        """Return the same forces, with their time zero moved to `time`."""
        return replace(self, start=self.start + self.compression * self.seconds * time)

    def covering(self, time: float) -> "Forces":
        """Return the same forces, with an ephemeris that reaches `time`."""
        moment = self.start + self.compression * self.seconds * time
        first, last = self.span
        if self.ephemeris is None or first <= moment <= last:
            return self
        spare = last - first  # Doubling the span spares a new fetch for each small advance.
        return replace(
            self, span=(moment - spare, last) if moment < first else (first, moment + spare)
        )

    def compressed(self, factor: float) -> "Forces":
        """Make the forces stronger and their changes faster by `factor`, for an averaged model.

        That model then needs fewer revolutions. No force is shadowed any more, since the nodes of
        its quadrature would miss the penumbra.
        """
        terms = tuple(term._replace(is_shadowed=False) for term in self.terms)
        return replace(self, terms=terms, compression=factor, oblateness=factor * self.oblateness)

    def of_gravity(self) -> "Forces | None":
        """Keep only the forces that act alike on any body, whatever its mass and its shape."""
        terms = tuple(term for term in self.terms if term.is_gravity)
        if terms and len(terms) == len(self.terms):  # The table can then be shared.
            return self
        return replace(self, terms=terms) if terms else None

    def weakened(self, share: float) -> "Forces":
        """Scale all the forces but gravity by `share`, for a homotopy."""
        if share == 1.0:
            return self
        scaling = Term(
            partial(import_module, "lowthrust_nog._core.dynamics.weakening"), (share,), False
        )
        others, gravity = (
            [x for x in self.terms if x.is_gravity == kind] for kind in (False, True)
        )
        return replace(self, terms=(*others, scaling, *gravity))

    @cached_property
    def table_address(self) -> int:
        """Return the address of the numbers that the kernels read. It lasts as long as `self`."""
        return int(self._table.ctypes.data)

    @cached_property
    def _table(self) -> Array:
        """Lay out the forces' table, as `_forces.layout` describes it."""
        modules = [term.load() for term in self.terms]
        head = np.zeros(layout.FIRST_FORCE)
        head[layout.SCALES : layout.SECONDS] = self.scales
        head[[layout.SECONDS, layout.START]] = self.compression * self.seconds, self.start
        head[layout.ACCELERATION : layout.EPHEMERIS] = (
            self.compression * self.seconds / self.scales[3:6]
        )
        head[layout.EPHEMERIS] = 0 if self._pieces is None else self._pieces.ctypes.data
        head[layout.SHADOW_RADIUS] = self.radius
        rows = []
        for term, module in zip(self.terms, modules, strict=True):
            add = module.add_in_shadow if term.is_shadowed else module.add
            rows += [add.address, len(term.constants), *term.constants]
        return np.array([*head, *rows, 0.0])

    def chain_rule(self, coordinates: str) -> str:
        """Name the generated module that carries the forces' sum into these coordinates."""
        return f"_generated.{coordinates}_by_{'position' if self._is_positional else 'state'}"

    @cached_property
    def _is_positional(self) -> bool:
        """Tell whether no force depends on velocity or mass, which shortens the chain rule."""
        return all(term.load().IS_POSITIONAL for term in self.terms)

    @cached_property
    def _pieces(self) -> Array | None:
        """Fetch the Chebyshev pieces of the ephemeris that cover the span."""
        return None if self.ephemeris is None else self.ephemeris(*self.span)

    def __getstate__(self) -> dict[str, Any]:
        # Addresses mean nothing in another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}
