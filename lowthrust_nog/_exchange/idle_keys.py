"""The keys of a mission that change nothing, as sentences for its description.

They are not refused, because one spacecraft or one body may serve several missions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from lowthrust_nog._forces import PERTURBATIONS, constants_of
from lowthrust_nog._inputs.ends.forms import is_circle
from lowthrust_nog._inputs.ends.state import State
from lowthrust_nog._inputs.forces.perturbations import built_in_among
from lowthrust_nog._inputs.mission.forced_coasts import listed_coasts
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.vehicle.engine import Engine
from lowthrust_nog._inputs.vehicle.engines import ENGINES
from lowthrust_nog._inputs.vehicle.operations import coast_text

_ALWAYS_USED = ("mu", "radius")
_PLACES_ON_THE_ORBIT = {"nu", "mean_anomaly", "argument_of_latitude"}

#: What has no effect, and the words that end the sentence with the cause or the remedy.
Idle = tuple[str, str]


def idle_keys(mission: Statement) -> list[str]:
    found = (*_of_forces(mission), *_of_engine(mission), *_of_target(mission), *_of_flight(mission))
    return [f"{key} has no effect{ending}." for key, ending in (*found, *_of_operations(mission))]


def _of_forces(mission: Statement) -> Iterator[Idle]:
    """The constants that no force reads, in the plan or in its flights."""
    unplanned = (
        () if mission.flight is None else mission.flight._unplanned_beside(mission.perturbations)
    )
    acting = built_in_among((*mission.perturbations, *unplanned))
    used = {(constant.table, constant.key) for force in acting for constant in force.constants}
    body, craft = mission._given["body"], mission.spacecraft
    typed = {
        "body": [key for key in (body._typed if body else ()) if key not in _ALWAYS_USED],
        "spacecraft": [x for x in constants_of("spacecraft") if getattr(craft, x) is not None],
        "atmosphere": ["density"] if mission.atmosphere else [],  # One key stands for them all.
    }
    for table, keys in typed.items():
        for key in (key for key in keys if (table, key) not in used):
            constant = constants_of(table)[key]
            readers = (repr(x.name) for x in PERTURBATIONS.values() if constant in x.constants)
            subject = "The atmosphere" if table == "atmosphere" else f"The {table}'s {key}"
            yield subject, f" without {' or '.join(readers)} among the perturbations"


def _of_engine(mission: Statement) -> Iterator[Idle]:
    engine = mission.spacecraft.engine
    if engine is None or mission.spacecraft.array is not None or not engine.minimum_power.value:
        return
    if all(engine != Engine.named(name) for name in ENGINES):  # Its user has typed no such key.
        yield "The engine's minimum_power", " without an array, so it always has its greatest power"


def _of_target(mission: Statement) -> Iterator[Idle]:
    target = mission._given["target"]
    if isinstance(target, State):
        if target._origin.epoch is not None and target._origin.plane is None:
            yield "The target's epoch", " on a state to be in at arrival: use Target.rendezvous"
        return
    named = target.elements
    for key in target._idle:
        yield f"The target's {key}", f" beside {'c3' if 'c3' in named else 'longitude'}"
    # An angle that means nothing by itself still counts where another is measured from it.
    is_placed = bool(named.keys() & _PLACES_ON_THE_ORBIT)
    is_round = is_circle(named)
    if is_round and "argp" in named and not named.keys() & {"nu", "mean_anomaly"}:
        yield "The target's argp", " on a circle, which has no periapsis"
    is_flat = "inc" in named and named["inc"].value in (0, math.pi)
    if is_flat and "raan" in named and not (is_placed if is_round else "argp" in named):
        yield "The target's raan", " in the xy plane, which has no node"


def _of_operations(mission: Statement) -> Iterator[Idle]:
    if (operations := mission.operations) is None:
        return
    duration = math.inf if mission._longest is None else mission._longest.value
    window = mission.initial.window or (mission.epoch, mission.epoch)
    earliest, latest = (listed_coasts(operations, departure) for departure in window)
    for coast, (_, end), (start, _) in zip(operations.coasts, earliest, latest, strict=True):
        if end <= 0 or start >= duration:
            side = "before the departure" if end <= 0 else "after the arrival"
            yield f"The coast from {coast_text(coast)}", f", since it lies {side}"
    first = operations._seconds("coast_every") - operations._seconds("coast_for")
    first -= operations._cycle_age
    if operations._seconds("coast_for") and first >= duration:
        yield "The operations' coast_every", ", since its first coast lies after the arrival"


def _of_flight(mission: Statement) -> Iterator[Idle]:
    if (flight := mission.flight) is None:
        return
    if flight.unplanned_j2 and "j2" in (*mission.perturbations, *flight.unplanned):
        yield "The flight's unplanned_j2", ", since J2 acts already"
    for force in flight.unplanned:
        if force in mission.perturbations:
            yield f"The flight's unplanned {str(force)!r}", ", since the plan has that force"
    if flight.outage_start is None or flight.outage_duration is None:
        return
    if not flight.outage_duration.value:
        yield "The flight's outage_start", " with an outage_duration of zero"
    elif mission._longest is not None and flight.outage_start >= mission._longest:
        yield "The flight's outage_start", " on the planned burns, since it lies after the arrival"
