"""Give a mission the date, the duration and the launch that a solve has chosen for it."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.mission.statement import AnyStatement, Choice, Statement
from lowthrust_nog._inputs.sky.epochs import check_epoch, later, seconds_between
from lowthrust_nog._inputs.values.checks import Checks
from lowthrust_nog._inputs.vehicle.launch import Launch

if TYPE_CHECKING:
    from astropy.time import Time


_KM_S = u.km / u.s


def date_in_window(mission: Statement, seconds: float) -> Time | None:
    """Return the date so many seconds into the window. Its ends are exactly the dates given."""
    if mission.initial.window is None or seconds == 0.0:
        return mission.epoch
    first, last = mission.initial.window
    is_last = abs(seconds - seconds_between(first, last)) < 1e-6
    return last if is_last else check_epoch(Checks(), "date", later(first, seconds * u.s))


def with_choice(stated: AnyStatement, choice: Choice) -> AnyStatement:
    """Return a mission that equals `stated`, but whose attributes have the chosen values."""
    given, excess = dict(stated._given), np.array(choice.excess_velocity) * _KM_S
    duration = None if stated.objective == "time" else choice.duration * u.s
    given.update(duration=duration, launch=stated.launch and Launch(stated.launch.v_infinity))
    if stated.initial.window is not None:
        given.update(initial=given["initial"]._changed(window=None), epoch=choice.departure)
    if stated.launch is not None and stated.launch.mass_polynomial_kg is not None:
        mass = stated.launch._mass_at(float(excess.value @ excess.value))
        # A transfer that needs more than its propellant is refused later, and in those words.
        given["spacecraft"] = copy.copy(stated.spacecraft)
        given["spacecraft"]._set(mass=mass)
    # The operations were checked as stated. A search may try times at which they allow no burn.
    mission = type(stated)(**{**given, "operations": None})
    mission._set(operations=stated.operations)
    mission._set(_given=stated._given, _stated=stated, _choice=choice, launch=stated.launch)
    if stated.launch is not None:
        v0 = mission.v0 + excess
        mission._set(v0=v0, initial=mission.initial._changed(r=mission.r0, v=v0, _elements={}))
    return mission
