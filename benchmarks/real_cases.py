"""The real missions that are kept as files, each with the cost and the time that it may take."""

from pathlib import Path
from typing import NamedTuple

import astropy.units as u

from lowthrust_nog import Extremal, Mission

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "real" / "missions"


class Case(NamedTuple):
    """`wanted` is the most that the attribute `figure` of the extremal may be."""

    figure: str
    wanted: u.Quantity
    units: float = 20.0

    def cost(self, extremal: Extremal) -> u.Quantity:
        return getattr(extremal, self.figure).to(self.wanted.unit)


CASES = {
    "low_raise_least_time": Case("duration", 2.93 * u.d),
    "low_raise_400_to_550": Case("duration", 26.35 * u.d),
    "low_raise_least_fuel": Case("delta_v", 84.5 * u.m / u.s),
    "disposal_least_time": Case("duration", 11.1 * u.d),
    "disposal_least_fuel": Case("delta_v", 85.8 * u.m / u.s),
    "deployment_to_a_slot": Case("delta_v", 92 * u.m / u.s),
    "spiral_through_eclipses": Case("duration", 33.05 * u.d),
    "slot_least_time": Case("duration", 130 * u.d, units=60.0),
    "least_time_wrong_family": Case("duration", 14.36 * u.h),
    "least_fuel_wrong_family": Case("propellant", 92.51 * u.kg),
}


def mission(name: str) -> Mission:
    return Mission.from_file(FOLDER / f"{name}.toml")
