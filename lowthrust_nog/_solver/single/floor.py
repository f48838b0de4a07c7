"""Raising a transfer to its floor, by a penalty whose weight is found with the transfer.

The penalty acts in a band above the floor. A narrow band wastes less, but each pass through it
multiplies the errors of the passes before, until single shooting can no longer resolve them.
"""

import math
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.closest_approach import closest_approach
from lowthrust_nog._core.layout import BANG_BANG, TIME
from lowthrust_nog._solver.monitor import Stalled, stalling
from lowthrust_nog._solver.penalty_weight import (
    PUSH_EXPONENT,
    SMOOTH_SLACK,
    WIDEST_BAND,
    Dip,
    lifted,
    unit_integral_along,
)
from lowthrust_nog._solver.single.arclength import follow_path
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.exact import reoptimise
from lowthrust_nog._solver.single.retargeting import (
    optimise_revolutions,
    shows_trend,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import Deformation, Shot
from lowthrust_nog._solver.single.stages import ROUGH

_NARROWEST_BAND = 4.0  # The band is at least so many times the range allowed to the lowest point.
_NARROWING = 2.0  # A step divides the band by this, and the weight then grows about sixfold.
_NARROWING_PROPAGATIONS = 80  # A step that needs more has come to the limit of single shooting.
_FIRST_SHARE = 0.1  # The first penalty's integral is this share of what the dip may have saved.
_WORTH_NARROWING = 1e-3  # A band whose penalty is a smaller share of the cost wastes too little.


def above_floor(shot: Shot, candidates: Candidates) -> Shot:
    """Return the solution, smooth or bang-bang as before, with the penalty that the floor needs."""
    if candidates.problem.floor is None:
        return shot
    is_new = shot.shooting.model.penalty is None
    shot = _with_weight_adjusted(
        shot, candidates, is_new and candidates.turns_are_free and candidates.phase_is_free
    )
    return _narrowed(shot, candidates) if is_new and shot.shooting.model.penalty else shot


def _with_weight_adjusted(shot: Shot, candidates: Candidates, may_turn: bool = False) -> Shot:
    """Adjust the penalty's weight until the transfer's lowest point lies on the floor."""
    assert candidates.problem.floor is not None
    return lifted(
        shot,
        candidates.problem.floor,
        lambda at: Dip(closest_approach(at.shooting.trace(at.u))[0], at.shooting.model.penalty),
        lambda at, radius: _first_penalty(at, candidates, radius),
        lambda at, penalty: _continue_to_penalty(at, penalty, candidates, may_turn),
        0.0 if shot.shooting.mode == BANG_BANG else SMOOTH_SLACK,
    )


def _first_penalty(shot: Shot, candidates: Candidates, radius: float) -> Penalty:
    """Choose a first band and weight for a transfer that dips to this radius."""
    assert candidates.problem.floor is not None
    (low, high), shooting = candidates.problem.floor, shot.shooting
    band = max(min(low - radius, WIDEST_BAND * low), _NARROWEST_BAND * (high - low))
    saved = min(1.0, (low - radius) / (low * shooting.reach))
    unit = Penalty(low + band, 1.0)
    return unit._replace(weight=_FIRST_SHARE * saved / _share_of_cost(shot, unit))


def _share_of_cost(shot: Shot, penalty: Penalty) -> float:
    """Return the penalty's integral along this transfer, over that of the running cost."""
    integral = penalty.weight * unit_integral_along(penalty.top, shot.shooting.trace(shot.u))
    running = shot.time_value if shot.shooting.duration is None else shot.mean_throttle
    return float(integral / (shot.end[TIME] * running))


def _continue_to_penalty(
    shot: Shot, wanted: Penalty, candidates: Candidates, may_turn: bool = False
) -> Shot:
    """Continue the solution to another penalty, and then optimise its arrival again."""
    shooting, model = with_proximal_term(shot), shot.shooting.model
    shooting.monitor.begin("rising to the floor")
    first = model.penalty or wanted._replace(weight=0.0)
    assert candidates.problem.floor is not None
    low = candidates.problem.floor[0]
    shrinking = math.log((wanted.top - low) / (first.top - low))

    def path(s: float) -> Deformation:
        if first.weight and wanted.weight:
            rate = math.log(wanted.weight / first.weight)
            weight = first.weight * math.exp(rate * min(max(s, -1.0), 2.0))
            rate *= weight
        else:
            rate = wanted.weight - first.weight
            weight = first.weight + s * rate
        band = (first.top - low) * math.exp(shrinking * min(max(s, -1.0), 2.0))
        now = Penalty(low + band, weight, shrinking * band, rate)
        return Deformation(replace(model, penalty=now))

    ending = replace(model, penalty=wanted if wanted.weight else None)
    shot = follow_path(shooting.replace(model=ending), path, shot.u, 1.0)
    if shooting.mode == BANG_BANG:
        return reoptimise(shot, candidates.window)
    shot = optimise_revolutions(shot) if may_turn and shows_trend(shot, shooting) else shot
    return descend(shot, ROUGH, candidates.window)


def _narrowed(shot: Shot, candidates: Candidates) -> Shot:
    """Narrow the penalty's band by steps, for as long as that saves enough and converges easily."""
    assert candidates.problem.floor is not None
    low, high = candidates.problem.floor
    with suppress(Stalled), stalling():
        while (penalty := shot.shooting.model.penalty) is not None:
            band = (penalty.top - low) / _NARROWING
            is_slight = _share_of_cost(shot, penalty) < _WORTH_NARROWING
            if is_slight or band < _NARROWEST_BAND * (high - low):
                break
            narrower = Penalty(low + band, penalty.weight * _NARROWING**PUSH_EXPONENT)
            with candidates.monitor.limited_to(_NARROWING_PROPAGATIONS):
                shot = _with_weight_adjusted(
                    _continue_to_penalty(shot, narrower, candidates), candidates
                )
    return shot
