"""Descent on the switchings by proximal steps, for where Newton's method cannot find them.

Each step solves the problem with a tie-break that charges for moving the burns from where they
are. That problem is regular however flat H1 is, and however short the burns. Every step gives an
exact, flyable transfer that is cheaper than the last, and the charge is lowered as they succeed.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import BANG_BANG
from lowthrust_nog._solver.burns import Samples, begins_at_once, burns_of, holding, pulses
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import FIRM, held, land
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import softness
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS

_SOFTEST, _STIFFEST = 1e-11, 30.0  # below the first, H1 is its own rounding
_EASING, _STIFFENING = 4.0, 6.0  # of the tie-break; unequal, so as not to cycle
_FIRMEST = 1.0  # held more firmly than this, pulses can meet the target only by bad steering
_AS_PLANNED = 0.2  # the share by which pulses may miss the impulse that they stand for
_MOST_STEPS = 60  # the last of so many gain less than their own error
_DESCENT_PROPAGATIONS = 12  # along the target in each step; the next one carries on from there
_RESIDUAL = 1e-7  # of the manoeuvre; the costs of two steps can be compared to about this
_STABLE = 1e-3  # the share by which the cost of the same propagation may change with its tie-break
_ACCURACY = 1e-8  # a tenth of the residual
_STEP_SHOTS = 10  # a stiffer tie-break is cheaper than more of Newton's steps
# The slope along the target that a step may leave: this share of the duality gap, within a range.
_OF_THE_GAP, _STEEPEST, _FLATTEST = 0.1, 1e-2, 1e-5


def modulated(smooth: Shot) -> Shot:
    """A bang-bang transfer whose burns stand for the smooth throttle."""
    shooting = held(smooth, FIRM)
    shooting.monitor.begin("placing the burns")
    samples = Samples.of(shooting.model, shooting.trace(smooth.u))
    stiffness, burns = max(shooting.firm_tie, 2 * softness(smooth)), pulses(samples)
    # If strong burns are held too loosely, the error in each one undoes more of the next.
    while stiffness < _FIRMEST:
        with suppress(Stalled):
            propagated = _tied(shooting, burns, samples, stiffness, 1.0).shoot(smooth.u)
            if abs(propagated.cost / smooth.cost - 1) < _AS_PLANNED:
                break
        stiffness *= 2
    return _with_burns(
        shooting.but(firm_tie=stiffness, before_placing=smooth), smooth.u, burns, samples
    )


def _with_burns(shooting: Shooting, u: Array, burns: Array, samples: Samples) -> Shot:
    """The transfer whose burns lie as near to these as the target allows. `u` gave the samples."""
    shooting = _tied(shooting, burns, samples, shooting.firm_tie, 1.0)
    try:
        return newton(shooting, u, _RESIDUAL, PATIENT_SHOTS)
    except Stalled:
        shot = land(shooting, u)
        return newton(shot.shooting, shot.u, _RESIDUAL)


def proximal_steps(shot: Shot, window: tuple[float, float]) -> Iterator[tuple[Shot, Samples]]:
    """The bang-bang `shot`, and then ever cheaper ones."""
    burns, samples = _surveyed(shot)
    yield shot, samples
    stiffness = shot.shooting.firm_tie
    for _ in range(_MOST_STEPS):
        shot.shooting.monitor.begin("placing the burns")
        shooting = _tied(shot.shooting, burns, samples, stiffness, 0.0)
        try:
            trial = newton(held(shot._replace(shooting=shooting)), shot.u, _RESIDUAL, _STEP_SHOTS)
            with shooting.monitor.allowing(_DESCENT_PROPAGATIONS):
                trial = descend(
                    trial, max(min(_STEEPEST, _OF_THE_GAP * samples.duality_gap), _FLATTEST), window
                )
            trial = newton(held(trial), trial.u, _RESIDUAL) if trial.error > _RESIDUAL else trial
        except Stalled:
            stiffness *= _STIFFENING
        else:
            stiffness /= _EASING
            # The charge on a burn at arrival pulls on the final longitude, and can outweigh a gain.
            if trial.cost < shot.cost * (1 + _RESIDUAL):
                burns, samples = _surveyed(shot := trial)
                yield shot, samples
        if not _SOFTEST < stiffness < _STIFFEST:
            return


def firmly_tied(shot: Shot) -> Shot:
    """The same transfer, as the well-conditioned solution of a problem with a stiffer tie-break."""
    burns, samples = _surveyed(shot)
    shooting = held(shot)
    while shooting.firm_tie < _FIRMEST:  # until rounding no longer grows from burn to burn
        with suppress(Stalled):
            propagated = _tied(shooting, burns, samples, shooting.firm_tie, 1.0).shoot(shot.u)
            if abs(propagated.cost / shot.cost - 1) < _STABLE:
                break
        shooting = shooting.but(firm_tie=_EASING * shooting.firm_tie)
    return _with_burns(shooting, shot.u, burns, samples)


def _surveyed(shot: Shot) -> tuple[Array, Samples]:
    model, propagation = shot.shooting.model, shot.shooting.trace(shot.u)
    burns = burns_of(model, propagation)
    if not len(burns):
        raise Stalled("no burn is left")
    return burns, Samples.of(model, propagation)


def _tied(
    shooting: Shooting, burns: Array, samples: Samples, stiffness: float, balance: float
) -> Shooting:
    tie_break, first = holding(burns, samples, stiffness, balance), samples.longitudes[0]
    first_tie = tie_break.at(first) if begins_at_once(burns, first) else 0.0
    model = replace(shooting.model, tie_break=tie_break)
    return shooting.but(model=model, mode=BANG_BANG, accuracy=_ACCURACY, first_tie=first_tie)
