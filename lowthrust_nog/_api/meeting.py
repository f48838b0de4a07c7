"""Meet a planet or the body of an OEM in least time, where its ephemeris has it at arrival.

The solver chases a coasting body, which agrees with the ephemeris at only one date. So the target
is placed again for the arrival that was found, and the transfer solved again.
"""

from __future__ import annotations

import copy

import astropy.units as u
import numpy as np

from lowthrust_nog._api.guesses import restate
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.solved_transfer import AnyTransfer, SolvedTransfer
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._exchange.surfaces import collision_of
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.mission import placement
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.from_guess import refine
from lowthrust_nog._solver.monitor import Monitor, Stalled
from lowthrust_nog.errors import InputError

_SETTLED = 1 * u.s  # In this time a planet leaves its Kepler orbit by metres.
_MOST_ROUNDS = 6  # Each round gains three or four digits.
_UNMET = (
    "The planet is met on a Kepler orbit, which may be 100,000 km from its ephemeris by then: "
    "solve for least fuel in a slightly longer duration."
)
_FILE_UNMET = (
    "The target is not met where its file has it, since no least time settles, as near a "
    "manoeuvre: solve for least fuel in a slightly longer duration."
)
_NEARBY = 1e-3  # A target whose velocity moves by less than this share is followed from a guess.


def with_target_moved(extremal: SolvedTransfer) -> Statement | None:
    """Return the mission with its target placed for this arrival, if that needs a new search.

    It does if the target's file gives a clearly different velocity then, as after a manoeuvre.
    """
    mission, source = extremal.mission, _body_met_in_least_time(extremal.mission)
    if source is None or not source._has_ephemeris:
        return None
    placed = _placed_for(mission, extremal.duration)
    old, new = u.Quantity(mission.target.v), u.Quantity(placed.target.v)
    return placed if np.linalg.norm(new - old) > _NEARBY * np.linalg.norm(old) else None


def _body_met_in_least_time(mission: Statement) -> State | None:
    """Return the stated body that a least-time mission meets, or None for any other mission."""
    is_met = mission.objective == "time" and mission.target.moving
    return getattr(mission._given["target"], "_source", None) if is_met else None


def _placed_for(mission: Statement, duration: u.Quantity) -> Statement:
    """Return a copy of the mission whose target is placed for an arrival after `duration`."""
    frame = placement.Frame(mission.body, mission.plane, mission.epoch, mission._library)
    placed, stated = copy.copy(mission), mission._given["target"]
    placed._set(target=placement.place_target(stated, frame, duration, mission.perturbations))
    return placed


def on_the_ephemeris(extremal: AnyTransfer) -> AnyTransfer:
    """Solve again with the target placed for the last arrival, until the duration settles.

    A transfer to any other kind of target is returned as it is. If the duration does not settle,
    the first transfer is returned with a warning.
    """
    mission, found = extremal.mission, extremal
    source = _body_met_in_least_time(mission)
    if source is None or not (source._origin.planet or source._has_ephemeris):
        return extremal
    for _ in range(_MOST_ROUNDS):
        before = found.duration
        try:
            posing = pose(placed := _placed_for(mission, before))
            solved = refine(restate(found, placed, posing), mission.coordinates, Monitor())
        except (Stalled, FlowError, InputError):
            break
        if collision_of(placed, posing.scales, solved.trajectory):
            break
        found = extremal._of(placed, posing.scales, *solved)
        if abs(found.duration - before) < _SETTLED:
            return _with_search_record(found, extremal)
    return _with_search_record(extremal, extremal, _UNMET if source._origin.planet else _FILE_UNMET)


def _with_search_record(found: AnyTransfer, first: AnyTransfer, *warnings: str) -> AnyTransfer:
    """Give `found` the solve time, the warnings and the re-solved alternatives of `first`."""
    others = tuple(map(on_the_ephemeris, first.alternatives))
    of_the_search = first.solve_seconds, others, (*first._warnings, *warnings)
    return found._of(found.mission, found.scales, found._trajectory, found.residual, *of_the_search)
