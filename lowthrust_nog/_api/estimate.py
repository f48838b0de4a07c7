"""What a transfer costs, found quickly and roughly."""

from __future__ import annotations

from typing import NamedTuple

import astropy.units as u


class Estimate(NamedTuple):
    """What `Mission.estimate` returns.

    Attributes:
        delta_v: The engine's, in km/s.
        propellant: In kg.
        duration: In s. For least fuel it is the mission's own.

    Example:
        >>> from lowthrust_nog import Mission
        >>> print(f"{Mission.from_file('example:gto_to_geo').estimate().propellant:.0f}")
        30 kg
    """

    delta_v: u.Quantity
    propellant: u.Quantity
    duration: u.Quantity
