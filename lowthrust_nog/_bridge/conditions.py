"""Turn the elements that a target names into terminal conditions of full rank, in scaled units."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from lowthrust_nog._core.boundary.terminal import Condition, Element, Linear, pinned
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import reframed_jet
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import LONGITUDE

Named = dict[str, float]
_MEOE = ("p", "ex", "ey", "hx", "hy", "true_longitude")


def split_plane(named: Named) -> tuple[tuple[float, float] | None, Named]:
    """Separate the target's plane, as (inc, raan), from its other elements.

    The plane is None if the elements do not fix it. If they do, `argp` becomes `periapsis`, the
    longitude of the periapsis.
    """
    rest = dict(named)
    if rest.get("ecc") == 0 and "nu" in rest:
        rest.setdefault("argp", 0.0)
    if "hx" in rest and "hy" in rest:
        hx, hy = rest.pop("hx"), rest.pop("hy")
        return (2 * math.atan(math.hypot(hx, hy)), math.atan2(hy, hx)), rest
    if "inc" not in rest or ("raan" not in rest and rest["inc"] not in (0, math.pi)):
        return None, rest
    inc, raan = rest.pop("inc"), rest.pop("raan", 0.0)
    if "argp" in rest:
        rest["periapsis"] = raan + rest.pop("argp")
    return (inc, raan), rest


def flipped(named: Named) -> Named | None:
    """Restate the elements in axes turned by 180° about x, or return None if they cannot be."""
    if named.keys() & set(_MEOE[1:]):
        return None
    changes = {"inc": (math.pi, -1), "raan": (math.pi, -1), "argp": (math.pi, 1)}
    return {k: changes[k][0] + changes[k][1] * x if k in changes else x for k, x in named.items()}


def conditions(named: Named) -> list[Condition]:
    """Build the conditions for the named elements.

    Whatever is linear in the MEOE is stated in them, which also keeps the rank full at ecc = 0.
    """
    named = dict(named)
    ecc, phase = named.get("ecc"), None
    if ecc is not None and "a" in named:
        named["p"] = named.pop("a") * (1 - ecc**2)
    if "nu" in named and "periapsis" in named:
        phase = named["periapsis"] + named.pop("nu")
    if ecc is not None and (ecc == 0 or "periapsis" in named):
        periapsis, argp = named.pop("periapsis", 0.0), named.pop("argp", 0.0)
        named.update(ex=named.pop("ecc") * math.cos(periapsis), ey=ecc * math.sin(periapsis))
        if "nu" in named:
            named["latitude"] = argp + named.pop("nu")
    if "a" in named:
        named["inverse_a"] = 1 / named.pop("a")
    for apsis in ("periapsis", "apoapsis"):
        if f"{apsis}_radius" in named:
            named[f"inverse_{apsis}"] = 1 / named.pop(f"{apsis}_radius")
    if "inc" in named:
        named["tilt"] = math.tan(named.pop("inc") / 2)

    found: list[Condition] = [Element(key, x) for key, x in named.items() if key not in _MEOE]
    pins = {index: named[key] for index, key in enumerate(_MEOE) if key in named}
    if phase is not None:
        pins[LONGITUDE] = phase
    if pins:
        linear = pinned(list(pins), list(pins.values()))
        found.append(Linear(linear.matrix, linear.values, periodic=phase is not None))
    return found


@dataclass(frozen=True, eq=False)
class InMissionAxes:
    """A condition that is stated in the mission's axes, evaluated on the solver's rotated MEOE.

    A longitude in the mission's axes is about `ahead` radians more than the solver's.
    """

    condition: Condition
    rotation: Array
    ahead: float

    def __call__(self, x: Array) -> Jet:
        inner = reframed_jet(x, np.transpose(self.rotation), x[LONGITUDE] + self.ahead)
        return self.condition(inner.value).of(inner)
