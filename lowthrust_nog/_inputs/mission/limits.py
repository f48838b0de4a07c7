"""Refuse at once the missions that lie outside what the solver takes."""

from __future__ import annotations

import math

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.elements import plain
from lowthrust_nog._inputs.ends.forms import with_radii
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.ends.target import Target
from lowthrust_nog._inputs.mission.placement import longitude, vectors
from lowthrust_nog._inputs.mission.transfer import MAX_REVOLUTIONS
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._inputs.sky.body import Body
from lowthrust_nog._inputs.values.checks import Checks


def check_limits(
    body: Body,
    initial: State,
    departure: kepler.Vectors,
    target: Target,
    duration: u.Quantity | None,
    revolutions: int | None,
) -> None:
    """Check the placed ends of a mission against the body and the limit on revolutions."""
    checks, mu = Checks(), body.mu.value
    r, v = departure
    start_axis = kepler.classical_from_vectors(mu, r, v).a
    target_axis, target_reach = target_size(target, body)
    for name, reach in (("initial", float(np.linalg.norm(r))), ("target", target_reach)):
        if body.radius is not None and reach < body.radius.value:
            checks.fault(
                f"{name} is no more than {reach:.7g} km from the centre, inside {body} of radius "
                f"{body.radius:.7g}: give distances from the centre, not altitudes"
            )
    if duration is not None and start_axis > 0.0:
        turns = duration.value / kepler.period(mu, max(start_axis, target_axis))
        if turns > MAX_REVOLUTIONS:
            checks.fault(
                f"duration = {duration.to(u.d):.7g} makes at least {turns:.6g} revolutions, above "
                f"the limit of {MAX_REVOLUTIONS}: shorten it, or split the transfer"
            )
    if "true_longitude" in target.elements:
        start, end = longitude(initial, body), target.elements["true_longitude"]
        _check_longitude(checks, start.to(u.deg), end.to(u.deg), revolutions)
    checks.close()


def target_size(target: Target, body: Body) -> tuple[float, float]:
    """Return the target's least possible semi-major axis and greatest arrival radius, in km."""
    if target.r is not None:
        r, v = vectors("target", State(r=target.r, v=target.v), body)
        orbit = kepler.classical_from_vectors(body.mu.value, r, v)
        return orbit.a, orbit.a * (1 + orbit.ecc) if target.moving else float(np.linalg.norm(r))
    named = with_radii(plain(target.elements), body)
    if "apoapsis_radius" in named:
        return named["apoapsis_radius"] / 2, named["apoapsis_radius"]
    if "periapsis_radius" in named:
        return named["periapsis_radius"], math.inf
    if "a" in named:
        a, ecc = named["a"], named.get("ecc")
        if ecc is None:
            return a, 2 * a
        return a, a * (1 - ecc**2) / (1 + ecc * math.cos(named.get("nu", math.pi)))
    if "p" in named:
        p, ecc = named["p"], math.hypot(named.get("ex", 0), named.get("ey", 0))
        return p / (1 - ecc**2), p / (1 - ecc) if {"ex", "ey"} <= set(named) else math.inf
    return 0.0, math.inf


def target_shape(target: Target, body: Body) -> tuple[float, float] | None:
    """The semi-major axis and the eccentricity, if the target sets both."""
    named = plain(target.elements)
    if target.r is not None and target.v is not None:
        orbit = kepler.classical_from_vectors(body.mu.value, target.r.value, target.v.value)
        return orbit.a, orbit.ecc
    if named.keys() >= {"p", "ex", "ey"}:
        ecc = math.hypot(named["ex"], named["ey"])
        return named["p"] / (1 - ecc**2), ecc
    return (named["a"], named["ecc"]) if named.keys() >= {"a", "ecc"} else None


def buried_periapsis(target: Target, body: Body) -> str | None:
    """A sentence, if the target's orbit passes inside the body. An entry may mean that."""
    radius = with_radii(plain(target.elements), body).get("periapsis_radius", math.inf)
    if shape := target_shape(target, body):
        radius = shape[0] * (1 - shape[1])
    if body.radius is None or radius >= body.radius.value:
        return None
    return (
        f"The target's periapsis is {body.radius.value - radius:.4g} km under the surface of "
        f"{body}: a spacecraft that stays on that orbit will hit it."
    )


def _check_longitude(
    checks: Checks, start: u.Quantity, end: u.Quantity, revolutions: int | None
) -> None:
    typed, turns = f"target true_longitude = {end:.10g}", float((end - start).value / 360)
    complete = math.floor(turns + 1e-9)
    if turns <= 0:
        checks.fault(
            f"{typed} is not beyond the initial {start:.10g}: it is cumulative, so add 360 deg "
            "for each revolution"
        )
    elif complete > MAX_REVOLUTIONS:
        checks.fault(
            f"{typed} makes {turns:.6g} revolutions, above the limit of {MAX_REVOLUTIONS}: "
            "lower it, or split the transfer"
        )
    elif revolutions not in (None, complete):
        checks.fault(
            f"{typed} makes {complete} complete revolutions from the initial {start:.10g}, but "
            f"revolutions = {revolutions}: it is cumulative, so leave out revolutions"
        )
