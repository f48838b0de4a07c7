"""Which starts suit a problem, and in what order they are tried."""

import math

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.first_estimates import drift, mean_motion
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.starts import Start
from lowthrust_nog._solver.single.starts.averaged import AveragedStart
from lowthrust_nog._solver.single.starts.convex import LARGEST, ConvexStart
from lowthrust_nog._solver.single.starts.eased import (
    GravityFirstStart,
    SteadyFirstStart,
    typical_shares,
    under_gravity,
    with_steady_engine,
)
from lowthrust_nog._solver.single.starts.escape import EscapeStart, to_the_ellipse
from lowthrust_nog._solver.single.starts.homotopy import HomotopyStart, first_duration
from lowthrust_nog._solver.single.starts.sunlight_first import SunlightFirstStart, in_sunlight

# Each variant is the lead of the first arrival, for least fuel, and the stretch of the first
# duration, for least time. They are spread out, since one that fails says little of the next.
_VARIANTS = ((0.0, 1.1), (-0.15, 1.9), (0.1, 0.7), (-0.35, 3.1))
_MORE_STRETCHES = (1.45, 5.0)  # These stretches lie in the gaps that the variants leave.
# The fastest transfer in full sunlight may have a turn too few for the shadow. One with a weaker
# engine has more. These span the sunlit shares of high and of low orbits.
_POWERS = (0.88, 0.75, 0.6)
# These weaker engines do the same for an engine that runs short of power.
_SHARES_OF_TYPICAL = (0.7, 0.5, 0.3)
_MANY_TURNS = 8  # From so many turns on, an averaged costate is near enough to the true one.
_VERY_MANY_TURNS = 25  # From so many turns on, it is also the quickest start.
# Below this share of the speed, J2's ripple is too large a part of the manoeuvre to average.
_TINY = 0.01


def starts_for(candidates: Candidates) -> list[Start]:
    """Return the starts that suit the problem, in the order in which to try them."""
    problem = candidates.problem
    if problem.model.power is not None:
        return _with_power(candidates)
    if problem.model.shade is not None:
        return _with_shadow(candidates)
    if problem.open_target is not None:
        return [EscapeStart(candidates, x) for x in starts_for(to_the_ellipse(candidates))]
    aim = candidates.drifted_aim(problem.duration or 0.0)
    duration = problem.duration or first_duration(candidates, aim)
    starts = _from_a_coast(candidates, aim, duration)
    if problem.model.is_gravity_alone:
        return starts
    gravity_first = [
        GravityFirstStart(candidates, x) for x in starts_for(under_gravity(candidates))
    ]
    if drift(problem.model, problem.start, duration) is None:
        return [*gravity_first]
    return [*starts, gravity_first[0]]


def _with_power(candidates: Candidates) -> list[Start]:
    """Return the starts for an engine on an array, which each solve with a steady engine first.

    A typical engine may be too weak or have a turn too few, so other strengths are tried too.
    """

    def steady(shares: tuple[float, float]) -> list[Start]:
        inner = starts_for(with_steady_engine(candidates, shares))
        return [SteadyFirstStart(candidates, each, shares) for each in inner]

    thrust, flow = typical_shares(candidates)
    first, *others = steady((thrust, flow))
    if candidates.problem.is_least_time:
        return [first, *(steady((x * thrust, x * flow))[0] for x in _SHARES_OF_TYPICAL), *others]
    return [first, steady((1.0, 1.0))[0], *others]


def _with_shadow(candidates: Candidates) -> list[Start]:
    """Return the starts for a mission with eclipses, which each solve in full sunlight first."""
    first, *others = (
        SunlightFirstStart(candidates, x) for x in starts_for(in_sunlight(candidates))
    )
    weakened = (
        SunlightFirstStart(candidates, starts_for(in_sunlight(candidates, power))[0], power)
        for power in (_POWERS if candidates.problem.is_least_time else ())
    )
    return [first, *weakened, *others]


def _from_a_coast(candidates: Candidates, aim: Array, duration: float) -> list[Start]:
    """Rank the convex, averaged and homotopy starts by the manoeuvre's size and its revolutions."""
    problem, start = candidates.problem, candidates.problem.start
    swept = duration * mean_motion(problem.model, start, aim)
    size = candidates.size / (1 - math.hypot(*start[1:3]))

    homotopies: list[Start] = [HomotopyStart(candidates, *variant) for variant in _VARIANTS]
    if problem.is_least_time:
        homotopies += [HomotopyStart(candidates, stretch=stretch) for stretch in _MORE_STRETCHES]
    if problem.approach is not None:  # The other starts cannot move back along that.
        return homotopies
    convex: list[Start] = [ConvexStart(candidates)] if size < LARGEST else []
    averaged: list[Start] = []
    if swept > _MANY_TURNS * math.tau and candidates.orbit_alone is not None:
        averaged.append(AveragedStart(candidates, swept))
    is_perturbed = not problem.model.is_keplerian
    if is_perturbed or swept > _VERY_MANY_TURNS * math.tau:
        if size < _TINY or not averaged:
            return convex + averaged + homotopies
        if convex and is_perturbed and not problem.is_least_time:
            # A drift may do most of the work, and leave burns too short to average.
            return [ConvexStart(candidates, _TINY), *averaged, *convex, *homotopies]
        return averaged + convex + homotopies
    return convex + homotopies[:1] + averaged + homotopies[1:]
