"""The transfers of least time.

One that takes a given time with the least thrust is also the fastest for that thrust. So the
duration is scaled until that thrust is near the true one, and the gap is closed with the time free.
"""

import math

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver import anchors
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.least_fuel import FINE, ROUGH
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import centre, descend, held, release, slide
from lowthrust_nog._solver.newton import follow, newton
from lowthrust_nog._solver.shooting import ARRIVAL, Deformation, Shot
from lowthrust_nog._solver.stages import SHARP_ACCURACY, least_energy, saturate

_MOST_RESCALINGS = 12
MOST_TURNS = 6000


def search_least_time(candidates: Candidates) -> None:
    rough: list[Shot] = []

    def finish(shot: Shot) -> Shot:
        rough.append(descend(shot, ROUGH, candidates.window))
        shooting = held(rough[-1]).but(accuracy=SHARP_ACCURACY)
        return descend(newton(shooting, rough[-1].u, 1e-6), FINE, candidates.window)

    def neighbour(longitude: float) -> Shot:
        nearest = min(rough, key=lambda shot: abs(shot.u[ARRIVAL] - longitude))
        change = longitude - nearest.u[ARRIVAL]
        if not candidates.phase_is_free:
            change = math.tau * round(change / math.tau)
        return finish(slide(nearest, change))

    candidates.attempt(lambda: finish(_at_true_thrust(_least_thrust(candidates), candidates)))
    if rough:
        candidates.walk(rough[0].u[ARRIVAL], neighbour)


def _least_thrust(candidates: Candidates) -> Shot:
    """A transfer at full throttle, with a little less thrust than the spacecraft has."""
    problem = candidates.problem
    model, start, parameters = problem.model, problem.start, problem.model.parameters
    anchor = candidates.anchor(start[LONGITUDE], 0.0)
    burnt = -math.expm1(
        -anchors.velocity_change(start, anchor) * parameters.flow / parameters.thrust
    )
    duration = 1.1 * burnt / parameters.flow or start[0] ** 1.5
    for rescalings in range(_MOST_RESCALINGS):
        anchor, duration = _arrival(candidates, anchor, duration)
        shot = least_energy(problem, anchor, duration, candidates.monitor)
        if candidates.turns_are_free:
            shot = centre(shot)
        ratio = shot.mean_throttle
        if 0.5 < ratio < 1.0 or not candidates.turns_are_free or rescalings > 5:
            shot = descend(release(shot, problem.terminal), ROUGH, candidates.window)
            shot = saturate(shot, 4 / shot.mean_throttle**2)
            ratio = shot.shooting.model.parameters.saturation**-0.5
            spare_turns = (1 - ratio) * shot.sweep / math.tau
            near = ratio < 1.0 and (spare_turns < 1.0 or rescalings > 7)
            if near or not candidates.turns_are_free:
                return shot
        # Over less than a turn, the distance gained grows as the square of the time.
        exponent = 1.0 if shot.sweep > math.tau and problem.terminal.chased is None else 0.6
        margin = min(0.05, 2.0 / shot.sweep) * (1 + rescalings / 3)
        anchor, duration = shot.end[:7], duration * (ratio**exponent + margin)
    raise Stalled("no duration was found in which the thrust reaches the target")


def _arrival(candidates: Candidates, near: Array, duration: float) -> tuple[Array, float]:
    """A state on the target, and a duration, that suit each other."""
    model, start = candidates.problem.model, candidates.problem.start
    longitude = anchors.natural_longitude(model, start, near, duration)
    if longitude - start[LONGITUDE] > math.tau * MOST_TURNS:
        raise TooManyTurns((longitude - start[LONGITUDE]) / math.tau)
    anchor = candidates.anchor(longitude, duration, near)
    if candidates.problem.terminal.chased is None:
        duration = anchors.natural_duration(model, start, anchor)
    return anchor, duration


class TooManyTurns(Exception):
    """The fastest transfer would make about this many revolutions."""


def _at_true_thrust(shot: Shot, candidates: Candidates) -> Shot:
    """Free the time, and bring the thrust to its true value in stages."""
    u = shot.u.copy()
    u[:7] /= shot.shooting.costate_size(u)
    shooting = held(shot).but(duration=None, model=shot.shooting.model.tuned(smoothing=0.0))
    shooting.monitor.begin("least time")
    shot, model = newton(shooting, u, 30 * shooting.accuracy, 20), shooting.model
    first = model.parameters.saturation
    stages = (
        math.ceil(abs(math.log(first)) * min(shot.sweep, 30.0) / 2)
        if candidates.phase_is_free
        else 1
    )
    for stage in range(stages):
        rate, level = -math.log(first) / stages, first ** (1 - stage / stages)

        def path(s: float, rate: float = rate, level: float = level) -> Deformation:
            now = level * math.exp(min(s * rate, 5.0))
            return Deformation(model.tuned(saturation=now, d_saturation=rate * now))

        shooting = held(descend(shot, ROUGH, candidates.window))
        shot = follow(shooting.but(model=path(1.0).model), path, shot.u)
    return shot.restated(model=model.tuned(saturation=1.0))
