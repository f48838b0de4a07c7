"""What a textbook manoeuvre to the same target would cost, with none of the search's code.

Each estimate is of a transfer that can be flown, and errs on the dear side. So a result well above
it is not the cheapest. Where that cannot be said there is no estimate. All is scaled, with mu = 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.mean_elements import mean_state
from lowthrust_nog._core.model import Array, Parameters
from lowthrust_nog._core.trajectory import Trajectory
from lowthrust_nog._inputs import kepler
from lowthrust_nog._inputs.statement import Statement
from lowthrust_nog._solver.candidates import Estimate

_ROUND = 0.05  # the eccentricity up to which the formulas for circles hold to a few per cent
_WIDEST_TURN = 0.8  # rad; beyond it Edelbaum's spiral climbs far above both ends
_MANY_REVOLUTIONS = 8  # from so many on, it matters little where on the orbit the thrust begins
_SPARE_REVOLUTIONS = 2  # of coasting, in which shorter burns can wait for their places
_FASTEST_DRIFT = 0.01  # of the orbit's speed, for a burn; the drift is linear in it to 2%
_ECCENTRICITY_COST = 0.649  # delta-v by the orbit's speed, for a unit change under steady thrust
_FAR_ABOVE_RIPPLE = 50  # times J2's share of the speed, so that the ripple moves the cost by < 5%
_DRIFT_ITERATIONS = 30  # enough unless the burns almost fill the time

# A target with any of these says something of the eccentricity, which the spiral must then pay for.
_SHAPE = {"ecc", "argp", "ex", "ey", "p", "periapsis_altitude", "apoapsis_altitude"}
_NODE = {"raan", "hx", "hy"}
PHASE = {"nu", "true_longitude"}


class _Ends(NamedTuple):
    """The mean orbits at departure and at arrival."""

    first: kepler.Classical
    last: kepler.Classical

    @property
    def speeds(self) -> tuple[float, float]:
        return self.first.a**-0.5, self.last.a**-0.5

    @property
    def period(self) -> float:
        return float(math.tau * max(self.first.a, self.last.a) ** 1.5)

    @property
    def turn(self) -> float:
        """The angle between the planes."""
        first, last = self
        across = math.sin(first.inc) * math.sin(last.inc)
        across *= math.sin((last.raan - first.raan) / 2) ** 2
        return 2 * math.asin(min(math.sqrt(math.sin((last.inc - first.inc) / 2) ** 2 + across), 1))

    @property
    def reshaping(self) -> float:
        """The length of the change in the eccentricity vector."""
        points = [
            (x.ecc * math.cos(x.raan + x.argp), x.ecc * math.sin(x.raan + x.argp)) for x in self
        ]
        return math.dist(*points)


def textbook_estimate(mission: Statement, path: Trajectory) -> Estimate | None:
    """`path` tells only of a state that is on the target."""
    target, oblateness = mission.target, path.problem.model.oblateness
    if mission.perturbations not in ((), ("j2",)):  # another force may cost any amount
        return None
    if path.penalty is not None or mission.eclipses:  # and so may the floor, and the shadow
        return None
    is_launched = mission.launch is not None or target.v_infinity is not None
    if is_launched or mission.spacecraft.array is not None:  # the formulas know neither
        return None
    states = [mean_state(x, oblateness) for x in (path.problem.start, _arrival(path))]
    if target.constraints or not all(math.hypot(*x[1:3]) <= _ROUND for x in states):
        return None
    ends = _Ends(*(kepler.classical_from_equinoctial(*x[:6]) for x in states))
    if target.r is None and not PHASE & target.elements.keys() and mission.revolutions is None:
        return _edelbaum(mission, path, ends)
    if oblateness or path.problem.is_least_time:
        return None
    turns_are_free = mission.revolutions is None and "true_longitude" not in target.elements
    lead = _mean_longitude(states[1]) - _mean_longitude(states[0])
    lead -= path.duration * ends.first.a**-1.5
    return _two_impulses(path, ends, math.remainder(lead, math.tau) if turns_are_free else lead)


def _arrival(path: Trajectory) -> Array:
    return path.converted("meoe").propagation.end[:7]


def _edelbaum(mission: Statement, path: Trajectory, ends: _Ends) -> Estimate | None:
    """The spiral between circles, to any point of the target."""
    named, engine = mission.target.elements.keys(), path.problem.model.parameters
    oblateness = path.problem.model.oblateness
    turn, reshaping = abs(ends.last.inc - ends.first.inc) if "inc" in named else 0.0, 0.0
    if named & _NODE or "argp" in named:
        if oblateness and ends.last.inc > _ROUND**2:  # the node drifts on the way
            return None
        turn = ends.turn
    if named & _SHAPE:
        reshaping = ends.first.ecc + ends.last.ecc if oblateness else ends.reshaping
    first, last = ends.speeds
    delta_v = math.hypot(first - last, 2 * math.sqrt(first * last) * math.sin(math.pi * turn / 4))
    delta_v += _ECCENTRICITY_COST * max(ends.speeds) * reshaping
    ripple = 0.0 if mission.target.mean_elements else abs(oblateness) * last**5
    if turn > _WIDEST_TURN or delta_v < _FAR_ABOVE_RIPPLE * ripple:
        return None
    burning, duration = _burn_time(engine, delta_v), path.problem.duration
    spare = 0.0 if burning >= _MANY_REVOLUTIONS * ends.period else _SPARE_REVOLUTIONS * ends.period
    if duration is None:
        return None if spare else Estimate(burning, "Edelbaum's spiral")
    if duration < burning + spare:
        return None
    return Estimate(engine.flow * burning, "Edelbaum's spiral")


def _two_impulses(path: Trajectory, ends: _Ends, lead: float) -> Estimate | None:
    """Into a drift orbit and out of it, to arrive `lead` ahead of a coast."""
    engine, duration, (speed, last) = path.problem.model.parameters, path.duration, ends.speeds
    if duration < _MANY_REVOLUTIONS * ends.period:
        return None
    trim = speed * (_ECCENTRICITY_COST * ends.reshaping + math.pi / 2 * ends.turn)
    into, out_of, both = 0.0, 0.0, speed - last
    for _ in range(_DRIFT_ITERATIONS):
        # Each burn is split in two, half a revolution apart, so that the orbit stays round.
        early, late = ((_burn_time(engine, abs(x)) + ends.period) / 2 for x in (into, out_of))
        drifting = duration - early - late
        if drifting < early + late + _burn_time(engine, trim):
            return None
        into = -(lead * ends.first.a / 3 + both * late) / drifting
        out_of = both - into
    lowest = ends.first.a * (1 + 2 * into / speed - ends.first.ecc)
    if max(abs(into), abs(out_of)) > _FASTEST_DRIFT * speed or lowest < path.problem.surface:
        return None
    burning = _burn_time(engine, abs(into) + abs(out_of) + trim)
    return Estimate(engine.flow * burning, "two impulses with a drift between them")


def _burn_time(engine: Parameters, delta_v: float) -> float:
    return -math.expm1(-delta_v * engine.flow / engine.thrust) / engine.flow


def _mean_longitude(x: Array) -> float:
    ecc, longitude = math.hypot(x[1], x[2]), float(x[LONGITUDE])
    true = math.remainder(longitude - math.atan2(x[2], x[1]), math.tau)
    eccentric = 2 * math.atan(math.sqrt((1 - ecc) / (1 + ecc)) * math.tan(true / 2))
    return longitude + eccentric - ecc * math.sin(eccentric) - true
