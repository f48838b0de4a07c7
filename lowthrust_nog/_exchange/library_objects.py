"""An orbit library's attractor and ephemeris, mended where its own classes fall short."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

import astropy.units as u

from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.sky.epochs import offline


@cache
def attractor(library: str, body: Body, with_j2: bool) -> Any:
    """The library's own body, unless its constants would give other orbits than the mission's."""
    bodies = import_module(f"{library}.bodies")
    own = getattr(bodies, body.name or "", None)
    if isinstance(own, bodies.Body) and _agrees(own, body, with_j2):
        return own

    class Attractor(bodies.Body):  # type: ignore[name-defined,misc]
        def __reduce__(self) -> Any:
            """The library pickles a body by its name, under which it knows only its own."""
            return attractor, (library, body, with_j2)

    return Attractor(
        own.parent if isinstance(own, bodies.Body) else None,
        body.mu.to(u.m**3 / u.s**2),
        body.name or "unnamed body",
        R=0 * u.km if body.radius is None else body.radius,
        J2=(body.j2 or 0.0) * u.one,
    )


def _agrees(known: Any, body: Body, with_j2: bool) -> bool:
    pairs = [(known.k, body.mu)]
    if with_j2:
        pairs += [(known.R, body.radius), (known.J2, body.j2)]
    return all(u.isclose(theirs, ours, rtol=1e-11) for theirs, ours in pairs)


def ephem(library: str, states: Any, epochs: Any, plane: Any) -> Any:
    with offline():
        return _ephem_class(library)(states, epochs, plane)


@cache
def _ephem_class(library: str) -> type:
    plain = import_module(f"{library}.ephem").Ephem

    class Ephem(plain):  # type: ignore[valid-type,misc]
        def sample(self, epochs: Any = None, **options: Any) -> Any:
            """The library compares Julian dates whatever their scales, and UTC's are not even."""
            if epochs is None:
                return super().sample()
            with offline():
                even = plain(super().sample(), self.epochs.tai, self.plane)
                return even.sample(epochs.tai, **options)

        def __reduce__(self) -> Any:
            return ephem, (library, self.sample(), self.epochs, self.plane)

    return Ephem
