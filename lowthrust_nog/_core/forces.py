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
    """One force."""

    load: Callable[[], ModuleType]  # gives its kernel's module, which compiles on first use
    constants: tuple[float, ...]
    is_gravity: bool
    is_shadowed: bool = False


@dataclass(frozen=True, eq=False)
class Forces:
    """They work in km, s and kg, and in the mission's axes, of which the model's flip at most.

    There may be no term, where only the shadow needs the Sun's place.
    """

    terms: tuple[Term, ...]
    scales: Array  # of the seven entries of a Cartesian state, with the signs of the axes
    seconds: float  # in a unit of time
    oblateness: float = 0.0  # J2 times the squared radius, scaled, if it is among the terms
    radius: float = 0.0  # of the body that casts the shadow, in km
    # Gives the pieces that cover two times since departure, in s. None if no term reads them.
    ephemeris: Callable[[float, float], Array] | None = None
    span: tuple[float, float] = (0.0, 0.0)  # those two times
    start: float = 0.0  # s from departure to the model's time zero
    compression: float = 1.0  # the forces are so many times as strong, and change as much faster

    @cached_property
    def has_shadow(self) -> bool:
        return any(term.is_shadowed for term in self.terms)

    def later(self, time: float) -> "Forces":
        """For a model whose time zero is this one's `time`."""
        return replace(self, start=self.start + self.compression * self.seconds * time)

    def covering(self, time: float) -> "Forces":
        moment = self.start + self.compression * self.seconds * time
        first, last = self.span
        if self.ephemeris is None or first <= moment <= last:
            return self
        spare = last - first  # so that a caller who creeps on does not ask again at each step
        return replace(
            self, span=(moment - spare, last) if moment < first else (first, moment + spare)
        )

    def compressed(self, factor: float) -> "Forces":
        """For an averaged model, which needs fewer turns so, and whose nodes miss the penumbra."""
        terms = tuple(term._replace(is_shadowed=False) for term in self.terms)
        return replace(self, terms=terms, compression=factor, oblateness=factor * self.oblateness)

    def of_gravity(self) -> "Forces | None":
        """Those that act on any body, whatever its mass and its shape."""
        terms = tuple(term for term in self.terms if term.is_gravity)
        if terms and len(terms) == len(self.terms):  # so that its table is shared
            return self
        return replace(self, terms=terms) if terms else None

    def weakened(self, share: float) -> "Forces":
        """With this share of all but gravity."""
        if share == 1.0:
            return self
        scaling = Term(partial(import_module, "lowthrust_nog._core.weakening"), (share,), False)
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
        return all(term.load().IS_POSITIONAL for term in self.terms)

    @cached_property
    def _pieces(self) -> Array | None:
        return None if self.ephemeris is None else self.ephemeris(*self.span)

    def __getstate__(self) -> dict[str, Any]:
        # Addresses mean nothing in another process.
        return {each.name: getattr(self, each.name) for each in fields(self)}
