"""Fly campaigns among three bodies, with the errors of the shipped campaign to GEO.

Usage: python -m benchmarks.three_body_flights FIRST_SEED FLIGHTS
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance, System, monte_carlo

CASES = Path(__file__).parents[1] / "tests" / "three_bodies" / "cases"
MODES = ("open_loop", "linear", "adaptive")


def missions() -> Iterator[tuple[str, Mission]]:
    for name in ("lyapunov_l1_to_l2", "halo_to_halo_unstable", "gto_to_halo", "halo_l2_to_l1"):
        yield name, (mission := Mission.from_file(CASES / f"{name}.toml"))
    own = mission.system
    real = System(own.name, own.mass_ratio, own.distance, own.time_unit, ephemeris=True)
    yield "the same with ephemeris", mission.replace(system=real, epoch="2026-01-05")
    yield "example:nrho_to_dro", Mission.from_file("example:nrho_to_dro")


def main(seed: int, flights: int) -> None:
    """Print the 95th percentile of the miss in each mode, and the linear law's mean extra cost."""
    errors = Mission.from_file("example:gto_to_geo_campaign").flight
    for name, mission in missions():
        extremal = mission.solve(workers=1)
        guidance = NeighboringGuidance(FieldOfExtremals(extremal))
        flown = monte_carlo(guidance, errors, flights=flights, modes=MODES, seed=seed, workers=1)
        misses = (np.percentile(flown.position_miss[x], 95, method="higher") for x in MODES)
        extra = np.mean(flown.propellant["linear"]) - extremal.propellant
        print(name, *(f"{x:.3g}" for x in (*misses, extra)), sep=" | ", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
