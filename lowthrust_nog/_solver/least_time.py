"""The transfers of least time.

One that takes a given time with the least thrust is also the fastest for that thrust. So the
duration is scaled until that thrust is near the true one, and the gap is closed with the time free.
"""

import math

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver import anchors
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import centre, descend, held, release, slide
from lowthrust_nog._solver.newton import ON_PATH, follow, newton
from lowthrust_nog._solver.shooting import ARRIVAL, Deformation, Shot
from lowthrust_nog._solver.stages import LOADED, ROUGH, least_energy, make_exact, saturate, shorten

_MOST_RESCALINGS = 12
_FIRST_DURATIONS = (1.1, 1.9, 0.7, 3.1, 1.45, 5.0)  # times Edelbaum's; the next if one fails
MOST_TURNS = 6000


class TooManyTurns(Exception):
    """The fastest transfer would make about this many revolutions."""


def search_least_time(candidates: Candidates) -> None:
    rough: list[Shot] = []  # the solutions from which neighbours start

    def finish(shot: Shot) -> Shot:
        rough.append(descend(shot, ROUGH, candidates.window))
        return make_exact(rough[-1], candidates.window)

    def neighbour(longitude: float) -> Shot:
        nearest = min(rough, key=lambda shot: abs(shot.u[ARRIVAL] - longitude))
        change = longitude - nearest.u[ARRIVAL]
        if not candidates.phase_is_free:
            change = math.tau * round(change / math.tau)
        return finish(slide(nearest, change))

    for factor in _FIRST_DURATIONS:
        rough.clear()
        candidates.attempt(
            lambda: finish(_fastest(_near_least_time(candidates, factor), candidates))
        )  # noqa: B023
        if rough:
            candidates.walk(rough[0].u[ARRIVAL], neighbour)
        if candidates.found:
            break


def _near_least_time(candidates: Candidates, factor: float) -> Shot:
    """A transfer with a bounded throttle and, if the turns are free, less than one to spare."""
    problem = candidates.problem
    start, parameters = problem.start, problem.model.parameters
    anchor = candidates.anchor(start[LONGITUDE], 0.0)
    exhaust = parameters.thrust / parameters.flow
    burnt = -math.expm1(-anchors.velocity_change(start, anchor) / exhaust)
    duration = factor * (burnt / parameters.flow or start[0] ** 1.5)
    for rescalings in range(_MOST_RESCALINGS):
        anchor, duration = _arrival(candidates, anchor, duration)
        shot = least_energy(problem, anchor, duration, candidates.monitor)
        if candidates.turns_are_free:
            shot = centre(shot)
        ratio = shot.mean_throttle
        if 0.4 < ratio < 1.0 or not candidates.turns_are_free or rescalings > 5:
            shot = descend(release(shot, problem.terminal), ROUGH, candidates.window)
            shot = bounded = saturate(shot, 1.0, LOADED)
            if not candidates.turns_are_free:
                return bounded
            if shot.shooting.model.parameters.saturation == 1.0:
                if (1 - shot.mean_throttle) * shot.sweep < math.tau or rescalings > 7:
                    return bounded
                shot = saturate(shot, 4 / shot.mean_throttle**2)
                if (1 - shot.mean_throttle) * shot.sweep < math.tau:
                    return bounded
            ratio = max(shot.mean_throttle, shot.shooting.model.parameters.saturation**-0.5)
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


def _fastest(shot: Shot, candidates: Candidates) -> Shot:
    """Load the engine fully, then free the time and bring the thrust to its true value."""
    for _ in range(_MOST_RESCALINGS):
        if shot.load > LOADED:
            break
        shot = shorten(descend(shot, ROUGH, candidates.window))
    u, size = shot.u.copy(), shot.shooting.costate_size(shot.u)
    u[:7] /= size
    model = shot.shooting.model.tuned(smoothing=shot.shooting.model.parameters.smoothing / size)
    shooting = held(shot).but(duration=None, model=model)
    shooting.monitor.begin("least time")
    shot, first = newton(shooting, u, ON_PATH, 20), model.parameters.saturation
    if first == 1.0:
        return shot

    def path(s: float) -> Deformation:
        now = first ** max(1 - s, -5.0)
        return Deformation(model.tuned(saturation=now, d_saturation=-math.log(first) * now))

    return follow(held(shot).but(model=model.tuned(saturation=1.0)), path, shot.u)
