"""The transfers of least time.

One that takes a given time with the least thrust is also the fastest for that thrust. So the
duration is scaled until that thrust is near the true one, and the gap is closed with the time free.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver import anchors
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import centre, descend, held, hop, release
from lowthrust_nog._solver.newton import ON_PATH, follow, newton
from lowthrust_nog._solver.shooting import Deformation, Shot
from lowthrust_nog._solver.stages import (
    ROUGH,
    idle_share,
    is_loaded,
    is_shortest,
    least_energy,
    make_exact,
    saturate,
    shorten,
)
from lowthrust_nog._solver.symmetry import escape
from lowthrust_nog._solver.walk import walk

_MOST_RESCALINGS = 12
_FIRST_DURATIONS = (1.1, 1.9, 0.7, 3.1, 1.45, 5.0)  # times Edelbaum's; the next if one fails
MOST_TURNS = 6000


class TooManyTurns(Exception):
    """The fastest transfer would make about this many revolutions."""


def search_least_time(candidates: Candidates) -> Iterator[None]:
    """Yields after each round. Each sets out from another duration."""
    rough: list[Shot] = []  # the solutions from which neighbours start

    def finish(shot: Shot) -> Shot:
        rough.append(descend(shot, ROUGH, candidates.window))
        return make_exact(rough[-1], candidates.window)

    def first(factor: float) -> Shot:
        return _fastest(_near_least_time(candidates, factor), candidates)

    def neighbour(longitude: float) -> Shot:
        parent = min(rough, key=lambda shot: shot.cost)
        change = longitude - parent.longitude
        if not candidates.phase_is_free:
            change = candidates.spacing * round(change / candidates.spacing)
        with suppress(Stalled):
            return finish(hop(parent, change))
        duration = parent.cost * (1 + 3 * idle_share(parent))
        anchor = candidates.anchor(longitude, duration, parent.end)
        shot = least_energy(candidates.problem, anchor, duration, candidates.monitor)
        if shot.mean_throttle > 1.1:
            raise Stalled("this arrival is slower")
        shot = saturate(release(shot, candidates.problem.terminal), 1.0, idle_share(shot))
        if shot.mean_throttle > 1.05:
            raise Stalled("this arrival is slower")
        return finish(_fastest(shot, candidates))

    def walk_from(start: Callable[[], Shot]) -> None:
        rough.clear()
        shot = candidates.attempt(lambda: finish(start()))
        if rough:
            walk(candidates, (shot or rough[0]).longitude, neighbour)

    for factor in _FIRST_DURATIONS:
        walk_from(partial(first, factor))
        yield
        if candidates.found:
            break
    if rough:
        best = min(rough, key=lambda shot: shot.cost)
        for rank in (0, 1):
            walk_from(partial(escape, best, rank))
            yield


def _near_least_time(candidates: Candidates, factor: float) -> Shot:
    """A transfer with a bounded throttle and, if the turns are free, less than one to spare."""
    problem = candidates.problem
    start = problem.start
    anchor = candidates.anchor(start[LONGITUDE], 0.0)
    duration = factor * _first_duration(candidates, anchor)
    previous: tuple[float, float] | None = None
    pace = 1.0  # the durations found, over the natural ones
    shortest = 0.0  # a duration near one that has failed is not tried again
    anchor_time = 0.0
    for rescalings in range(_MOST_RESCALINGS):
        anchor, duration = _arrival(candidates, anchor, anchor_time, duration, pace)
        sweep, anchor_time = anchor[LONGITUDE] - start[LONGITUDE], duration
        try:
            shot, ratio, bounded = _thrust_needed(candidates, anchor, duration, rescalings > 5)
        except Stalled:
            if not candidates.turns_are_free:
                raise
            duration = shortest = duration * (1 + 0.6 * min(1.0, math.tau * 4 / sweep))
            continue
        # Over less than a turn, the distance gained grows as the square of the time.
        exponent = 1.0 if shot.sweep > math.tau else 0.6
        if bounded is not None and previous is not None and problem.terminal.chased is not None:
            secant = -math.log(duration / previous[0]) / math.log(ratio / previous[1])
            exponent = min(max(secant, 0.3), 2.0) if secant > 0.0 else exponent
        if bounded is not None:
            previous, spare = (duration, ratio), (1 - ratio**exponent) * shot.sweep / math.tau
            near = spare < 0.7 and spare > -min(0.5, shot.sweep / 200)
            settle = ratio < 1.0 and (rescalings > 7 or duration * ratio < shortest)
            if near or settle or not candidates.turns_are_free:
                return bounded
        if problem.terminal.chased is None and shot.sweep > 2 * math.tau:
            pace = duration / anchors.natural_duration(problem.model, start, shot.end[:7])
        margin = (1 + rescalings / 3) / max(shot.sweep, 20.0)
        anchor, duration = shot.end[:7], max(shortest, duration * (ratio**exponent + margin))
    raise Stalled("no duration was found in which the thrust reaches the target")


def _first_duration(candidates: Candidates, anchor: Array) -> float:
    """Edelbaum's, and the time to make up the phase of a body that is to be met."""
    model, start = candidates.problem.model, candidates.problem.start
    thrust, flow = model.parameters.thrust, model.parameters.flow
    duration = -math.expm1(-anchors.velocity_change(start, anchor) * flow / thrust) / flow
    if candidates.problem.terminal.chased is not None:
        natural = anchors.natural_longitude(model, start, anchor, duration)
        lag = abs(candidates.anchor(natural, duration)[LONGITUDE] - natural)
        duration = max(duration, math.sqrt(4 * min(lag, math.pi) * start[0] / (3 * thrust)))
    return duration or start[0] ** 1.5


