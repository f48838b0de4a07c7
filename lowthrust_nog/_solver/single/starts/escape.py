"""The start for an orbital energy, which may be that of a parabola or a hyperbola.

The search reckons with ellipses, so its problem has a high one for a target. This start finds the
spiral to that, and raises the energy by continuation. The elements stay regular through e = 1.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Terminal
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.retargeting import continue_to_longitude
from lowthrust_nog._solver.single.shooting import ARRIVAL, Shooting, Shot
from lowthrust_nog._solver.single.starts.eased import EasedStart

_LAST_TURN = 0.04  # Once the thrust is this share of gravity, about one turn of a spiral is left.
# The semi-major axis grows by at least this factor on the way to the high ellipse.
_LEAST_RISE = 1.5
# A spiral escapes with a delta-v of its first speed, less this times acceleration ** 0.25.
_ESCAPE_LAG = 0.75


@dataclass(frozen=True, eq=False)
class _Eased:
    """An energy target whose 1 / a is greater by `amount`, so that it is easier to reach.

    The condition on 1 / a is recognised as the only one that depends on p.
    """

    terminal: Terminal
    amount: float

    def __call__(self, x: Array) -> Jet:
        jet = self.terminal.jet(x, 0.0)[0]
        return jet._replace(value=jet.value - self.amount * (jet.gradient[:, 0] != 0.0))


def _inverse_axes(start: Array, terminal: Terminal) -> tuple[float, float]:
    """Return 1 / a at the start, and on the target."""
    first, jet = (1 - start[1] ** 2 - start[2] ** 2) / start[0], terminal.jet(start, 0.0)[0]
    return first, first - float(jet.value @ (jet.gradient[:, 0] != 0.0))


def _delta_v(first: float, last: float, acceleration: float) -> float:
    """Estimate the delta-v of a spiral between two values of 1 / a, to within a tenth."""
    lag = _ESCAPE_LAG * acceleration**0.25
    return math.sqrt(first) - 3 * lag + math.sqrt(max(4 * lag**2 - last, 0.0))


def with_ellipse(problem: Problem) -> Problem:
    """Replace an energy target by a high ellipse, unless it already is a lower ellipse."""
    first, wanted = _inverse_axes(problem.start, problem.terminal)
    acceleration = problem.model.parameters.thrust
    if problem.duration is not None:
        acceleration = min(acceleration, math.sqrt(first) / problem.duration)
    high = min(math.sqrt(acceleration / _LAST_TURN), first / _LEAST_RISE)
    if wanted >= high:
        return problem
    ellipse = Terminal((_Eased(problem.terminal, high - wanted),))
    return replace(problem, terminal=ellipse, open_target=problem.terminal)


def _time_to_ellipse(problem: Problem) -> float:
    """Return how much of a set duration an even spiral takes to reach the ellipse; or else zero."""
    assert problem.open_target is not None
    if problem.duration is None:
        return 0.0
    first, high = _inverse_axes(problem.start, problem.terminal)
    wanted = _inverse_axes(problem.start, problem.open_target)[1]
    spiral = math.sqrt(first) - math.sqrt(high)
    whole = _delta_v(first, wanted, math.sqrt(first) / problem.duration)
    return problem.duration * spiral / max(whole, spiral)


def to_the_ellipse(candidates: Candidates) -> Candidates:
    """Return the search for the first part of an escape, which ends on the high ellipse."""
    duration = _time_to_ellipse(candidates.problem) or None
    return candidates.for_problem(replace(candidates.problem, duration=duration, open_target=None))


class EscapeStart(EasedStart):
    """A start that raises the energy from the high ellipse, to which `inner` finds a transfer."""

    stage = "raising the energy"
    proximal_weight = 0.03  # It is small, since the free elements change as much as the energy.
    first_step = 0.1  # The first rise of the energy is the hardest.

    @property
    def name(self) -> str:
        return f"{self.inner.name} to a high ellipse"

    def cheapest(self, longitude: float | None) -> Shot:
        shot = self._cheapest
        return (
            shot if longitude is None else continue_to_longitude(shot, longitude - shot.longitude)
        )

    @cached_property
    def _cheapest(self) -> Shot:
        """The escape of least fuel with a free arrival, from which other arrivals are continued."""
        return super().cheapest(None)

    def prepared(self, shot: Shot) -> Shot:
        """Make the propagations end at a time, since an escape never comes to a set longitude."""
        opened = shot.shooting.replace(
            is_open=True, stop_index=TIME, reach=1.0, proximal_weight=0.0, proximal_centre=None
        )
        return opened.shoot(np.append(shot.u[:ARRIVAL], shot.end[TIME]))

    def shooting_at(self, shooting: Shooting, share: float) -> Shooting:
        problem, target = self.candidates.problem, self.candidates.problem.open_target
        assert target is not None
        high, wanted = (_inverse_axes(problem.start, x)[1] for x in (problem.terminal, target))
        if share < 1.0:
            target = Terminal((_Eased(target, (1 - share) * (high - wanted)),))
        first = _time_to_ellipse(problem)
        duration = problem.duration and first + share * (problem.duration - first)
        return shooting.replace(terminal=target, duration=duration)
