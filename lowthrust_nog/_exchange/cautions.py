"""The sentences of `Extremal.warnings`."""

from __future__ import annotations

import math

import astropy.units as u

from lowthrust_nog._bridge.estimates import textbook_estimate
from lowthrust_nog._bridge.ripple import ripple_around_target
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._exchange.bounds import BOUNDS, reached_bounds
from lowthrust_nog._exchange.mission_warnings import mission_warnings
from lowthrust_nog._exchange.presentation import time_unit
from lowthrust_nog._exchange.surfaces import collision_of
from lowthrust_nog._inputs.mission.statement import Statement
from lowthrust_nog._solver.burns import gap_of
from lowthrust_nog._solver.findings import Findings, is_refuted
from lowthrust_nog._solver.tolerances import NOTABLY, WELL_ABOVE

CUT_SHORT = "The time budget ended the search early: a better extremal may exist."
NOT_SEARCHED = (
    "This is the extremal nearest to the guess. The other dates and durations were not searched, "
    "and may hold a better one: solve with no guess."
)
_BALLISTIC = (
    "The launcher makes this transfer alone. With no burn to adjust, the guidance corrects nothing."
)
_TIED_SADDLE = (
    "Even with its burns held in place this transfer is a saddle, and the search found no way down "
    "from it: a cheaper transfer probably exists. Setting revolutions may find it."
)
_TIED = "its burns are held where the search left them, and not where the primer puts them"
_JUMPY = "its steering is the search's last, and jumps slightly every few revolutions"
_FLOOR_ASIDE = ", unless it is the floor that forbids it, since the estimate has none"
_NOTHING = 1e-12  # A scaled cost this small is only rounding, as that of a coast is.


def given_up_text(saving: str, better: str, is_cut_short: bool) -> str:
    """Tell of a better candidate that led to no result. A time budget may have left it untried."""
    cause = "it did not converge to an extremal"
    if is_cut_short:
        cause = "it had not been made an extremal when the time ran out"
    return (
        f"The search gave up a candidate that looked {saving}, because {cause}: a {better} "
        "probably exists."
    )


def warnings_on(
    mission: Statement, scales: Scales, chosen: Trajectory, findings: Findings
) -> tuple[str, ...]:
    """Return the warnings on the chosen transfer, as sentences for the user.

    `findings` still has the extremals that enter the body, and `chosen` is the best of the rest.
    """
    by_time, cost = mission.objective == "time", chosen.cost
    better = "faster" if by_time else "cheaper"

    def shown(scaled: float) -> str:
        unit = scales.time.to(time_unit(cost * scales.time)) if by_time else scales.mass
        return f"{scaled * unit:.4g}"

    def is_above(other: float, factor: float) -> bool:
        return cost > factor * other + _NOTHING

    def saving(other: float) -> str:
        return f"{better} by {shown(cost - other)} ({100 * (1 - other / cost):.3g}%)"

    sentences = []
    if is_above(findings.given_up, 1 + NOTABLY):
        lost = saving(findings.given_up)
        sentences.append(given_up_text(lost, f"{better} transfer", findings.is_cut_short))
    if is_above(findings.untried, 1 + NOTABLY):
        sentences.append(
            "The limits on the burns were tried only on the best few opportunities. Another is "
            f"{saving(findings.untried)} without them, so a {better} transfer may exist."
        )
    cheapest = findings.solved[0].trajectory
    if is_above(cheapest.cost, 1 + NOTABLY) and (hit := collision_of(mission, scales, cheapest)):
        sentences.append(
            f"The search gave up an extremal that is {saving(cheapest.cost)}, because it passes "
            f"inside {hit.body}: a {better} transfer may exist that skims the surface."
        )
    if not chosen.is_exact:
        cause = _JUMPY if chosen.tie_break is None and chosen.throttles is None else _TIED
        sentences.append(
            f"This transfer can be flown, but is not exact: {cause}. "
            f"One that is {better} by up to about {100 * gap_of(chosen):.2g}% may lie near it."
        )
    if chosen.tie_break is not None and is_refuted(chosen):  # Its verdict is only `inconclusive`.
        sentences.append(_TIED_SADDLE)
    estimate = findings.estimate or textbook_estimate(mission, chosen)
    if estimate is not None and is_above(estimate.cost, WELL_ABOVE):
        sentences.append(
            f"The {'duration' if by_time else 'propellant'}, {shown(cost)}, is well above an "
            f"independent estimate of {shown(estimate.cost)} ({estimate.source}): a {better} "
            f"transfer probably exists{_FLOOR_ASIDE * (chosen.problem.floor is not None)}."
        )
    if chosen.penalty is not None:
        sentences.append(
            "The floor is in the way, and a smooth penalty below an altitude of "
            f"{((chosen.penalty.top - chosen.problem.surface) * scales.length).to(u.km):.4g} holds "
            "the transfer up. The verdict and the gains are those of the penalised problem."
        )
    is_ballistic = mission.launch is not None and not chosen.burning.any()
    if not is_ballistic or mission._is_lifted:
        sentences += [BOUNDS[name] for name in reached_bounds(mission)]
    sentences += [_BALLISTIC] * is_ballistic
    sentences += mission_warnings(mission, chosen.duration * scales._s)
    if findings.is_cut_short:
        sentences.append(CUT_SHORT)
    if (ripple := ripple_around_target(mission, chosen)) is not None:
        sentences.append(
            "The target lies within J2's ripple, which in each revolution swings the osculating a "
            f"by {(ripple.a * scales.length).to(u.km):.3g}, ecc by {ripple.ecc:.2g} and inc by "
            f"{math.degrees(ripple.inc):.2g} deg. The result may only time its arrival to the "
            "ripple: to change the orbit itself, set mean_elements at both ends."
        )
    return tuple(sentences)
