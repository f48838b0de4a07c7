"""What the two families of random missions share."""

import math
from typing import NamedTuple

import astropy.units as u

from lowthrust_nog import Mission

LONGEST_STRETCH = 30  # of the least time


class Draw(NamedTuple):
    """With a `stretch`, `mission` is for least time, and least fuel gets that many times as long.

    `estimate` is the final mission's delta-v or least time, where a formula gives it sharply.
    """

    kind: str
    mission: Mission
    stretch: float | None = None
    estimate: u.Quantity | None = None


def log_uniform(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def with_units(elements):
    """From km and degrees."""
    return {k: x * (u.km if k == "a" else 1 if k == "ecc" else u.deg) for k, x in elements.items()}
