"""Find the dispersion at departure at which the guidance stops being reliable.

python -m benchmarks.dispersion_limits [--mode replan] [--flights N] [EXAMPLE ...]

The sigmas on each axis are one share of the radius and of the speed at departure. Feedback is
continuous and there is no other error. A flight is good if it ends within GOOD of the radius and of
the speed at arrival, and a dispersion is reliable if RELIABLE of its flights are good.
"""

import argparse
from collections import Counter

import astropy.units as u
import numpy as np
from numpy.linalg import norm

from lowthrust_nog import FieldOfExtremals, FlightSettings, Mission, NeighboringGuidance

GOOD, RELIABLE = 1e-4, 0.95
SHARES = [digit * 10.0**power for power in range(-4, -1) for digit in (1, 2, 5)]
EXAMPLES = ("gto_to_geo", "gto_to_geo_free_longitude", "gto_to_geo_85_revs", "earth_to_mars")


def climb(name, mode, count):
    mission = Mission.from_file(f"example:{name}")
    extremal = mission.solve()
    guidance, end = NeighboringGuidance(FieldOfExtremals(extremal)), extremal.at(extremal.duration)
    allowed = GOOD * norm(end.r), GOOD * norm(end.v)
    print(f"{name}, {mode}: good within {allowed[0]:.3g} and {allowed[1].to(u.m / u.s):.2g}")
    print(f"{'share':>8}{'km':>10}{'m/s':>8}{'good':>6}{'trusted':>9}{'median km':>11}  failures")
    for share in SHARES:
        position, velocity = share * norm(mission.r0), share * norm(mission.v0)
        settings = FlightSettings(position_sigma=position, velocity_sigma=velocity)
        flights = [guidance.fly(settings, mode, seed) for seed in range(count)]
        good = sum(x.position_miss < allowed[0] and x.velocity_miss < allowed[1] for x in flights)
        median = np.median([x.position_miss.value for x in flights])
        failures = Counter(x.failure for x in flights if x.failure)
        print(
            f"{share:8g}{position.value:10.3g}{velocity.to_value(u.m / u.s):8.3g}{good:6}"
            f"{sum(x.trusted for x in flights):9}{median:11.2g}  {dict(failures) or ''}",
            flush=True,
        )
        if good < RELIABLE * count:
            break


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("examples", nargs="*", default=EXAMPLES)
    parser.add_argument("--mode", choices=["linear", "replan"], default="linear")
    parser.add_argument("--flights", type=int, default=100)
    arguments = parser.parse_args()
    for example in arguments.examples:
        climb(example, arguments.mode, arguments.flights)
