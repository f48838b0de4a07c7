"""Convert between the search over free ends and a mission in which those ends are chosen.

The ends are the date, the duration and the excess velocities; see `_core.boundary.end_bounds`.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._bridge.posing import Posing, pose
from lowthrust_nog._bridge.scales import Scales
from lowthrust_nog._core.boundary.end_bounds import DATE, DURATION, LAUNCH, FreeEnds
from lowthrust_nog._core.boundary.tracks import StillTrack
from lowthrust_nog._core.dynamics.restrictions import Penalty
from lowthrust_nog._core.extremal.eclipses import burns
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry.coordinates import cartesian_jet, to_meoe
from lowthrust_nog._core.layout import LONGITUDE, Array
from lowthrust_nog._core.multipoint.free_ends import Point, point_of
from lowthrust_nog._inputs.mission.chosen_ends import date_in_window, with_choice
from lowthrust_nog._inputs.mission.statement import Choice, Statement
from lowthrust_nog._inputs.sky.epochs import seconds_between
from lowthrust_nog._solver.findings import Solved, finish
from lowthrust_nog._solver.free_ends.corrector import Saved
from lowthrust_nog._solver.free_ends.shooting import EXACT, FreeEndsShooting
from lowthrust_nog._solver.monitor import Monitor

_LAST_COAST = 0.01  # When a wait on the target is cut off, this many radians of coast are kept.


class Chosen(NamedTuple):
    """A solved transfer, with the mission that holds its chosen date, duration and launch."""

    mission: Statement  # Its attributes have the chosen values.
    posing: Posing
    solved: Solved

    @property
    def merit(self) -> float:
        """The final mass in kg or, for least time, one over the duration in s."""
        return self.merit_for(self.solved.trajectory.cost)

    def merit_for(self, cost: float) -> float:
        """Return the merit that this transfer would have at another scaled cost."""
        scales = self.posing.scales
        return 1 / (cost * scales._s) if self._is_least_time else (1 - cost) * scales._kg

    def cost_for(self, merit: float) -> float:
        """Return the scaled cost at which it would have this merit, which may be none at all."""
        if merit <= 0.0:
            return math.inf
        scales = self.posing.scales
        return 1 / (merit * scales._s) if self._is_least_time else 1 - merit / scales._kg

    @property
    def _is_least_time(self) -> bool:
        return self.solved.trajectory.problem.is_least_time


def with_set_times(
    mission: Statement, posing: Posing, date: float, duration: float, is_arrival_free: bool = False
) -> Statement:
    """Return the mission with this scaled date and duration, and with no excess velocity."""
    choice = _choice_from_ends(mission, posing, np.array([date, duration, *np.zeros(6)]))
    return with_choice(mission, choice._replace(is_arrival_free=is_arrival_free))


def _choice_from_ends(mission: Statement, posing: Posing, ends: Array) -> Choice:
    """Convert the scaled ends to a `Choice`. A time on a bound gets exactly the bound's value."""
    scales, free = posing.scales, posing.problem.free_ends
    assert free is not None
    sides, stated = free.sides(ends), mission._durations
    date = (ends[DATE], free.dates[1], free.dates[0])[sides[DATE]] * scales._s
    duration = (ends[DURATION] * scales._s, stated[-1], stated[0])[sides[DURATION]]
    excess = tuple((scales._to_mission[3:6, 3:6] @ ends[LAUNCH]).tolist())
    is_speed_bound = bool(free.arrival_speed and sides[-1])
    return Choice(date_in_window(mission, date), float(duration), excess, is_speed_bound, False)


