"""The saved extremal. docs/outputs.md describes the format; a change to it needs a new version."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.solution import MassMap, Solution, Unlimited
from lowthrust_nog._bridge.solved_transfer import AnyTransfer, SolvedTransfer
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._exchange.placed import (
    as_chosen,
    as_placed,
    candidate_placements,
    choice_record,
    placed_record,
)
from lowthrust_nog._exchange.tour_storage import checked_course, miss_when_flown
from lowthrust_nog._formats.atomic import PathLike, write_text
from lowthrust_nog._formats.stored import StoredFormat
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._inputs.mission.transfer import MAX_REVOLUTIONS
from lowthrust_nog._inputs.values.checks import shown
from lowthrust_nog._inputs.values.frozen import Record

FORMAT = StoredFormat("extremal", 3)

# In scaled units. Another processor rounds otherwise, and hundreds of revolutions magnify that.
_AGREEMENT = 1e-6
# Rounding alone moves the arrival by about 2e-13 rad times the square of the revolutions. From so
# many on, that is over a tenth of the agreement, and the miss allowed grows with it.
_MANY_TURNS = 700
# Each is flown when the file is opened. A search finds a few dozen at most.
_MOST_ALTERNATIVES = 500
_MOST_NODES = 10_000  # A search places 250 at most about one body, and 8,000 among three.
_MOST_SCHEDULED_NODES = 200_000  # A schedule has a few for each burn.
_NODE_AGREEMENT = 1e-5  # This is above the largest residual of any solution.


def save_extremal(extremal: SolvedTransfer, path: PathLike) -> None:
    write_text(path, extremal_text(extremal))


def extremal_text(extremal: SolvedTransfer) -> str:
    scales, free, frame = extremal.scales, extremal._unlimited, extremal._first_frame
    return FORMAT.text(
        {
            "mission": extremal.mission._to_record(),
            "orbit_files": extremal.mission._files_record(),
            # So that the costates keep their meaning if a later release scales otherwise.
            "scales": {
                "length_km": scales._km,
                "time_s": scales._s,
                "mass_kg": scales._kg,
                "rotation": scales.rotation.tolist(),
            },
            "solve_seconds": extremal.solve_seconds,
            "extremals": [as_entry(each) for each in (extremal, *extremal.alternatives)],
            "mass_map": _map_record(extremal._mass_map),
            **({} if free is None else {"without_operations": free._asdict()}),
            **({} if frame is None else {"first_attitude": list(frame)}),
        }
    )


def load_extremal(
    path: PathLike, kind: type[AnyTransfer], mission_kind: type[Statement]
) -> AnyTransfer:
    """Read a saved result. The caller passes the public classes, which live in a higher layer."""
    _, content = FORMAT.read(path)
    try:
        mission = mission_kind._from_record(content["mission"], content.get("orbit_files"))
        seconds = _number(content["solve_seconds"])
        first, *others = content["extremals"]
        if len(others) > _MOST_ALTERNATIVES:
            raise ValueError(
                f"it has {len(others)} alternatives, above the limit of {_MOST_ALTERNATIVES}"
            )
        alternatives = tuple(restored(kind, mission, entry, seconds) for entry in others)
        extremal = restored(kind, mission, first, seconds, alternatives)
        extremal._set(_mass_map=_mass_map(content.get("mass_map")))
        if (free := content.get("without_operations")) is not None:
            extremal._set(_unlimited=Unlimited(*(_number(free[x]) for x in Unlimited._fields)))
        if (frame := content.get("first_attitude")) is not None:
            extremal._set(_first_frame=_quaternion(frame))
        return extremal
    except KeyError as error:
        raise FORMAT.damaged(path, f"it lacks {error}") from error
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise FORMAT.damaged(path, str(error)) from error


def as_entry(extremal: SolvedTransfer) -> Record:
    solution = extremal._solution
    return {
        "costate": list(solution.costate),
        "duration": float(solution.duration),
        "final_longitude": float(solution.final_longitude),
        "held": bool(solution.held),
        "residual": float(solution.residual),
        "final_mass_kg": float(extremal.final_mass.to_value(u.kg)),
        "switching_times_s": extremal.switching_times.to_value(u.s).tolist(),
        "tie_break": [list(row) for row in solution.tie_break],
        "penalty": list(solution.penalty),
        "warnings": list(extremal._warnings),
        "choice": choice_record(extremal.mission),
        **(
            {"placed": placed_record(extremal.mission)}
            if extremal.mission.system is None
            else {"places": list(solution.places)}
        ),
        # These are written only where they apply, so that an older checkpoint's heading still fits.
        **({"nodes": [list(row) for row in solution.nodes]} if solution.nodes else {}),
        **({} if solution.gap is None else {"gap": solution.gap}),
        **({"throttles": list(solution.throttles)} if solution.throttles else {}),
        **({"course": [list(row) for row in solution.course]} if solution.course else {}),
    }


def restored(
    kind: type[AnyTransfer],
    mission: Statement,
    entry: Record,
    seconds: float,
    alternatives: tuple[SolvedTransfer, ...] = (),
) -> AnyTransfer:
    """Rebuild a transfer from its stored entry, and check it by propagating it again.

    An entry of version 1 has no tie-break, penalty, warnings or placed numbers. One of version 2
    has no nodes and no gap.
    """
    costate = tuple(map(_number, entry["costate"]))
    duration, longitude, residual = (
        _number(entry[key]) for key in ("duration", "final_longitude", "residual")
    )
    if len(costate) != 7 or duration < 0 or not isinstance(entry["held"], bool):
        raise ValueError("its costate, duration or held is malformed")
    tie_break = _tie_break(entry.get("tie_break", []))
    penalty = tuple(map(_number, entry.get("penalty", [])))
    is_allowed = len(penalty) == 2 and mission.minimum_altitude is not None
    if penalty and not is_allowed and mission.system is None:
        raise ValueError("its penalty is malformed")
    nodes = _nodes(entry.get("nodes", []), duration, "throttles" in entry)
    gap = _number(entry["gap"]) if "gap" in entry else None
    ending = duration, longitude, entry["held"]
    throttles = tuple(entry.get("throttles", []))
    if len(throttles) not in (0, len(nodes) + 1) or any(type(x) is not bool for x in throttles):
        raise ValueError("its throttles are malformed")
    solution = Solution(costate, *ending, residual, tie_break, penalty, nodes, gap, throttles)
    if mission._is_tour:
        rows = [tuple(map(_number, row)) for row in entry["course"]]
        solution = solution._replace(course=checked_course(rows, len(mission.via) + 1))
    warnings = _sentences(entry.get("warnings", []))
    times = np.array([_number(time) for time in entry["switching_times_s"]])
    mission = as_chosen(mission, entry.get("choice", {}))
    if mission.system is not None:
        missions: Iterable[Statement] = [mission]
        solution = solution._replace(places=tuple(map(_number, entry["places"])))
    elif "placed" in entry:
        missions = [as_placed(mission, entry["placed"])]
    else:
        missions = candidate_placements(mission, duration * pose(mission).scales._s)
    faults = []
    for placed in missions:
        extremal = kind._restore(placed, solution, seconds, alternatives, warnings)
        try:
            _check_by_flying(extremal, _number(entry["final_mass_kg"]), times)
        except ValueError as fault:
            faults.append(fault)
        else:
            return extremal
    raise faults[0]


def _check_by_flying(
    extremal: SolvedTransfer, final_mass: float, switching_times: np.ndarray
) -> None:
    """Raise `ValueError` unless a propagation reproduces the stored arrival and switchings."""
    path, scales = extremal._trajectory, extremal.scales
    planned = path.problem.duration
    if planned is not None and not math.isclose(path.duration, planned, rel_tol=1e-12):
        raise ValueError("its duration is not the mission's")
    # No dense output is kept, so that a propagation that goes astray takes no memory.
    propagation = path.propagated(record=False)
    if not propagation.largest_jump <= _NODE_AGREEMENT:
        raise ValueError(f"flown again, it misses a node by {propagation.largest_jump:.3g}")
    end, times = (
        propagation.end[:7],
        propagation.switchings[path.sunlit(propagation.switchings) > 0.0, TIME],
    )
    if not isinstance(path, TourPath):
        _check_arrival(path, end)
    elif not (miss := miss_when_flown(path)) <= _AGREEMENT:
        raise ValueError(f"flown again, it misses a body or a bound by {miss:.3g} in scaled units")
    if not abs(end[MASS] - final_mass / scales._kg) <= _AGREEMENT:
        raise ValueError(
            f"flown again, it ends with {end[MASS] * scales.mass:.9g}, not {final_mass:.9g} kg"
        )
    slack = _AGREEMENT * max(1.0, path.duration)
    if len(times) != len(switching_times) or any(abs(times - switching_times / scales._s) > slack):
        raise ValueError("flown again, it switches at other times")


def _check_arrival(path: Trajectory, end: np.ndarray) -> None:
    meoe = to_meoe(end, path.final_longitude) if path.coordinates == "cartesian" else end
    jet, _ = path.terminal_jet(end, path.duration)
    # A user's own constraint is in km, or in some power of that.
    misses = jet.value / np.maximum(np.linalg.norm(jet.gradient, axis=1), 1.0)
    turned = 0.0 if path.coordinates == "rotating" else meoe[LONGITUDE] - path.final_longitude
    misses = np.abs([*misses, turned])
    if not (misses <= _allowed_misses(path, meoe)).all():
        miss = misses.max()
        raise ValueError(f"flown again, it misses the target by {miss:.3g} in scaled units")


def _allowed_misses(path: Trajectory, arrival: np.ndarray) -> np.ndarray:
    """Return the miss that rounding may cause in each condition, and then in the longitude.

    Over many revolutions it grows for each condition that depends on the longitude.
    """
    if path.coordinates == "rotating":  # Its last segment is short, however long the transfer.
        return np.array(_AGREEMENT)
    slopes = np.abs(path.terminal.jet(arrival, path.duration)[0].gradient)
    shares = np.append(slopes[:, LONGITUDE] / np.maximum(slopes.max(axis=1), 1.0), 1.0)
    turns = min(abs(path.revolutions), MAX_REVOLUTIONS)
    return np.asarray(_AGREEMENT * np.maximum(shares * (turns / _MANY_TURNS) ** 2, 1.0))


def _map_record(mass_map: MassMap | None) -> Record | None:
    if mass_map is None:
        return None
    masses = [
        [None if math.isnan(x) else round(x, 3) for x in row] for row in mass_map.masses.tolist()
    ]
    return {
        "dates_s": mass_map.dates.tolist(),
        "durations_s": mass_map.durations.tolist(),
        "masses_kg": masses,
    }


def _mass_map(record: Record | None) -> MassMap | None:
    if record is None:
        return None
    dates, durations = (
        np.array(list(map(_number, record[key]))) for key in ("dates_s", "durations_s")
    )
    masses = np.array(record["masses_kg"], dtype=float).reshape(len(dates), len(durations))
    return MassMap(dates, durations, masses)


def _tie_break(value: Any) -> tuple[tuple[float, ...], ...]:
    """Check a stored tie-break, since the kernels assume rows of three with sorted centres."""
    rows = tuple(tuple(map(_number, row)) for row in value)
    if any(len(row) != 3 for row in rows) or any(a[0] > b[0] for a, b in pairwise(rows)):
        raise ValueError("its tie_break is malformed")
    return rows


def _nodes(value: Any, duration: float, is_scheduled: bool) -> tuple[tuple[float, ...], ...]:
    if len(value) > (most := _MOST_SCHEDULED_NODES if is_scheduled else _MOST_NODES):
        raise ValueError(f"it has {len(value)} nodes, above the limit of {most}")
    rows = tuple(tuple(map(_number, row)) for row in value)
    if any(len(row) != TIME + 1 for row in rows):
        raise ValueError("its nodes are malformed")
    if rows and not all(a < b for a, b in pairwise([0.0, *(row[TIME] for row in rows), duration])):
        raise ValueError("its nodes are not in the order of time")
    return rows


def _sentences(value: Any) -> tuple[str, ...]:
    if not isinstance(value, list) or not all(isinstance(each, str) for each in value):
        raise ValueError("its warnings are not a list of sentences")
    return tuple(value)


def _quaternion(values: Any) -> tuple[float, ...]:
    numbers = tuple(map(_number, values))
    if len(numbers) != 4 or not math.isclose(math.hypot(*numbers), 1.0, rel_tol=1e-6):
        raise ValueError("its first attitude is not a unit quaternion")
    return numbers


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"{shown(value)} is not a finite number")
    return float(value)
