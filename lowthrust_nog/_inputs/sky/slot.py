"""A geostationary slot: at rest over the true equator, where Kepler's period is a day."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from lowthrust_nog._inputs.sky.epochs import offline
from lowthrust_nog._inputs.sky.kepler import Vectors

if TYPE_CHECKING:
    from astropy.time import Time

_SPIN = math.tau * 1.00273781191135448 / 86400  # rad/s: that of the Earth rotation angle


def ring_radius(mu: float) -> float:
    """Return the radius of the geostationary orbit, in km."""
    return float((mu / _SPIN**2) ** (1 / 3))


def to_ground(epoch: Time) -> np.ndarray:
    """Return the rotation from the ICRS axes to the Earth's, for a date or for each of several.

    UT1 is taken to be UTC, and polar motion is left out.
    """
    import erfa

    with offline():
        tt, utc = epoch.tt, epoch.utc
        ut1 = erfa.utcut1(utc.jd1, utc.jd2, 0.0)
        return np.asarray(erfa.c2t06a(tt.jd1, tt.jd2, *ut1, 0.0, 0.0))


def slot_vectors(mu: float, longitude: float, epoch: Time) -> Vectors:
    """Return a slot's r and v in the ICRS axes, in km and km/s."""
    turn = to_ground(epoch)
    r = ring_radius(mu) * np.array([math.cos(longitude), math.sin(longitude), 0.0])
    return r @ turn, np.cross([0.0, 0.0, _SPIN], r) @ turn