def chosen_from(mission: Statement, posing: Posing, saved: Saved) -> Chosen:
    """Turn a result of the search into a mission with its ends chosen, and that mission's transfer.

    The transfer is converted to the units and coordinates of the new mission, and polished there.
    """
    shot, free = (
        saved.restored(FreeEndsShooting(posing.problem, Monitor()), EXACT),
        posing.problem.free_ends,
    )
    assert free is not None
    problem, ends = posing.problem.departing(shot.ends[DATE], shot.start[:7]), shot.ends.copy()
    problem = replace(problem, model=problem.model_lasting(ends[DURATION]))
    path = Trajectory(
        problem,
        shot.u[:7],
        float(ends[DURATION]),
        float(shot.end[LONGITUDE]),
        penalty=saved.penalty,
    )
    cutoff = float(burns(path).max(initial=0.0))
    ends[DURATION] = _duration_without_waiting(free, path, cutoff)
    is_timed = free.arrival_speed or isinstance(free.destination, StillTrack)
    is_bound = free.sides(ends)[DURATION] or (shot.last_cutoff and shot.last_cutoff.is_reached)
    is_free = not is_bound and bool(is_timed or cutoff == path.last_chance)
    is_free |= problem.is_least_time
    chosen = with_choice(
        mission, _choice_from_ends(mission, posing, ends)._replace(is_arrival_free=is_free)
    )
    own = pose(chosen)
    assert chosen._choice is not None
    duration, start = chosen._choice.duration / own.scales._s, own.problem.start
    costate, longitude = (
        _rescaled_costate(own.scales, posing.scales, path),
        start[LONGITUDE] + shot.swept,
    )
    fixed = own.problem if problem.is_least_time else own.problem.lasting(duration)
    penalty = rescaled_penalty(own.scales, posing.scales, saved.penalty)
    guess = Trajectory(fixed, costate, duration, longitude, penalty=penalty)
    polished, residual = finish(finish(guess).trajectory.converted(mission.coordinates))
    return Chosen(chosen, own, Solved(replace(polished, problem=own.problem), residual))


def with_ends_moved(
    mission: Statement, old: Chosen, ends: Array, is_burning_at_end: bool
) -> Statement:
    """Return the mission with these ends, which count from the departure of `old`."""
    free, scales = old.posing.problem.free_ends, old.posing.scales
    assert free is not None
    sides, ends = free.sides(ends), ends.copy()
    first = free.dates[0]
    ends[DATE] -= first
    window = replace(free, dates=(0.0, free.dates[1] - first))
    posing = Posing(scales, replace(old.posing.problem, free_ends=window))
    is_timed = free.arrival_speed or isinstance(free.destination, StillTrack) or is_burning_at_end
    is_free = old.posing.problem.is_least_time or bool(is_timed and not sides[DURATION])
    return with_choice(
        mission, _choice_from_ends(mission, posing, ends)._replace(is_arrival_free=is_free)
    )


def _duration_without_waiting(free: FreeEnds, path: Trajectory, cutoff: float) -> float:
    """Return the duration with any final wait on the target cut off, after the last `cutoff`.

    A coast of less than a turn on a target orbit is kept, since an orbit is best joined at one
    particular place.
    """
    clock = path.model.clock(path.propagation.end)
    least = _LAST_COAST * clock if free.destination else math.tau * clock
    if not free.can_wait or path.last_chance - cutoff < least:
        return path.duration
    forced = path.duration - path.last_chance
    return max(cutoff + _LAST_COAST * clock + forced, free.durations[0])


def _rescaled_costate(new: Scales, old: Scales, path: Trajectory) -> Array:
    """Convert the initial costate of `path` from the scales `old` to `new`, and return it in MEOE.

    The costate is the gradient of a time of burning, so it also scales with the unit of time.
    """
    change, cartesian = new._from_mission @ old._to_mission, path.converted("cartesian")
    costate = np.linalg.solve(change.T, cartesian.costate) * old._s / new._s
    return np.asarray(costate @ cartesian_jet(to_meoe(change @ cartesian.start[:7])).gradient)


def rescaled_penalty(new: Scales, old: Scales, penalty: Penalty | None) -> Penalty | None:
    """Convert the floor's penalty, which is a cube of a length, from the scales `old` to `new`."""
    ratio = old._km / new._km
    return penalty and Penalty(penalty.top * ratio, penalty.weight / ratio**3)


def guessed_point(
    other: Statement, scales: Scales, path: Trajectory, mission: Statement, posing: Posing
) -> Point:
    """Restate a transfer of the mission `other` as a starting point for the search of `mission`.

    `scales` and `path` belong to `other`. The date is moved into the window if it lies outside.
    """
    (own, problem), free, date = posing, posing.problem.free_ends, 0.0
    assert free is not None
    if mission.initial.window is not None and other.epoch is not None:
        date = float(np.clip(seconds_between(mission.epoch, other.epoch) / own._s, *free.dates))
    path = path.plain()
    near = problem.start[LONGITUDE] if free.origin is None else free.origin.longitude(date)
    state = own._from_mission @ scales._to_mission @ path.cartesian(path.start[None])[0]
    moved, duration = (
        problem.departing(date, to_meoe(state, near)),
        path.duration * scales._s / own._s,
    )
    moved = replace(moved, model=moved.model_lasting(duration))
    costate, penalty = (
        _rescaled_costate(own, scales, path),
        rescaled_penalty(own, scales, path.penalty),
    )
    restated = Trajectory(moved, costate, duration, 0.0, penalty=penalty)
    return point_of(problem, restated, date)
