"""The missions of tests/missions, and what each must reach. Each file gives the source."""

from pathlib import Path
from typing import NamedTuple

import astropy.units as u

from lowthrust_nog import Mission

FOLDER = Path(__file__).parent.parent / "tests" / "missions"
M_S = u.m / u.s


class Case(NamedTuple):
    """`measure` names the member of `Extremal` that may be `at_most` so much."""

    measure: str
    at_most: u.Quantity
    long: bool = False  # over 100 revolutions

    def value(self, extremal):
        return getattr(extremal, self.measure).to(self.at_most.unit)


CASES = {
    "geo_relocation": Case("delta_v", 5.807 * M_S),
    "leo_phasing": Case("delta_v", 6.505 * M_S),
    "leo_small_raise_j2": Case("duration", 2.345 * u.h),
    "leo_rendezvous_time": Case("duration", 108.4 * u.h),
    "plane_change": Case("propellant", 75.55 * u.kg),
    "geo_typed_with_small_angles": Case("duration", 137.24 * u.d, long=True),
    "free_periapsis": Case("duration", 22.995 * u.d, long=True),
    "cubesat_raise": Case("delta_v", 27.78 * M_S),
    "asteroid_hop": Case("propellant", 391.9 * u.kg),
    "least_time_to_a_state": Case("duration", 13.835 * u.h),
    "least_time_to_a_state_slow": Case("duration", 79.524 * u.h),
    "constellation_raise_j2": Case("delta_v", 165 * M_S, long=True),
    "node_drift_j2": Case("delta_v", 605 * M_S, long=True),
    "leo_to_geo_j2": Case("delta_v", 5907 * M_S, long=True),
    "leo_mean_raise": Case("delta_v", 1.03 * 5.48 * M_S),
}


def mission(name):
    return Mission.from_file(FOLDER / f"{name}.toml")
