"""Estimate the cost of a textbook manoeuvre to the same target, as a check on the search.

Each estimate describes a transfer that can be flown, and errs on the high side, so a result well
above it is not the cheapest. Where that cannot be promised, there is no estimate. All numbers are
scaled, with mu = 1.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from lowthrust_nog._core.boundary.mean_elements import mean_state
from lowthrust_nog._core.dynamics.model import Array, Parameters
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.sky import kepler
from lowthrust_nog._solver.findings import Estimate

_NEARLY_CIRCULAR = 0.05  # Up to this eccentricity, the formulas for circles hold to a few per cent.
_LARGEST_PLANE_CHANGE = (
    0.8  # Beyond this many radians, Edelbaum's spiral climbs far above both orbits.
)
_MANY_REVOLUTIONS = 8  # With this many, it matters little where on the orbit the thrust begins.
_SPARE_REVOLUTIONS = 2  # Shorter burns need this much coasting, to wait for their places.
_FASTEST_DRIFT = 0.01  # Up to this share of the orbit's speed, the drift is linear in a burn to 2%.
# Under steady thrust, a unit change of eccentricity costs this many orbital speeds.
_ECCENTRICITY_COST = 0.649
# The delta-v must be this many times J2's short-period change of the speed, which then moves the
# cost by under 5%.
_FAR_ABOVE_RIPPLE = 50
_DRIFT_ITERATIONS = 30  # This is enough unless the burns almost fill the time.

# A target with any of these says something of the eccentricity, which the spiral must then pay for.
_SHAPE = {"ecc", "argp", "ex", "ey", "p", "periapsis_altitude", "apoapsis_altitude"}
_NODE = {"raan", "hx", "hy"}
PHASE = {"nu", "true_longitude"}


class _EndOrbits(NamedTuple):
    """The mean orbits at departure and at arrival."""

    first: kepler.Classical
    last: kepler.Classical

    @property
    def speeds(self) -> tuple[float, float]:
        """The circular speeds of the two orbits."""
        return self.first.a**-0.5, self.last.a**-0.5

    @property
    def period(self) -> float:
        """The longer of the two periods."""
        return float(math.tau * max(self.first.a, self.last.a) ** 1.5)

    @property
    def plane_change(self) -> float:
        """The angle between the two planes."""
        first, last = self
        across = math.sin(first.inc) * math.sin(last.inc)
        across *= math.sin((last.raan - first.raan) / 2) ** 2
        return 2 * math.asin(min(math.sqrt(math.sin((last.inc - first.inc) / 2) ** 2 + across), 1))

    @property
    def eccentricity_change(self) -> float:
        """The length of the change in the eccentricity vector."""
        points = [
            (x.ecc * math.cos(x.raan + x.argp), x.ecc * math.sin(x.raan + x.argp)) for x in self
        ]
        return math.dist(*points)


def textbook_estimate(mission: Statement, path: Trajectory) -> Estimate | None:
    """Estimate the cost by Edelbaum's spiral or a phasing manoeuvre, if either applies.

    `path` supplies the problem, the duration and a final state on the target; its cost is not used.
    """
    target, oblateness = mission.target, path.problem.model.oblateness
    if mission.perturbations not in ((), ("j2",)):  # Another force may cost any amount.
        return None
    if path.penalty is not None or mission.eclipses:  # So may the altitude floor and the shadow.
        return None
    if mission.operations is not None and mission.operations._in_force:  # So may such limits.
        return None
    is_launched = mission.launch is not None or target.v_infinity is not None
    # The formulas have no excess speed or array.
    if is_launched or mission.spacecraft.array is not None:
        return None
    states = [mean_state(x, oblateness) for x in (path.problem.start, _final_meoe(path))]
    if target.constraints or not all(math.hypot(*x[1:3]) <= _NEARLY_CIRCULAR for x in states):
        return None
    ends = _EndOrbits(*(kepler.classical_from_equinoctial(*x[:6]) for x in states))
    if target.r is None and not PHASE & target.elements.keys() and mission.revolutions is None:
        return _edelbaum_estimate(mission, path, ends)
    if oblateness or path.problem.is_least_time:
        return None
    turns_are_free = mission.revolutions is None and "true_longitude" not in target.elements
    lead = _mean_longitude(states[1]) - _mean_longitude(states[0])
    lead -= path.duration * ends.first.a**-1.5
    return _phasing_estimate(path, ends, math.remainder(lead, math.tau) if turns_are_free else lead)


def _final_meoe(path: Trajectory) -> Array:
    """Return the final state of a trajectory in equinoctial elements."""
    return path.converted("meoe").propagation.end[:7]


def _edelbaum_estimate(mission: Statement, path: Trajectory, ends: _EndOrbits) -> Estimate | None:
    """Estimate the cost of Edelbaum's spiral between near-circular orbits, to any arrival point.

    Returns None if the formula does not hold, or if the duration is too short for the spiral.
    """
    named, engine = mission.target.elements.keys(), path.problem.model.parameters
    oblateness = path.problem.model.oblateness
    turn, reshaping = abs(ends.last.inc - ends.first.inc) if "inc" in named else 0.0, 0.0
    if named & _NODE or "argp" in named:
        if oblateness and ends.last.inc > _NEARLY_CIRCULAR**2:  # J2 moves the node on the way.
            return None
        turn = ends.plane_change
    if named & _SHAPE:
        reshaping = ends.first.ecc + ends.last.ecc if oblateness else ends.eccentricity_change
    first, last = ends.speeds
    delta_v = math.hypot(first - last, 2 * math.sqrt(first * last) * math.sin(math.pi * turn / 4))
    delta_v += _ECCENTRICITY_COST * max(ends.speeds) * reshaping
    ripple = 0.0 if mission.target.mean_elements else abs(oblateness) * last**5
    if turn > _LARGEST_PLANE_CHANGE or delta_v < _FAR_ABOVE_RIPPLE * ripple:
        return None
    burning, duration = _burn_time(engine, delta_v), path.problem.duration
    spare = 0.0 if burning >= _MANY_REVOLUTIONS * ends.period else _SPARE_REVOLUTIONS * ends.period
    if duration is None:
        return None if spare else Estimate(burning, "Edelbaum's spiral")
    if duration < burning + spare:
        return None
    return Estimate(engine.flow * burning, "Edelbaum's spiral")


def _phasing_estimate(path: Trajectory, ends: _EndOrbits, lead: float) -> Estimate | None:
    """Estimate the cost of entering and leaving a drift orbit, to gain `lead` radians on a coast.

    Returns None if the burns are too large for the linear formulas, or do not fit the duration.
    """
    engine, duration, (speed, last) = path.problem.model.parameters, path.duration, ends.speeds
    if duration < _MANY_REVOLUTIONS * ends.period:
        return None
    trim = speed * (_ECCENTRICITY_COST * ends.eccentricity_change + math.pi / 2 * ends.plane_change)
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
    """Return the time that the engine takes to give this delta-v from unit mass."""
    return -math.expm1(-delta_v * engine.flow / engine.thrust) / engine.flow


def _mean_longitude(x: Array) -> float:
    """Return the mean longitude of a MEOE state, with the whole turns of its true longitude."""
    ecc, longitude = math.hypot(x[1], x[2]), float(x[LONGITUDE])
    true = math.remainder(longitude - math.atan2(x[2], x[1]), math.tau)
    eccentric = 2 * math.atan(math.sqrt((1 - ecc) / (1 + ecc)) * math.tan(true / 2))
    return longitude + eccentric - ecc * math.sin(eccentric) - true
