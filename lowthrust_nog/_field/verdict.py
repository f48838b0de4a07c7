"""Decide by the second-order test whether a trajectory is a local minimum."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.end_bounds import DURATION, ENDS
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.last_coast import powered_part
from lowthrust_nog._core.extremal.trajectory import Trajectory, remembered
from lowthrust_nog._core.multipoint.free_ends import duration_slope
from lowthrust_nog._field import angles
from lowthrust_nog._field.backward_sweep import BackwardSweep, backward_sweep_of
from lowthrust_nog._field.end_curvature import RESOLUTION, curvature_in_ends
from lowthrust_nog._field.focal import focal_points
from lowthrust_nog._field.non_isolated import as_non_isolated, first_ignition
from lowthrust_nog._field.regularity import measures

# Free ends count as stationary if Newton's step is below this, in radians or in shares of the
# orbit's speed. It is a hundred times what the search leaves.
_STATIONARY = 1e-6
# A switching counts as stationary if H1 is within this of what its bounds call for. That too is a
# hundred times what the search leaves.
_STATIONARY_SCHEDULE = 1e-5
_NUDGE = 1e-9  # This moves H1 by ten times the least clearance that the test can resolve.


class Finding(NamedTuple):
    """The outcome of the test, from which the public report is written."""

    verdict: str  # "optimal", "not_optimal" or "inconclusive"
    failed_condition: str | None  # "jacobi", "transversal" or "regularity"
    cause: str  # This is more detailed, and `_api.optimality` has a sentence for each value.
    time: float | None  # This is the time at which the cause lies, if it has one.
    margins: dict[str, float]

    @property
    def focal_time(self) -> float | None:
        """The time of the focal point nearest to arrival, if the trajectory is not optimal."""
        return self.time if self.verdict == "not_optimal" else None


def verdict_on(trajectory: Trajectory) -> Finding:
    """Test a trajectory against the problem as the user stated it.

    The result is inconclusive if the trajectory is not an exact extremal, or if it has a tie-break,
    which changes the cost.
    """
    if trajectory.tie_break is not None:
        return Finding("inconclusive", "regularity", "tied", None, {})
    if not trajectory.is_exact:
        return Finding("inconclusive", "regularity", "inexact", None, {})
    return examine(trajectory)


@remembered
def examine(trajectory: Trajectory) -> Finding:
    """Test whether the trajectory is a local minimum of the cost, including any tie-break's term.

    Focal points do not depend on the coordinates, so they are counted in MEOE, whose variations
    change slowly round an orbit.
    """
    trajectory, margins = trajectory.converted("meoe"), dict[str, float]()
    if trajectory.throttles is not None:
        return _examine_schedule(trajectory)
    if trajectory.problem.free_ends is not None:
        return _examine_with_free_ends(trajectory)
    least_fuel = not trajectory.problem.is_least_time
    try:
        trajectory = powered_part(trajectory) if trajectory.problem.last_coast else trajectory
        if trajectory.duration == 0.0 or (least_fuel and not trajectory.burning.any()):
            return Finding("optimal", None, "free", None, margins)
        with np.errstate(all="ignore"):
            return _examine_both_sides(trajectory, _examine_with_fixed_ends(trajectory, margins))
    except (FlowError, np.linalg.LinAlgError):
        return Finding("inconclusive", "regularity", "breakdown", None, margins)


def _examine_schedule(trajectory: Trajectory) -> Finding:
    """Test a transfer under limits on its burns, against those with the same sequence of burns."""
    # Only such a transfer pays for the import of SciPy's sparse matrices.
    from lowthrust_nog._field.scheduled import second_order_of_schedule

    margins: dict[str, float] = {}
    try:
        with np.errstate(all="ignore"):
            regularity, test = measures(trajectory, False), second_order_of_schedule(trajectory)
    except (FlowError, RuntimeError, np.linalg.LinAlgError):
        return Finding("inconclusive", "regularity", "breakdown", None, margins)
    for name in regularity.keys() & {"target_rank", "primer"}:
        margins[name] = regularity[name].margin
        if (time := regularity[name].latest_fault) > -math.inf:
            return Finding("inconclusive", "regularity", name, time, margins)
    if test.least_pressure is not None:
        margins["bound_pressure"] = test.least_pressure
    if not test.residual < _STATIONARY_SCHEDULE:
        return Finding("inconclusive", "regularity", "unsettled_schedule", None, margins)
    if test.is_minimum:
        return Finding("optimal", None, "strict_schedule", None, margins)
    if test.is_refuted:
        return Finding("not_optimal", "transversal", "saddle_in_schedule", 0.0, margins)
    return Finding("inconclusive", None, "flat_schedule", None, margins)


def _examine_both_sides(trajectory: Trajectory, finding: Finding) -> Finding:
    """Settle a finding that failed only because H1 touches zero within the transfer.

    An arc is then about to appear there, as is common among hundreds of burns. A slightly larger
    and a slightly smaller costate give the transfer with and without that arc. It is optimal if
    both of those are.
    """
    if finding.cause != "switching_clearance" or finding.time in (0.0, trajectory.duration):
        return finding
    sides = (trajectory.rescaled(1 + change) for change in (-_NUDGE, _NUDGE))
    findings = [_examine_with_fixed_ends(side, {}) for side in sides]
    if any(each.verdict != "optimal" for each in findings):
        return finding
    return min(findings, key=lambda each: each.margins["focal_angle"])


def _examine_with_free_ends(trajectory: Trajectory) -> Finding:
    """Test the transfer with its ends fixed, and then whether those ends minimise the cost."""
    problem, free = trajectory.problem, trajectory.problem.free_ends
    assert free is not None
    is_timed = problem.is_least_time
    fixed = replace(problem, free_ends=None) if is_timed else problem.lasting(trajectory.duration)
    finding = examine(replace(trajectory, problem=fixed))
    if finding.verdict != "optimal" or (finding.cause == "free" and len(free.launch_mass) == 1):
        return finding
    if trajectory.nodes is not None:
        return _examine_free_duration(trajectory, finding)
    margins = dict(finding.margins)
    try:
        with np.errstate(all="ignore"):
            found = curvature_in_ends(trajectory)
    except (FlowError, np.linalg.LinAlgError):
        # A family of equally good transfers makes the Jacobian singular. That does not matter if
        # the start is fixed and the transfer ends by waiting on the target.
        if free.origin is None and free.can_wait and not trajectory.burning[-1]:
            return finding
        return Finding("inconclusive", "regularity", "breakdown", None, margins)
    named = {"free_curvature": found.least, "bound_pressure": found.least_pressure}
    margins.update({name: value for name, value in named.items() if value is not None})
    least = min((value for value in named.values() if value is not None), default=math.inf)
    if not found.distance < _STATIONARY:
        return Finding("inconclusive", "regularity", "unsettled", None, margins)
    if least < -RESOLUTION:
        return Finding("not_optimal", "transversal", "saddle_in_ends", 0.0, margins)
    if not least > RESOLUTION:
        return Finding("inconclusive", None, "flat_ends", None, margins)
    causes = {"free": "ballistic", "strict": "strict_ends"}
    return finding._replace(cause=causes.get(finding.cause, finding.cause), margins=margins)


def _examine_free_duration(trajectory: Trajectory, at_fixed_duration: Finding) -> Finding:
    """Test the duration of a transfer in segments, which has nothing else free at its ends."""
    problem, free = trajectory.problem, trajectory.problem.free_ends
    assert free is not None
    slope = duration_slope(trajectory) / float(np.linalg.norm(trajectory.costate[:6]))
    pressure = -free.sides(np.eye(ENDS)[DURATION] * trajectory.duration)[DURATION] * slope
    if pressure > RESOLUTION:
        margins = {**at_fixed_duration.margins, "bound_pressure": pressure}
        return at_fixed_duration._replace(cause="strict_ends", margins=margins)
    if not abs(slope) < RESOLUTION:
        return Finding("inconclusive", "regularity", "unsettled", None, at_fixed_duration.margins)
    if not problem.has_free_duration:  # It ends on a coast, whose length changes nothing.
        return at_fixed_duration
    return examine(replace(trajectory, problem=replace(problem, free_ends=None)))


def _examine_with_fixed_ends(trajectory: Trajectory, margins: dict[str, float]) -> Finding:
    """Check the regularity and look for focal points, recording each margin in `margins`."""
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
    piece_ends = sweep.piece_ends
    left, resolution = (
        angles.angle_to_focal_point(piece_ends.principal, piece_ends.totals),
        piece_ends.resolution,
    )
    # A focal point after the last irregularity refutes the whole transfer, since a cheaper way to
    # fly its end is a cheaper way to fly all of it.
    beaten = (left < -resolution) & (piece_ends.times > faults[cause])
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
    """Return det(dx/dq) just before each switching, divided by its value just after.

    Switchings after which the determinant is zero to within its error are left out.
    """
    pieces, piece_ends = sweep.pieces, sweep.piece_ends
    # The singular values of dx/dq, in an orthonormal frame, are the sines of its angles.
    known = np.sin(piece_ends.principal[1::2]).min(axis=1) > 10 * piece_ends.errors[1::2]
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