def _thrust_needed(
    candidates: Candidates, anchor: Array, duration: float, in_full: bool
) -> tuple[Shot, float, Shot | None]:
    """A transfer, the least thrust as a share of the true one, and a transfer that is bounded.

    The last is left out where the least-energy transfer shows that the duration is far off.
    """
    shot = least_energy(candidates.problem, anchor, duration, candidates.monitor)
    if candidates.turns_are_free:
        shot = centre(shot)
        if not (0.4 < shot.mean_throttle < 1.0 or in_full):
            return shot, shot.mean_throttle, None
    shot = descend(release(shot, candidates.problem.terminal), ROUGH, candidates.window)
    shot = bounded = saturate(shot, 1.0, idle_share(shot))
    if not is_loaded(shot):
        if (1 - shot.mean_throttle) * shot.sweep < 4.0:
            return shot, shot.mean_throttle, bounded
        shot = saturate(shot, 4 / shot.mean_throttle**2, idle_share(shot))
    # The least thrust lies between the mean and the bound, and nearer to the mean.
    return shot, shot.mean_throttle * (2 + 1 / shot.load) / 3, bounded


def _arrival(
    candidates: Candidates, near: Array, near_time: float, duration: float, pace: float
) -> tuple[Array, float]:
    """A state on the target, and a duration, that suit each other."""
    model, start = candidates.problem.model, candidates.problem.start
    longitude = anchors.natural_longitude(model, start, near, duration / pace)
    if longitude - start[LONGITUDE] > math.tau * MOST_TURNS:
        raise TooManyTurns((longitude - start[LONGITUDE]) / math.tau)
    near = anchors.precessed(model, start, near, duration - near_time)
    anchor = candidates.anchor(longitude, duration, near)
    if candidates.problem.terminal.chased is None:
        duration = pace * anchors.natural_duration(model, start, anchor)
    return anchor, duration


def _fastest(shot: Shot, candidates: Candidates) -> Shot:
    """Load the engine fully, then free the time and bring the thrust to its true value."""
    for _ in range(_MOST_RESCALINGS):
        if is_shortest(shot):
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
