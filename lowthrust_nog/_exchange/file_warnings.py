"""Doubts about the ends that a mission takes from orbit files, as sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import astropy.units as u
import numpy as np

from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.mission.kept_files import file_ends
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.orbit_files.ephemeris_message import EphemerisMessage
from lowthrust_nog._inputs.orbit_files.mean_elements import MeanElements
from lowthrust_nog._inputs.sky.epochs import epoch_text, later, seconds_between

if TYPE_CHECKING:
    from astropy.time import Time


_DAY = 86400.0
_STALE_DAYS = 14.0  # by then a prediction for a low orbit is commonly tens of km off
_SAME_DATE = 1e-3  # Seconds, in which an orbit moves by metres.
_SAME_ORBIT = 1e-4  # A share of the speed: less than a metre a second about the Earth.


def file_warnings(mission: Statement, seconds: float | None) -> Iterator[str]:
    """Yield the warnings on a mission's orbit files; `seconds` is the time of flight, if known."""
    if mission.epoch is None:
        return
    start, target = mission._given["initial"], file_ends(mission._given).get("target")
    yield from _of_any_end("start", start, mission.epoch)
    yield from _age("start", start, mission.epoch)
    if target is None:
        return
    if not mission.target.moving:
        yield from _held_fixed(mission, target)
        return
    yield from _of_any_end("target", target, mission.epoch)
    if isinstance(target._file, EphemerisMessage):
        yield from _of_arrival(mission, target._file, seconds)
    else:
        yield from _age("target", target, mission.epoch)
        yield from _manoeuvres(mission, target, seconds)


def _of_any_end(name: str, state: State, departure: Time) -> Iterator[str]:
    if isinstance(state._file, EphemerisMessage) and (shortfall := state._file.shortfall()):
        yield f"The states in the {name}'s file {shortfall}: it may have been cut short."
    if state._saved_for is None:
        return
    if name == "target" and state._digest is not None:
        yield (
            "The target's ephemeris was not saved with this mission, so a changed mission meets a "
            "body that coasts from the departure: give the target's file again."
        )
    elif abs(seconds_between(state._saved_for, departure)) > _SAME_DATE:
        yield (
            f"The {name} was saved for {epoch_text(state._saved_for)} without its TLE or its file, "
            "so it only coasts to this epoch, and may be thousands of km from where they put it: "
            f"give the {name}'s TLE or file again."
        )


def _age(name: str, state: State, departure: Time) -> Iterator[str]:
    if state._file is None:
        return
    dated = state._file.epoch if isinstance(state._file, MeanElements) else state._origin.epoch
    if (days := abs(seconds_between(dated, departure)) / _DAY) > _STALE_DAYS:
        yield (
            f"The {name} is known for {epoch_text(dated)}, and is carried {days:.0f} days to the "
            "departure, so it may be far off: check the epoch, or give a nearer state."
        )


def _held_fixed(mission: Statement, source: State) -> Iterator[str]:
    dated = source._origin.epoch
    if source._file is not None and (
        mission.perturbations or abs(seconds_between(dated, mission.epoch)) > _DAY
    ):
        yield (
            f"The target is the orbit of {epoch_text(dated)}, held fixed, while a real one "
            "drifts, by degrees a day if it is low: set rendezvous = true to follow it."
        )


def _manoeuvres(mission: Statement, source: State, seconds: float | None) -> Iterator[str]:
    """Warn of the first manoeuvre in the target's file during the flight; it may list thousands."""
    longest = math.inf if seconds is None else seconds
    for ignition in getattr(source._file, "ignitions", ()):
        if 0.0 <= seconds_between(mission.epoch, ignition) < longest:
            yield (
                f"The target's file has a manoeuvre at {epoch_text(ignition)}, which is not flown: "
                "the transfer meets a body that never makes it."
            )
            return


def _of_arrival(mission: Statement, file: EphemerisMessage, seconds: float | None) -> Iterator[str]:
    if seconds is not None and (flaw := file.look_up(later(mission.epoch, seconds * u.s)).flaw):
        yield (
            f"The target's file does not cover the arrival: {flaw}. The transfer meets a body that "
            "coasts from the nearest state, and knows of no manoeuvre beyond that."
        )
    if mission._stated is None or mission.initial.window or mission._stated.initial.window:
        return
    searched, met = u.Quantity(mission._stated.target.v), u.Quantity(mission.target.v)
    if np.linalg.norm(searched - met) > _SAME_ORBIT * np.linalg.norm(met):
        yield (
            "The target is met where its file has it, but the duration was chosen for the orbit "
            "that it has at the longest, which differs: sweep the duration to be sure of the best."
        )
