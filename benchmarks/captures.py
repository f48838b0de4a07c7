"""Solve random captures about Mars, for least time and then for least fuel.

    python -m benchmarks.captures 100 120

Each seed gives one hyperbola. SciPy flies each result again, and times are of the processor.
"""

import sys
import time

import astropy.units as u
import numpy as np

from lowthrust_nog import FieldOfExtremals, Mission, NoSolutionError, Spacecraft, State, Target
from tests import independent

MU = 42828.37  # This is in km³/s².
LARGEST_MISS = 1e-6  # This is a share of the target orbit's size.


def random_capture(random: np.random.Generator) -> Mission:
    """Draw an approach from far out, slow enough for the engine to stop near the planet."""
    radius, push = random.uniform(2e5, 6e5), np.exp(random.uniform(np.log(2e-7), np.log(2e-6)))
    a = -MU / (random.uniform(0.1, 1.5) * push * radius)
    ecc = 1 - random.uniform(0.03, 0.3) * radius / a
    nu = -np.arccos((a * (1 - ecc**2) / radius - 1) / ecc) * u.rad
    inc, raan, argp = random.uniform(0, (30, 360, 360)) * u.deg
    size, shape = random.uniform((2e4, 0), (8e4, 0.4))
    plane = {"inc": 0 * u.deg} if random.random() < 0.5 else {}
    return Mission(
        State(a=a * u.km, ecc=ecc, inc=inc, raan=raan, argp=argp, nu=nu),
        Target(a=size * u.km, ecc=shape * random.integers(2), **plane),
        Spacecraft(1000 * u.kg, 1e6 * push * u.N, specific_impulse=2500 * u.s),
        body="Mars",
        objective="time",
    )


def measured(seed: int, mission: Mission) -> u.Quantity | None:
    """Print a line on one solve, and return its duration if it succeeds."""
    began = time.process_time()
    try:
        extremal = mission.solve()
    except NoSolutionError as error:
        print(seed, f"{time.process_time() - began:5.1f} s  {mission.objective}: {error!r}")
        return None
    seconds, verdict = time.process_time() - began, FieldOfExtremals(extremal).verify().verdict
    miss = independent.target_miss(mission, independent.fly(extremal), extremal.duration.value)
    print(
        seed,
        f"{seconds:5.1f} s  {mission.objective}: {extremal.propellant:.6g} in "
        f"{extremal.revolutions:.3g} revolutions, {verdict}, {len(extremal.warnings)} warnings"
        + ", NOT CONFIRMED"
        * bool(miss > LARGEST_MISS),
        flush=True,
    )
    return extremal.duration


if __name__ == "__main__":
    for seed in range(*map(int, sys.argv[1:3])):
        fastest = random_capture(random := np.random.default_rng(seed))
        if (least := measured(seed, fastest)) is not None:
            duration = random.uniform(1.05, 2.0) * least
            measured(seed, fastest.replace(objective="fuel", duration=duration))
