"""The delta-v of simple manoeuvres by textbook formulas, with none of the package's code.

All is in km, s and rad. A `duration` of None asks for least time. The functions that may return
None do so wherever they could be wrong by more than about 0.3%.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, linprog

SHARP = 0.003  # a third of the 1% that a result is held to
# Closing the eccentricity of a spiral of N revolutions costs up to 4 / (πN)², which is 0.1% here.
MANY_REVOLUTIONS = 20
# Over fewer than this, radial thrust helps a phasing, and the elements that a trim holds add to it.
SEVERAL_REVOLUTIONS = 8
# A trim is linear while it is this small; what is left out is of about its square.
LARGEST_TRIM = 0.02
SAMPLES_PER_REVOLUTION = 720
CELLS_PER_REVOLUTION = 36


class Engine(NamedTuple):
    """`acceleration` is that at departure."""

    acceleration: float
    exhaust: float

    def burn_time(self, delta_v):
        return -math.expm1(-delta_v / self.exhaust) * self.exhaust / self.acceleration

    def delta_v(self, burn_time):
        return -self.exhaust * math.log1p(-self.acceleration * burn_time / self.exhaust)


def period(mu, a):
    return math.tau * math.sqrt(a**3 / mu)


def hohmann(mu, start, end):
    low, high = sorted((start, end))
    stretching = math.sqrt(2 * high / (low + high)) - 1
    rounding = 1 - math.sqrt(2 * low / (low + high))
    return math.sqrt(mu / low) * stretching + math.sqrt(mu / high) * rounding


def edelbaum(mu, start, end, turn=0.0):
    """The spiral between circles. It can be flown, but is the best only if there is no `turn`."""
    return abs(math.sqrt(mu / start) - math.sqrt(mu / end) * np.exp(0.5j * math.pi * turn))


def between_circles(mu, start, end, engine, duration):
    """From one circle to another in its plane."""
    spiral, slowest = edelbaum(mu, start, end), period(mu, max(start, end))
    burn = engine.burn_time(spiral)
    if duration is None:
        return spiral if burn >= MANY_REVOLUTIONS * slowest else None
    # With half a revolution to spare the burns can be paired, so that the orbit ends circular.
    # The cost then lies between Hohmann's and the spiral's.
    impulses = hohmann(mu, start, end)
    return impulses if duration >= burn + slowest / 2 and spiral < impulses * (1 + SHARP) else None


def change_of_size(mu, start, end, ecc, duration):
    """To a semi-major axis, with all else free. Thrust along the velocity is nearly the best."""
    # Burns near the periapsis save this share, if there is time to wait for it.
    saving = ecc + (0.0 if duration is None else abs(end / start - 1) / 2)
    return edelbaum(mu, start, end) if saving < SHARP else None


def phasing(mu, a, lead, engine, duration):
    """To a point that is `lead` ahead on the same circle: two impulses, made finite."""
    speed, turn = math.sqrt(mu / a), period(mu, a)

    def shortfall(each, time=None):
        """Of the lead, after two burns of `each` with a drift between them."""
        both = engine.burn_time(2 * each)
        rates = (speed + math.copysign(each, lead) * np.array([0.5, 1.0])) ** 3 / mu - speed / a
        return abs(lead) - abs(rates @ [both, 0.0 if time is None else time - both])

    fastest_drift = LARGEST_TRIM * speed
    if duration is None:
        if shortfall(fastest_drift) > 0:
            return None
        both = 2 * brentq(shortfall, 0.0, fastest_drift)
        return both if engine.burn_time(both) >= MANY_REVOLUTIONS * turn else None
    # An eccentric drift orbit changes the cost by up to the share of the speed that each burn is.
    most = min(SHARP * speed, engine.delta_v(min(duration, engine.burn_time(engine.exhaust))) / 2)
    if duration < SEVERAL_REVOLUTIONS * turn or shortfall(most, duration) > 0:
        return None
    each = brentq(shortfall, 0.0, most, args=(duration,))
    closing = _cost_of_closing(duration / turn + lead / math.tau, engine.burn_time(each) / duration)
    return closing and 2 * each * closing


def _cost_of_closing(revolutions, share):
    """By what factor two burns, each this `share` of the time, grow if the orbit must end circular.

    It is a linear programme in the throttle along the velocity, and in that against it.
    """
    count = math.ceil(CELLS_PER_REVOLUTION * revolutions)
    times = (np.arange(count) + 0.5) / count
    angles = math.tau * revolutions * times
    effects = np.array([1 - times, np.ones(count), np.cos(angles), np.sin(angles)])
    wanted = [share * (1 - share), 0, 0, 0]
    # In units of one burn, since the programme's tolerances are absolute.
    programme = linprog(
        np.ones(2 * count),
        A_eq=np.hstack([effects, -effects]),
        b_eq=np.divide(wanted, share),
        bounds=(0, 1 / (count * share)),
        options={"presolve": False},
    )
    return programme.fun / 2 if programme.success else None


def plane_change(mu, a, turn, latitude, engine, duration):
    """Of a circle's inclination, by arcs about the nodes. `latitude` is the argument of it."""
    return _best_arcs(mu, a, turn, lambda swept: np.abs(np.cos(latitude + swept)), engine, duration)


def change_of_shape(mu, a, change, anomaly, engine, duration):
    """Of the eccentricity of a nearly circular orbit, by arcs about the apsides."""

    def gain(swept):
        return np.sqrt(1 + 3 * np.cos(anomaly + swept) ** 2)

    return _best_arcs(mu, a, change, gain, engine, duration)


def _best_arcs(mu, a, change, gain, engine, duration):
    """Burn where `gain`, the change for a delta-v of the orbit's speed, is the greatest."""
    turn, needed = period(mu, a), abs(change) * math.sqrt(mu / a)
    if abs(change) > LARGEST_TRIM:
        return None
    # No gain averages under a half, so this is longer than the least time.
    span = 2 * needed / engine.acceleration + turn if duration is None else duration
    count = math.ceil(SAMPLES_PER_REVOLUTION * span / turn)
    gains = gain(math.tau * (np.arange(count) + 0.5) / count * span / turn)
    if duration is not None:
        gains = np.sort(gains)[::-1]
    burnt = np.arange(count + 1) * span / count
    reached = engine.acceleration * span / count * np.cumsum([0.0, *gains])
    # A burn's mean gain hardly depends on when it falls, so the loss of mass only shortens it.
    delta_v = needed
    for _ in range(4):
        lightening = delta_v / (engine.acceleration * engine.burn_time(delta_v))
        if needed > lightening * reached[-1]:
            return None
        delta_v = engine.acceleration * lightening * np.interp(needed / lightening, reached, burnt)
    lasting = engine.burn_time(delta_v) if duration is None else duration
    return float(delta_v) if lasting >= SEVERAL_REVOLUTIONS * turn else None
