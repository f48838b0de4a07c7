"""What the second-order test reports."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import NamedTuple

import astropy.units as u

from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._exchange.presentation import as_html, margin_rows
from lowthrust_nog._field.verdict import Finding
from lowthrust_nog._inputs.values.frozen import Frozen, Record

_UNTESTABLE = "The test does not apply, because "
_PENALISED = " This is of the problem with the penalty that holds the floor."
_REASONS = {
    "strict": "Every switching is regular and there is no focal point, so no nearby transfer is "
    "as good.",
    "strict_ends": "Every switching is regular, there is no focal point, and the cost has a strict "
    "minimum in what is free at the ends, so no nearby transfer is better.",
    "strict_schedule": "Each switching is stationary or rests on a limit, and the cost curves "
    "upward, so no nearby transfer with the same sequence of burns is as good.",
    "saddle_in_schedule": "Each switching is stationary or rests on a limit, but the cost has no "
    "minimum there, so a nearby transfer with the same sequence of burns is better.",
    "flat_schedule": "Some move of the switchings within the limits, with the same sequence of "
    "burns, costs nothing to second order, to within the numerical error.",
    "unsettled_schedule": _UNTESTABLE + "a switching is neither stationary nor on a limit.",
    "strict_tour": "Every switching is regular, each bound that is reached presses the right way, "
    "and the cost has a strict minimum in the steering, the dates and the geometry of all the "
    "encounters together, so no nearby tour is as good.",
    "waiting_tour": "No nearby tour is better, but some are as good: the spacecraft coasts beside "
    "a body or on its target orbit, so the date on which it is said to arrive or to leave can move "
    "at no cost.",
    "waiting_schedule": "No nearby tour with the same sequence of burns is better, but some are as "
    "good: the date on which the spacecraft is said to arrive or to leave can move at no cost.",
    "saddle_in_tour": "The cost is stationary, but has no minimum in the steering, the dates and "
    "the geometry of the encounters, so a nearby tour is better.",
    "ballistic": "No burn would pay, and the launch has a strict maximum of its mass, so no nearby "
    "transfer is as good.",
    "saddle_in_ends": "The cost is stationary in the date, the duration and the excess velocities "
    "that are free, but has no minimum there, so a nearby transfer is better.",
    "flat_ends": "Some change of the date, the duration or an excess velocity costs nothing to "
    "second order, to within the numerical error.",
    "unsettled": _UNTESTABLE + "the search could not move the date or the duration on to where the "
    "cost is stationary.",
    "non_isolated": "No nearby transfer is better, but some are as good: the start is circular "
    "and the target is symmetric about its axis, so the burns can be moved in time together at no "
    "cost.",
    "sliding": "No nearby transfer is better, but some are as good: this one waits on both of its "
    "orbits, so its burns can be moved in time together at no cost.",
    "saddle_in_phase": "The cost is stationary in the place of departure, but has no minimum "
    "there, so a nearby transfer is better.",
    "flat_phase": "Some change of the place of departure costs nothing to second order, to within "
    "the numerical error.",
    "free": "The target is reached at no cost, which no transfer can better.",
    "jacobi": "There is a focal point inside a burn, at {time}, so a nearby transfer is better.",
    "transversal": "There is a focal point at the switching at {time}, so a nearby transfer is "
    "better.",
    "unresolved": "A focal point lies at departure to within the numerical error, so some change "
    "of the transfer costs nothing to second order, as when the mission is almost symmetric.",
    "tied": "Many placings of the burns cost the same, to within the search's resolution, and this "
    "is one of them: the test cannot decide on such a non-isolated optimum.",
    "inexact": _UNTESTABLE + "this transfer can be flown, but is not an exact extremal.",
    "target_rank": _UNTESTABLE + "the target's conditions are not independent at arrival.",
    "primer": _UNTESTABLE + "the primer vanishes on a burn at {time}, where the thrust reverses.",
    "switching_rate": _UNTESTABLE + "the switching function is flat at the switching at {time}.",
    "switching_clearance": _UNTESTABLE + "the switching function touches zero at {time}, where an "
    "arc is about to appear or vanish; a slightly different duration may settle it.",
    "breakdown": "The variational equations could not be integrated along this extremal.",
}


class FocalPoint(NamedTuple):
    """A transfer that flies this extremal from before `time` to arrival is not optimal.

    Attributes:
        time: Since departure, in s; negative before it.
        condition: The one that fails: "jacobi" inside a burn, or "transversal" at a switching.
    """

    time: u.Quantity
    condition: str


class OptimalityReport(Frozen):
    """The outcome of `FieldOfExtremals.verify`.

    Attributes:
        verdict: "optimal" (locally), "not_optimal" or "inconclusive".
        failed_condition: "jacobi", "transversal", "regularity" or None.
        focal_time: If not optimal, the time in s of the focal point nearest to arrival; else None.
        reason: The verdict's ground, in words.
        margins: Plain numbers by name, all positive if the verdict is "optimal".

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission
        >>> report = FieldOfExtremals(Mission.from_file("example:gto_to_geo").solve()).verify()
        >>> report.verdict, round(report.margins["determinant_ratio"], 3)
        ('optimal', 1.101)
    """

    verdict: str
    failed_condition: str | None
    focal_time: u.Quantity | None
    reason: str
    _margins: dict[str, float]

    def __init__(self) -> None:
        raise TypeError("an OptimalityReport is made by FieldOfExtremals.verify()")

    @classmethod
    def _of(cls, finding: Finding, scales: Scales, is_penalised: bool = False) -> OptimalityReport:
        time = None if finding.time is None else finding.time * scales.time
        reason = _REASONS[finding.cause]
        reason = reason if time is None else reason.format(time=readable(time))
        report = cls.__new__(cls)
        report._set(
            verdict=finding.verdict,
            failed_condition=finding.failed_condition,
            focal_time=None if finding.focal_time is None else time,
            reason=reason + _PENALISED * is_penalised,
            _margins=dict(finding.margins),
        )
        return report

    @property
    def margins(self) -> Mapping[str, float]:
        return MappingProxyType(self._margins)

    def _to_record(self) -> Record:
        return {"verdict": self.verdict, "reason": self.reason, **self._margins}

    def __str__(self) -> str:
        return f"{self.verdict.replace('_', ' ')}: {self.reason}"

    def _repr_html_(self) -> str:
        rows = {"verdict": self.verdict.replace("_", " "), "reason": self.reason}
        return as_html({**rows, **margin_rows(self.margins)})

    def __repr__(self) -> str:
        return f"<OptimalityReport, {self}>"


def readable(time: u.Quantity) -> str:
    return f"{time.to(u.h if abs(time) < 10 * u.d else u.d):.7g}"
