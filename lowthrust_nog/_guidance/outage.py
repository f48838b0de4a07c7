"""Find the longest engine outage after which the target can still be reached.

At that length, the least time to the target equals the time that is left. A target with a set
arrival point counts as a body that coasts there, since a spacecraft that meets it early can coast
with it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Coaster
from lowthrust_nog._core.dynamics.flow import FlowError, propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import COAST, LONGITUDE, MASS, TIME
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._guidance.plan import Engine
from lowthrust_nog._guidance.remainder import remaining_problem, solved_afresh

_PRECISION = 0.01  # The margin is found to this share of itself.
_SHORTEST = 1e-5  # A margin below this share of the duration counts as none.
_MOST_TRIALS = 30


class Margin(NamedTuple):
    """The length of the longest outage that can be made up, in scaled time."""

    length: float
    # It is False if a longer outage was ruled out only by a search that found nothing.
    is_sure: bool


def outage_margins(
    trajectory: Trajectory, engine: Engine, dry_mass: float, times: list[float]
) -> list[Margin]:
    """Return the margin for an outage that begins at each of `times`.

    About one body, the trajectory must be in MEOE.
    """
    if trajectory.problem.is_least_time:
        return [Margin(math.inf, True)] * len(times)
    if not isinstance(trajectory, SystemTrajectory):
        trajectory = replace(trajectory, problem=trajectory.problem.lasting(trajectory.duration))
    found: dict[float, Margin] = {}
    margins, ignitions = [], trajectory.boundaries[:-1, TIME][trajectory.burning]
    for t in times:
        # An outage on a coast costs nothing until the next ignition, and nothing after the last
        # burn.
        is_burning = t < trajectory.duration and trajectory.burning[trajectory.arc_at(np.array(t))]
        start = t if is_burning else float(ignitions[ignitions > t].min(initial=math.inf))
        if start < math.inf and start not in found:
            found[start] = _margin_on_burn(trajectory, engine, dry_mass, start)
        length, is_sure = found.get(start, Margin(0.0, True))
        margins.append(Margin(min(start, trajectory.duration) - t + length, is_sure))
    return margins


def _margin_on_burn(
    trajectory: Trajectory, engine: Engine, dry_mass: float, start: float
) -> Margin:
    """Find the longest outage from `start` that leaves enough time and propellant to arrive."""
    if isinstance(trajectory, SystemTrajectory):
        from lowthrust_nog._guidance.system_outage import longest_outage  # The import compiles.

        precision = _PRECISION, _SHORTEST * trajectory.duration
        return Margin(longest_outage(trajectory, engine, dry_mass, start, precision), False)
    problem = replace(trajectory.problem, model=trajectory.problem.model.tuned(**engine._asdict()))
    y, left = trajectory.propagation.at(np.array([start]))[0], trajectory.duration - start
    if (coasts := problem.model.coasts) and coasts[-1] == math.inf:
        left = (
            coasts[-2] - start
        )  # The engine must have done its work before the last forced coast.

    def problem_after(outage: float) -> Problem:
        """Return the problem that is left after an outage of this length."""
        state = propagate(
            problem.model, phase_point(y[:7], np.zeros(7), start), start + outage, COAST
        )
        return remaining_problem(problem, start + outage, state.end[:7])

    def time_to_spare(outage: float) -> float:
        """Return the time that is left over by the fastest transfer after this outage, or NaN."""
        fastest = solved_afresh(_least_time_problem(problem_after(outage), trajectory))
        return math.nan if fastest is None else left - outage - fastest.duration

    def propellant_to_spare(outage: float) -> float:
        """Return the propellant that the cheapest transfer leaves, as a time of burning, or NaN."""
        cheapest = solved_afresh(problem_after(outage))
        return math.nan if cheapest is None else (cheapest.final_mass - dry_mass) / engine.flow

    margin = _last_positive(time_to_spare, left, _SHORTEST * trajectory.duration)
    longest = (1 - _PRECISION) * margin.length
    may_run_dry = longest > 0.0 and y[MASS] - engine.flow * (left - longest) < dry_mass
    if may_run_dry and not propellant_to_spare(longest) > 0.0:
        return _last_positive(propellant_to_spare, longest, _SHORTEST * trajectory.duration)
    return margin


def _least_time_problem(problem: Problem, nominal: Trajectory) -> Problem:
    """Restate a problem for least time, with any set arrival point as a coasting body to meet."""
    terminal, end = problem.terminal, nominal.propagation.end[:7]
    if terminal.jet(end, nominal.duration)[0].gradient[:, LONGITUDE].any():
        gravity = problem.model.of_gravity()
        back = propagate(
            gravity, phase_point(end, np.zeros(7), problem.duration or 0.0), 0.0, COAST
        )
        moved = terminal.moved(-np.append(end[:6], 0.0))
        terminal = replace(moved, chased=Coaster(gravity, back.end[:7]))
    model = problem.model.tuned(cost_weight=0.0)
    if model.coasts and model.coasts[-1] == math.inf:  # A late transfer is still to be found.
        model = replace(model, coasts=model.coasts[:-2])
    return replace(
        problem, model=model, calendar=None, objective="time", duration=None, terminal=terminal
    )


def _last_positive(spare: Callable[[float], float], longest: float, shortest: float) -> Margin:
    """Find the longest outage up to `longest` for which the falling function `spare` is positive.

    That function may jump, or be NaN where a search fails, so false position is mixed with
    bisection. Lengths below `shortest` are not resolved.
    """

    def known(outage: float) -> float:
        try:
            return spare(outage)
        except FlowError:
            return math.nan

    low, high, at_low, at_high = 0.0, longest, known(0.0), -math.inf
    if not at_low > shortest:
        return Margin(0.0, not math.isnan(at_low))
    for trial in range(_MOST_TRIALS):
        if high - low < max(_PRECISION * low, shortest):
            break
        if at_high == -math.inf:  # The spare time falls at least as fast as the outage grows.
            place = min(max(low + at_low, 1.5 * low), (low + high) / 2)
        else:
            share = at_low / (at_low - at_high) if trial % 3 and at_high < 0.0 else 0.5
            # Staying off the ends makes both of them close in.
            edge = min(0.45 * _PRECISION * high / (high - low), 0.5)
            place = low + (high - low) * min(max(share, edge), 1 - edge)
        if (value := known(place)) > 0.0:
            low, at_low = place, value
        else:
            high, at_high = place, value
    return Margin(low, not math.isnan(at_high))
