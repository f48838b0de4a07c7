"""Solve seeded missions from no guess, and confirm each by an independent flight.

python -m benchmarks.robustness FIRST_SEED COUNT
"""

import argparse
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import astropy.units as u
from threadpoolctl import threadpool_limits

from benchmarks.random_missions import draw
from lowthrust_nog import Body, CollisionError, FieldOfExtremals, Target
from tests import independent

CONFIRMED_WITHIN = 1e-6  # of the orbit's size: 42 m at the geostationary radius
BUDGET = 120 * u.s


class Outcome(NamedTuple):
    seed: int
    failure: str | None
    verdict: str | None = None
    miss: float = 0.0
    seconds: float = 0.0
    revolutions: float = 0.0
    enters_body: bool = False


def feasible_mission(drawn):
    """Stretch the least time. A state target is where the body to meet has coasted by then."""
    if drawn.stretch is None:
        return drawn.fastest
    fastest, target = drawn.fastest, drawn.fastest.target
    duration = drawn.stretch * shrunk(fastest).solve(time_budget=BUDGET).duration
    if drawn.kind == "state":
        state = independent.plain_state(target.r, target.v, fastest.spacecraft.mass)
        state = independent.advance(fastest, state, 0.0, duration.to_value(u.s))
        target = Target(r=state[:3] * u.km, v=state[3:6] * u.km / u.s)
    return fastest.replace(objective="fuel", duration=duration, target=target)


def shrunk(mission):
    """The same gravity, J2 included, about a body too small to be in the way."""
    body = mission.body
    j2 = None if body.j2 is None else 25 * body.j2
    return mission.replace(body=Body(mu=body.mu, radius=body.radius / 5, j2=j2))


def attempt(seed):
    stage, enters_body = "least time, to set the duration", False
    try:
        with threadpool_limits(1):
            mission = feasible_mission(draw(seed))
            stage = f"least {mission.objective}"
            try:
                extremal = mission.solve(time_budget=BUDGET)
            except CollisionError:
                extremal, enters_body = shrunk(mission).solve(time_budget=BUDGET), True
    except Exception as error:  # a fault of the program counts as a failure too
        return Outcome(seed, f"{type(error).__name__} in {stage}")
    end, duration = independent.fly(extremal), extremal.duration.to_value(u.s)
    miss = independent.target_miss(extremal.mission, end, duration)
    return Outcome(
        seed,
        None if miss < CONFIRMED_WITHIN else "not confirmed by the independent flight",
        FieldOfExtremals(extremal).verify().verdict,
        miss,
        extremal.solve_seconds,
        extremal.revolutions,
        enters_body,
    )


def report(outcomes):
    solved = [each for each in outcomes if each.failure is None]
    seconds = sorted(each.seconds for each in solved)
    print(f"solved and confirmed: {len(solved)} of {len(outcomes)}")
    print("  of which the optimum enters the real body:", sum(each.enters_body for each in solved))
    print("  verdicts:", dict(Counter(each.verdict for each in solved)))
    print(f"  largest miss: {max(each.miss for each in solved):.1e}")
    turns = [each.revolutions for each in solved]
    print(f"  revolutions: {min(turns):.2f} to {max(turns):.0f}")
    print(f"  seconds: median {statistics.median(seconds):.2f}, longest {seconds[-1]:.1f}")
    for failure in sorted({each.failure for each in outcomes} - {None}):
        print(f"{failure}: seeds", *(each.seed for each in outcomes if each.failure == failure))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("first_seed", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    with ProcessPoolExecutor(arguments.workers) as pool:
        report(list(pool.map(attempt, seeds)))
