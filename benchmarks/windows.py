"""The search over a window: its time on EMTG's Mars flyby, and its result beside a fine grid.

python -m benchmarks.windows            the flyby, warm
python -m benchmarks.windows 0 3        the missions of the seeds from 0 up to 3

Each point of the grid is a solve with a set date and duration. For a rendezvous with no launch and
a steady engine, that is by the general search, which shares no start with the window's.
"""

import math
import sys
import time

import astropy.units as u
import numpy as np
from astropy.time import Time

from lowthrust_nog import (
    Engine,
    FieldOfExtremals,
    Launch,
    Mission,
    NoSolutionError,
    SolarArray,
    Spacecraft,
    State,
    Target,
)
from lowthrust_nog._inputs.sky.epochs import offline

DATES, DURATIONS = 25, 10
BUDGET = 2 * u.s  # of a point: most of one that cannot be flown goes into explaining why
KM_S = u.km / u.s


def drawn(seed):
    """A third each are plain rendezvous, launched ones on an array, and launched flybys."""
    random, kind = np.random.default_rng(seed), seed % 3
    first = Time(random.uniform(2461800, 2466000), format="jd", scale="tdb")
    window = first, first + random.uniform(150, 500) * u.d
    shortest = random.uniform(200, 500)
    durations = [shortest, shortest + random.uniform(100, 400)] * u.d
    planet, mass = random.choice(["Mars", "Venus"]), random.uniform(500, 1500) * u.kg
    craft = Spacecraft(mass, mass * random.uniform(2e-4, 5e-4) * u.m / u.s**2, 3000 * u.s)
    launch = Launch(random.uniform(0.5, 2) * KM_S) if kind else None
    if kind == 1:
        array = SolarArray(random.uniform(4, 9) * u.kW, 0.5 * u.kW, 0.02)
        craft = Spacecraft(mass / 2, engine=Engine.named("NEXT high thrust"), array=array)
    target = Target(planet=planet, v_infinity=random.uniform(1, 4) * KM_S if kind == 2 else None)
    start = State.of_planet("Earth", window=window)
    return Mission(start, target, craft, durations, launch=launch, name=planet)


def best_of_grid(mission, dates=DATES, durations=DURATIONS):
    """In kg."""
    (first, last), best = mission.initial.window, -math.inf
    for share in np.linspace(0, 1, dates):
        with offline():
            start = State.of_planet("Earth", first + share * (last - first))
        for duration in np.linspace(*mission.duration, durations):
            try:
                found = mission.replace(initial=start, duration=duration).solve(time_budget=BUDGET)
            except NoSolutionError:
                continue
            best = max(best, found.final_mass.value)
    return best


def timed(mission):
    start = time.perf_counter()
    extremal = mission.solve()
    return extremal, FieldOfExtremals(extremal).verify().verdict, time.perf_counter() - start


if __name__ == "__main__":
    print("| Mission | Final mass, kg | Verdict | Seconds | Over the grid's best, kg |")
    print("| --- | --- | --- | --- | --- |")
    if not sys.argv[1:]:
        flyby = Mission.from_file("example:mars_flyby_nstar")
        flyby.replace(initial=State.of_planet("Earth", "2006-11-18"), duration=770 * u.d).solve()
        extremal, verdict, seconds = timed(flyby)
        mass = extremal.final_mass.value
        print(f"| `mars_flyby_nstar` | {mass:.3f} | {verdict} | {seconds:.1f} | |")
    for seed in range(*map(int, sys.argv[1:] or [0])):
        extremal, verdict, seconds = timed(mission := drawn(seed))
        mass = extremal.final_mass.value
        gain = mass - best_of_grid(mission)
        print(
            f"| {seed}, to {mission.name} | {mass:.3f} | {verdict} | {seconds:.1f} | {gain:.3f} |",
            flush=True,
        )
