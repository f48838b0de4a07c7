"""Solve random transfers between periodic orbits of the Earth and the Moon.

Usage: python benchmarks/three_body_survey.py FIRST_SEED COUNT
"""

import sys
import time

import astropy.units as u
import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission, NoSolutionError, Spacecraft, State, System

#: Each family has the range of its periods, in days, that is drawn from.
FAMILIES = [
    ({"family": "lyapunov", "point": "L1"}, 11.8, 17.0),
    ({"family": "lyapunov", "point": "L2"}, 14.7, 18.0),
    ({"family": "halo", "point": "L1"}, 9.0, 12.0),
    ({"family": "halo", "point": "L2"}, 6.5, 14.8),
    ({"family": "dro"}, 6.0, 16.0),
]


def drawn(seed: int) -> Mission:
    """Draw a mission. Half of the phases are free, and a fifth of the draws are of least time."""
    random, ends = np.random.default_rng(seed), []
    for _ in range(2):
        keys, shortest, longest = FAMILIES[random.integers(len(FAMILIES))]
        branch = str(random.choice(["north", "south"])) if keys["family"] == "halo" else None
        phase = random.random() if random.random() < 0.5 else None
        period = random.uniform(shortest, longest) * u.d
        ends.append(State(**keys, branch=branch, period=period, phase=phase))
    thrust, impulse = random.uniform(0.3, 1.2) * u.N, random.uniform(1500, 3000) * u.s
    craft = Spacecraft(1000 * u.kg, thrust, specific_impulse=impulse)
    mission = Mission(*ends, craft, random.uniform(15, 35) * u.d, system=System("Earth-Moon"))
    return mission.replace(objective="time") if random.random() < 0.2 else mission


def outcome(mission: Mission) -> str:
    try:
        extremal = mission.solve(workers=1)
    except NoSolutionError as error:
        return type(error).__name__
    verdict = FieldOfExtremals(extremal).verify().verdict
    cost = f"{extremal.propellant:.3f} in {extremal.duration.to(u.d):.2f}"
    return f"{verdict}, {cost}, {len(extremal.warnings)} warnings"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    for seed in range(first, first + count):
        mission, began = drawn(seed), time.process_time()
        print(f"{seed}: {outcome(mission)}, {time.process_time() - began:.1f} s", flush=True)
