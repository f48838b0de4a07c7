"""The second-order test of a trajectory."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.trajectory import Trajectory, remembered
from lowthrust_nog._field import angles
from lowthrust_nog._field.backward_sweep import BackwardSweep, backward_sweep_of
from lowthrust_nog._field.focal import focal_points
from lowthrust_nog._field.free_ends import RESOLUTION, curvature
from lowthrust_nog._field.non_isolated import as_non_isolated, first_ignition
from lowthrust_nog._field.regularity import measures

# Radians, or shares of the orbit's speed: a hundred times what the search leaves.
_STATIONARY = 1e-6


class Finding(NamedTuple):
    verdict: str  # "optimal", "not_optimal" or "inconclusive"
    failed_condition: str | None  # "jacobi", "transversal" or "regularity"
    cause: str  # finer than both; the API has a sentence for each
    time: float | None  # where the cause lies
    margins: dict[str, float]

    @property
    def focal_time(self) -> float | None:
        """Of the focal point nearest to arrival, if that makes the trajectory not optimal."""
        return self.time if self.verdict == "not_optimal" else None


def verdict_on(trajectory: Trajectory) -> Finding:
    """For the problem as the user stated it, of which a test with a tie-break tells nothing."""
    if trajectory.tie_break is not None:
        return Finding("inconclusive", "regularity", "tied", None, {})
    if not trajectory.is_exact:
        return Finding("inconclusive", "regularity", "inexact", None, {})
    return examine(trajectory)


@remembered
def examine(trajectory: Trajectory) -> Finding:
    """Whether the trajectory is a local minimum of the cost, with any tie-break's charge in it.

    Focal points do not depend on the coordinates, so they are counted in MEOE, whose variations
    change slowly round an orbit.
    """
    trajectory, margins = trajectory.converted("meoe"), dict[str, float]()
    if trajectory.problem.free_ends is not None:
        return _with_free_ends(trajectory)
    least_fuel = not trajectory.problem.is_least_time
    try:
        if trajectory.duration == 0.0 or (least_fuel and not trajectory.burning.any()):
            return Finding("optimal", None, "free", None, margins)
        with np.errstate(all="ignore"):
            return _judge(trajectory, margins)
    except (FlowError, np.linalg.LinAlgError):
        return Finding("inconclusive", "regularity", "breakdown", None, margins)


def _with_free_ends(trajectory: Trajectory) -> Finding:
    problem, free = trajectory.problem, trajectory.problem.free_ends
    assert free is not None
    finding = examine(replace(trajectory, problem=problem.lasting(trajectory.duration)))
    if finding.verdict != "optimal" or (finding.cause == "free" and len(free.launch_mass) == 1):
        return finding
    margins = dict(finding.margins)
    try:
        with np.errstate(all="ignore"):
            found = curvature(trajectory)
    except (FlowError, np.linalg.LinAlgError):
        # A family of equal transfers leaves the costate undecided; a wait on the target needs none.
        if free.origin is None and free.can_wait and not trajectory.burning[-1]:
            return finding
        return Finding("inconclusive", "regularity", "breakdown", None, margins)
    named = {"free_curvature": found.least, "bound_pressure": found.least_pressure}
    margins.update({name: value for name, value in named.items() if value is not None})
    least = min((value for value in named.values() if value is not None), default=math.inf)
    if not found.distance < _STATIONARY:
        return Finding("inconclusive", "regularity", "unsettled", None, margins)
    if least < -RESOLUTION:
        return Finding("not_optimal", "transversal", "free_ends", 0.0, margins)
    if not least > RESOLUTION:
        return Finding("inconclusive", None, "flat_ends", None, margins)
    causes = {"free": "ballistic", "strict": "strict_ends"}
    return finding._replace(cause=causes.get(finding.cause, finding.cause), margins=margins)


def _judge(trajectory: Trajectory, margins: dict[str, float]) -> Finding:
    non_isolated = as_non_isolated(trajectory)
    trajectory = non_isolated or trajectory
    regularity = measures(trajectory, non_isolated is not None)
    margins.update({name: measure.margin for name, measure in regularity.items()})
    faults = {name: measure.latest_fault for name, measure in regularity.items()}
    cause = max(faults, key=lambda name: faults[name])
    irregular = Finding("inconclusive", "regularity", cause, faults[cause], margins)
    if faults[cause] == trajectory.duration:
        return irregular

    sweep = backward_sweep_of(trajectory).back_to(
        0.0 if non_isolated is None else first_ignition(non_isolated)
    )
    stations = sweep.stations
    left, resolution = angles.shortfall(stations.principal, stations.totals), stations.resolution
    # A cheaper way to fly the regular end of a transfer is a cheaper way to fly all of it.
    beaten = (left < -resolution) & (stations.times > faults[cause])
    is_beaten = bool(beaten.any())
    deciding = int(np.where(beaten, left, 0.0).argmin()) if is_beaten else -1
    margins.update(focal_angle=float(left[deciding]), resolution=float(resolution[deciding]))
    if len(ratios := _determinant_ratios(sweep)):
        margins["determinant_ratio"] = float(ratios.min())
    if is_beaten:
        time, condition = next(focal_points(sweep))
        return Finding("not_optimal", condition, condition, time, margins)
    if faults[cause] > -math.inf:
        return irregular
    if left[-1] > resolution[-1]:
        return Finding(
            "optimal", None, "strict" if non_isolated is None else "non_isolated", None, margins
        )
    return Finding("inconclusive", None, "unresolved", None, margins)


def _determinant_ratios(sweep: BackwardSweep) -> Array:
    """det(dx/dq) just before each switching over that just after it, unless that is zero."""
    pieces, stations = sweep.pieces, sweep.stations
    # The singular values of dx/dq, in an orthonormal frame, are the sines of its angles.
    known = np.sin(stations.principal[1::2]).min(axis=1) > 10 * stations.errors[1::2]
    later = [
        k for k in range(len(pieces) - 1) if known[k] and pieces[k].burning != pieces[k + 1].burning
    ]
    if not later:
        return np.empty(0)
    sides = [(pieces[k + 1].frame[:7], sweep.end_frames[k][:7]) for k in later]
    before, after = np.linalg.det(np.array(sides)).T
    # The factors to the parameters are triangular.
    growth = [
        pieces[k + 1].to_parameters.diagonal() / pieces[k].to_parameters.diagonal() for k in later
    ]
    return np.asarray(before / after * np.array(growth).prod(axis=1))
