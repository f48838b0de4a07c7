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
from lowthrust_nog._solver.burns import Samples, begins_at_once, burns_of, pulses, tie_break_for
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.single.corrector import newton
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import (
    STIFF_PROXIMAL_WEIGHT,
    correct,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import softness
from lowthrust_nog._solver.tolerances import PATIENT_SHOTS

# The steps end if the tie-break's stiffness leaves this range. Below it, H1's rounding decides.
_SOFTEST, _STIFFEST = 1e-11, 30.0
# A success divides the stiffness by the first, and a failure multiplies it by the second. They
# differ, so that the stiffness does not cycle.
_EASING, _STIFFENING = 4.0, 6.0
# Pulses that are held more stiffly than this can meet the target only by bad steering.
_FIRMEST = 1.0
_AS_PLANNED = 0.2  # Pulses may miss the impulse of the smooth throttle by this share.
_MOST_STEPS = 60  # The last of so many steps gain less than their own error.
# Each step spends so many propagations on moving the arrival, and the next one carries on.
_DESCENT_PROPAGATIONS = 12
# Each step is solved to this relative residual, and costs can be compared to about the same.
_RESIDUAL = 1e-7
_STABLE = 1e-3  # A tie-break is stiff enough if it reproduces the transfer's cost to this share.
_ACCURACY = 1e-8  # The integrator's accuracy is a tenth of that residual.
_STEP_SHOTS = 10  # A step gets so many shots, since a stiffer tie-break is cheaper than more.
# A step may leave a slope along the target of this share of the duality gap, clipped to the range
# of the other two numbers.
_OF_THE_GAP, _STEEPEST, _FLATTEST = 0.1, 1e-2, 1e-5


def as_pulses(smooth: Shot) -> Shot:
    """Replace a smooth throttle by burns of the same impulse, held in place by a tie-break."""
    shooting = with_proximal_term(smooth, STIFF_PROXIMAL_WEIGHT)
    shooting.monitor.begin("placing the burns")
    samples = Samples.of(shooting.model, shooting.trace(smooth.u))
    stiffness, burns = max(shooting.firm_tie, 2 * softness(smooth)), pulses(samples)
    # If strong burns are held too loosely, the error in each one undoes more of the next.
    while stiffness < _FIRMEST:
        with suppress(Stalled):
            propagated = _with_tie_break(shooting, burns, samples, stiffness, 1.0).shoot(smooth.u)
            if abs(propagated.cost / smooth.cost - 1) < _AS_PLANNED:
                break
        stiffness *= 2
    return _with_burns(
        shooting.replace(firm_tie=stiffness, before_placing=smooth), smooth.u, burns, samples
    )


def _with_burns(shooting: Shooting, u: Array, burns: Array, samples: Samples) -> Shot:
    """Solve for the transfer whose burns lie as near to these as the target allows.

    The samples are those of the propagation from `u`.
    """
    shooting = _with_tie_break(shooting, burns, samples, shooting.firm_tie, 1.0)
    try:
        return newton(shooting, u, _RESIDUAL, PATIENT_SHOTS)
    except Stalled:
        shot = correct(shooting, u)
        return newton(shot.shooting, shot.u, _RESIDUAL)


def proximal_steps(shot: Shot, window: tuple[float, float]) -> Iterator[tuple[Shot, Samples]]:
    """Yield the bang-bang `shot` and then ever cheaper ones, each with its samples."""
    burns, samples = _burns_and_samples(shot)
    yield shot, samples
    stiffness = shot.shooting.firm_tie
    for _ in range(_MOST_STEPS):
        shot.shooting.monitor.begin("placing the burns")
        shooting = _with_tie_break(shot.shooting, burns, samples, stiffness, 0.0)
        try:
            trial = newton(
                with_proximal_term(shot._replace(shooting=shooting)), shot.u, _RESIDUAL, _STEP_SHOTS
            )
            with shooting.monitor.limited_to(_DESCENT_PROPAGATIONS):
                trial = descend(
                    trial, max(min(_STEEPEST, _OF_THE_GAP * samples.duality_gap), _FLATTEST), window
                )
            trial = (
                newton(with_proximal_term(trial), trial.u, _RESIDUAL)
                if trial.error > _RESIDUAL
                else trial
            )
        except Stalled:
            stiffness *= _STIFFENING
        else:
            stiffness /= _EASING
            # The charge on a burn at arrival pulls on the final longitude, and can outweigh a gain.
            if trial.cost < shot.cost * (1 + _RESIDUAL):
                burns, samples = _burns_and_samples(shot := trial)
                yield shot, samples
        if not _SOFTEST < stiffness < _STIFFEST:
            return


def firmly_tied(shot: Shot) -> Shot:
    """Solve for the same transfer with a tie-break stiff enough to make it well conditioned."""
    burns, samples = _burns_and_samples(shot)
    shooting = with_proximal_term(shot)
    # It is stiffened until rounding errors no longer grow from burn to burn.
    while shooting.firm_tie < _FIRMEST:
        with suppress(Stalled):
            propagated = _with_tie_break(shooting, burns, samples, shooting.firm_tie, 1.0).shoot(
                shot.u
            )
            if abs(propagated.cost / shot.cost - 1) < _STABLE:
                break
        shooting = shooting.replace(firm_tie=_EASING * shooting.firm_tie)
    return _with_burns(shooting, shot.u, burns, samples)


def _burns_and_samples(shot: Shot) -> tuple[Array, Samples]:
    """Propagate a bang-bang shot, and return its burns and its samples of H1."""
    model, propagation = shot.shooting.model, shot.shooting.trace(shot.u)
    burns = burns_of(model, propagation)
    if not len(burns):
        raise Stalled("no burn is left")
    return burns, Samples.of(model, propagation)


def _with_tie_break(
    shooting: Shooting, burns: Array, samples: Samples, stiffness: float, balance: float
) -> Shooting:
    """Return the bang-bang shooting problem with a tie-break that holds these burns in place."""
    tie_break, first = tie_break_for(burns, samples, stiffness, balance), samples.longitudes[0]
    first_tie = tie_break.at(first) if begins_at_once(burns, first) else 0.0
    model = replace(shooting.model, tie_break=tie_break)
    return shooting.replace(model=model, mode=BANG_BANG, accuracy=_ACCURACY, first_tie=first_tie)
