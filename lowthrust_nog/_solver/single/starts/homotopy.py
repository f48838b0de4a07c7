"""The general start: continuation from a coast, by way of the transfer of least energy.

For least time: a transfer that takes a given time with the least thrust is also the fastest for
that thrust. So the duration is scaled until that thrust is near the true one, and the gap is
closed with the time free.
"""

import math
from dataclasses import dataclass

from lowthrust_nog._core.boundary.calendar import time_to_burn
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver import first_estimates
from lowthrust_nog._solver.monitor import OutOfReach, Stalled, TooManyTurns
from lowthrust_nog._solver.route import precessed
from lowthrust_nog._solver.single.arclength import ON_PATH, follow_path
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import (
    optimise_revolutions,
    switch_target,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import Deformation, Shot
from lowthrust_nog._solver.single.stages import (
    FIRST_SMOOTHING,
    ROUGH,
    idle_share,
    is_loaded,
    is_shortest,
    saturate,
    sharpen,
    shorten,
)
from lowthrust_nog._solver.single.starts.capture import least_energy_to
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS

# Three or four rescalings of the duration suffice, unless the thrust needed is erratic.
_MOST_RESCALINGS = 12
# This is the stated limit on revolutions, with a margin for the error of the estimate.
MOST_TURNS = 6000
_WHOLE_STATE = 6  # A target with so many conditions sets the whole state.
# This margin allows for the other history of the mass in the transfer of least energy.
_MASS_EFFECT = 1.15
_MARGIN = 0.05  # A lack of this share of the thrust may be made up by a slightly different time.
# Edelbaum's time is a lower bound for spirals, so the first duration is a little longer.
_FIRST_STRETCH = 1.1
# A round that raises the saturation by less than this factor has met the least thrust.
_LEAST_GAIN = 1.002
_SAME_PASS = 1e-3  # Arrivals within so many radians are the same pass of a set point.
_FULL_RESCALINGS = 5  # After so many rescalings, every trial is solved with a bounded throttle.
_LAST_RESCALINGS = 7  # After so many, any transfer that can be flown is taken.
# A failure lengthens the duration by this share of it, or of `_RETREAT_TURNS` turns if less.
_RETREAT, _RETREAT_TURNS = 0.6, 4
# Within a turn, the duration scales as this power of the thrust needed; theory gives a half.
_SHORT_EXPONENT = 0.6
_LEAST_EXPONENT = 0.3  # An exponent that the secant method measures is at least this.
# A duration is near enough to the least if it has under `_SPARE_TURNS` to spare. It may also fall
# short, by under `_LACKING_TURNS` and under one turn for each `_RADIANS_PER_LACK` radians.
_SPARE_TURNS, _LACKING_TURNS, _RADIANS_PER_LACK = 0.7, 0.5, 200
# Every third rescaling adds a radian of flight time, which stops the iteration from cycling.
_MARGIN_RESCALINGS = 3
_FEWEST_RADIANS = 20.0  # That radian is taken as a share of at least so many.
# A mean throttle below this shows that the duration is far too long, with no bounded solve.
_FAR_TOO_LONG = 0.4
# With fewer idle radians, the mean throttle gives the least thrust to within a turn.
_IDLE_RADIANS = 4.0
# This aims the bound at half the mean throttle, so that the continuation stops at full load.
_TIGHTER = 4
_LEAST_AFTER_APPROACH = 0.1  # At least this share of a capture is first flown on ellipses.


@dataclass(frozen=True)
class HomotopyStart:
    candidates: Candidates
    lead: float = 0.0  # The first arrival is ahead of the natural one by this share of the sweep.
    # The first duration of a least-time search is so many times Edelbaum's.
    stretch: float = _FIRST_STRETCH
    name = "continuation from a coast"
    is_global = False

    def cheapest(self, longitude: float | None) -> Shot:
        candidates, problem = self.candidates, self.candidates.problem
        start, duration = problem.start, problem.duration or 0.0
        if longitude is None:
            near = candidates.drifted_aim(duration)
            natural = first_estimates.natural_longitude(problem.model, start, near, duration)
            first = natural + self.lead * (natural - start[LONGITUDE])
            return _smooth_solution(candidates, candidates.aim(first, duration, near), True)
        near = candidates.best.end if candidates.found else candidates.drifted_aim(duration)
        return _smooth_solution(candidates, candidates.aim(longitude, duration, near), False)

    def fastest(self) -> Shot:
        return with_free_time(_near_least_time(self.candidates, self.stretch), self.candidates)


def _smooth_solution(candidates: Candidates, aim: Array, may_move: bool) -> Shot:
    """Solve for least fuel with a smooth throttle, by way of the transfer of least energy to `aim`.

    With `may_move`, the arrival moves from the aim to where it costs less.
    """
    problem, window = candidates.problem, candidates.window
    recentre = optimise_revolutions if may_move and candidates.turns_are_free else lambda shot: shot
    shot = recentre(least_energy_to(problem, aim, problem.duration or 0.0, candidates.monitor))
    # A bounded throttle's mean exceeds its mean square, which the least energy bounds from below.
    is_bound = candidates.found and not may_move and len(candidates.orbit_rows) == _WHOLE_STATE
    if is_bound and shot.mean_throttle**2 > _MASS_EFFECT * candidates.best.mean_throttle:
        raise OutOfReach("this arrival is dearer")
    shot = switch_target(
        shot.restated(model=shot.shooting.model.tuned(cost_weight=1.0)), problem.terminal
    )
    saturation = 0.0
    while saturation < 1.0:
        if may_move:
            shot = descend(shot, ROUGH, window)
        before, shot = saturation, saturate(shot)
        saturation = shot.shooting.model.parameters.saturation
        if saturation < min(1.0, _LEAST_GAIN * before):
            raise OutOfReach(f"{saturation**-0.5:.4g} times the thrust would be needed")
    return recentre(sharpen(shot, FIRST_SMOOTHING))


def _near_least_time(candidates: Candidates, factor: float) -> Shot:
    """Rescale the duration until the thrust needed is near the true one, and return that transfer.

    Its throttle is bounded. If the turns are free, it has less than one of them to spare.
    """
    problem = candidates.problem
    start = problem.start
    aim = candidates.aim(start[LONGITUDE], 0.0)
    duration = factor * first_duration(candidates, aim)
    previous: tuple[float, float] | None = None
    pace = 1.0  # This is the ratio of the durations found to the natural ones.
    shortest = 0.0  # A duration near one that has failed is not tried again.
    aim_time = 0.0
    too_soon = -math.inf  # An arrival at this longitude needs more thrust than there is.
    for rescalings in range(_MOST_RESCALINGS):
        aim, duration = _arrival(candidates, aim, aim_time, duration, pace)
        if aim[LONGITUDE] < too_soon + _SAME_PASS:  # A set arrival point comes once a turn.
            aim[LONGITUDE] += candidates.spacing
            duration = pace * first_estimates.natural_duration(problem.model, start, aim)
        swept, aim_time = aim[LONGITUDE] - start[LONGITUDE], duration
        try:
            shot, ratio, bounded = _thrust_needed(
                candidates, aim, duration, rescalings > _FULL_RESCALINGS
            )
        except Stalled:
            if not candidates.turns_are_free:
                raise
            duration = shortest = duration * (
                1 + _RETREAT * min(1.0, math.tau * _RETREAT_TURNS / swept)
            )
            continue
        # Over less than a turn, the distance gained grows as the square of the time.
        exponent = 1.0 if shot.swept > math.tau else _SHORT_EXPONENT
        is_chase = problem.terminal.chased is not None
        if bounded is not None and is_chase and previous is not None and ratio != previous[1]:
            secant = -math.log(duration / previous[0]) / math.log(ratio / previous[1])
            exponent = min(max(secant, _LEAST_EXPONENT), 2.0) if secant > 0.0 else exponent
        if bounded is not None:
            swept = abs(shot.swept)  # A strong engine can turn the longitude back.
            previous, spare = (duration, ratio), (1 - ratio**exponent) * swept / math.tau
            near = spare < _SPARE_TURNS and spare > -min(_LACKING_TURNS, swept / _RADIANS_PER_LACK)
            settle = ratio < 1.0 and (rescalings > _LAST_RESCALINGS or duration * ratio < shortest)
            if near or settle or not candidates.turns_are_free:
                return bounded
        if problem.terminal.chased is None and not candidates.phase_is_free and ratio > 1.0:
            too_soon = shot.longitude
        if problem.terminal.chased is None and shot.swept > 2 * math.tau:
            pace = duration / first_estimates.natural_duration(problem.model, start, shot.end[:7])
        margin = (1 + rescalings / _MARGIN_RESCALINGS) / max(shot.swept, _FEWEST_RADIANS)
        aim, duration = shot.end[:7], max(shortest, duration * (ratio**exponent + margin))
    raise Stalled("no duration was found in which the thrust reaches the target")


def first_duration(candidates: Candidates, aim: Array) -> float:
    """Estimate the least time by Edelbaum's formula, or by the time to catch up with a body."""
    model, start = candidates.problem.model, candidates.problem.start
    thrust, flow = model.parameters.thrust, model.parameters.flow
    duration = -math.expm1(-first_estimates.velocity_change(start, aim) * flow / thrust) / flow
    if candidates.problem.terminal.chased is not None:
        natural = first_estimates.natural_longitude(model, start, aim, duration)
        lag = abs(candidates.aim(natural, duration)[LONGITUDE] - natural)
        duration = max(duration, math.sqrt(4 * min(lag, math.pi) * start[0] / (3 * thrust)))
    return time_to_burn(model.coasts, duration or start[0] ** 1.5)


def _thrust_needed(
    candidates: Candidates, aim: Array, duration: float, in_full: bool
) -> tuple[Shot, float, Shot | None]:
    """Estimate the least thrust that reaches `aim` in this duration, as a share of the true one.

    Return a transfer, that share, and a transfer whose throttle is bounded. The last is left out
    where the least-energy transfer shows that the duration is far off.
    """
    shot = least_energy_to(candidates.problem, aim, duration, candidates.monitor)
    shot = optimise_revolutions(shot) if candidates.turns_are_free else shot
    shot = descend(switch_target(shot, candidates.problem.terminal), ROUGH, candidates.window)
    if candidates.turns_are_free and not (_FAR_TOO_LONG < shot.mean_throttle < 1.0 or in_full):
        return shot, shot.mean_throttle, None
    shot = bounded = saturate(shot, 1.0, idle_share(shot))
    if not is_loaded(shot):
        if (1 - shot.mean_throttle) * shot.swept < _IDLE_RADIANS:
            return shot, shot.mean_throttle, bounded
        shot = saturate(shot, _TIGHTER / shot.mean_throttle**2, idle_share(shot))
    # The least thrust lies between the mean and the bound, and nearer to the mean.
    return shot, shot.mean_throttle * (2 + 1 / shot.load) / 3, bounded


def _arrival(
    candidates: Candidates, near: Array, near_time: float, duration: float, pace: float
) -> tuple[Array, float]:
    """Return a state on the target and a duration that agree, with no thrust spent on the phase."""
    model, start = candidates.problem.model, candidates.problem.start
    longitude = first_estimates.natural_longitude(model, start, near, duration / pace)
    if longitude - start[LONGITUDE] > math.tau * MOST_TURNS:
        raise TooManyTurns((longitude - start[LONGITUDE]) / math.tau)
    near = precessed(model, start, near, duration - near_time)
    aim = candidates.aim(longitude, duration, near)
    if candidates.problem.terminal.chased is None:
        duration = pace * first_estimates.natural_duration(model, start, aim)
    return aim, duration


def fastest_within(candidates: Candidates, aim: Array, duration: float) -> Shot:
    """Solve for the fastest transfer to this arrival, if it takes no more than about `duration`."""
    if (approach := candidates.problem.approach) is not None:
        duration = max(duration - approach[-1, -1], duration * _LEAST_AFTER_APPROACH)
    shot = least_energy_to(candidates.problem, aim, duration, candidates.monitor)
    if shot.time_value < 0.0 and shot.mean_throttle > 1 - _MARGIN:
        # Arriving late takes thrust too.
        shot = shorten(shot, until=lambda at: at.time_value > 0.0)
    if shot.mean_throttle > 1 + 2 * _MARGIN:
        raise OutOfReach("this arrival is slower")
    shot = saturate(switch_target(shot, candidates.problem.terminal), 1.0, idle_share(shot))
    if shot.mean_throttle > 1 + _MARGIN:
        raise OutOfReach("this arrival is slower")
    return with_free_time(shot, candidates)


def with_free_time(shot: Shot, candidates: Candidates) -> Shot:
    """Load the engine fully, then free the time and bring the thrust to its true value."""
    for _ in range(_MOST_RESCALINGS):
        if is_shortest(shot):
            break
        shot = shorten(descend(shot, ROUGH, candidates.window))
    u, size = shot.u.copy(), shot.shooting.costate_size(shot.u)
    u[:7] /= size
    model = shot.shooting.model.tuned(smoothing=shot.shooting.model.parameters.smoothing / size)
    shooting = with_proximal_term(shot).replace(duration=None, model=model)
    shooting.monitor.begin("least time")
    shot, first = newton(shooting, u, ON_PATH, PATIENT_SHOTS), model.parameters.saturation
    if first == 1.0:
        return shot

    def path(s: float) -> Deformation:
        now = first ** max(1 - s, -5.0)
        return Deformation(model.tuned(saturation=now, d_saturation=-math.log(first) * now))

    return follow_path(
        with_proximal_term(shot).replace(model=model.tuned(saturation=1.0)), path, shot.u
    )
