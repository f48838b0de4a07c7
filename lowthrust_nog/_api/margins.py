"""What the guidance foresees of a flight that has not been flown."""

from __future__ import annotations

from typing import NamedTuple

import astropy.units as u


class Prediction(NamedTuple):
    """What `NeighboringGuidance.predict` returns: root mean squares at arrival, about the plan.

    Attributes:
        position_sigma, velocity_sigma: Of the misses, in km and km/s.
        propellant_sigma: In kg.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance
        >>> mission = Mission.from_file("example:gto_to_geo_campaign")
        >>> prediction = NeighboringGuidance(FieldOfExtremals(mission.solve())).predict()
        >>> print(f"{prediction.position_sigma:.0f}")
        4 km
    """

    position_sigma: u.Quantity
    velocity_sigma: u.Quantity
    propellant_sigma: u.Quantity


class OutageMargin(NamedTuple):
    """What `NeighboringGuidance.outage_margin` returns.

    Attributes:
        t: Times since departure at which an outage begins, in s.
        margin: For each, the longest outage after which the target can still be reached, in s.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance
        >>> extremal = Mission.from_file("example:earth_to_mars").solve()
        >>> guidance = NeighboringGuidance(FieldOfExtremals(extremal))
        >>> print(guidance.outage_margin(340 * u.d).margin)
        0.0 s
    """

    t: u.Quantity
    margin: u.Quantity
