"""The search by continuation of single shooting: every extremal that it finds, polished."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._field.verdict import examine
from lowthrust_nog._solver.findings import (
    Findings,
    Solved,
    distinct,
    finish,
    is_refuted,
)
from lowthrust_nog._solver.first_estimates import nearest_on_target
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.canonical import SearchFrame, search_frame
from lowthrust_nog._solver.single.exact import SAME, sharpened_instead, tied, untied
from lowthrust_nog._solver.single.floor import above_floor
from lowthrust_nog._solver.single.least_fuel import search_least_fuel
from lowthrust_nog._solver.single.least_time import search_least_time
from lowthrust_nog._solver.single.saddle import leave_saddle
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.small_circles import by_way_of_centres
from lowthrust_nog._solver.single.starts.capture import with_bound_start
from lowthrust_nog._solver.single.starts.escape import with_ellipse
from lowthrust_nog._solver.single.walk import revisit_unreached
from lowthrust_nog.errors import TimeBudgetError

# Above this flatness H1 ripples by under 0.1%, and no other placing of the burns saves as much.
_FLAT = 100.0
# These are the ways from tied burns to a strict minimum, with their limits on propagations and
# steps. They save no propellant, so together they get about a second.
_UNTYING = ((untied, 1000, 50_000), (sharpened_instead, 1000, 100_000))
# At most so many saddles are left in a row. Each has fewer ways down than the last.
_MOST_SADDLES = 6
# A strict minimum may cost so many times `SAME` more than the tied burns that it replaces.
_AS_CHEAP = 10


class NoExtremal(Stalled):
    """The search has failed. `smooth` is its cheapest transfer with a smooth throttle, if any."""

    def __init__(self, cause: str, smooth: Trajectory | None) -> None:
        super().__init__(cause)
        self.smooth = smooth


def search_by_continuation(
    problem: Problem,
    drifted: Array,
    coordinates: str,
    monitor: Monitor,
    is_answered_otherwise: Callable[[int], bool],
) -> Findings:
    """Find extremals by single shooting, or raise `Stalled`. `drifted` is y at the end of a coast.

    After each round that finds nothing, `is_answered_otherwise` is called with their count. It may
    raise an error, or end the search.
    """
    eased = with_ellipse(problem) if problem.is_energy else problem
    if problem.is_capture:
        eased = with_bound_start(problem)
        drifted = np.append(eased.start, drifted[7:])
    frame = search_frame(problem, drifted) if eased is problem else SearchFrame(problem, problem)
    problem = frame.problem if eased is problem else eased
    if frame.rotation is not None:
        drifted = np.append(problem.start, drifted[7:])
    candidates = Candidates(problem, nearest_on_target(problem.terminal, drifted, 0.0), monitor)
    rounds = search_least_time if problem.is_least_time else search_least_fuel
    results = _Results(candidates, frame, coordinates)
    try:
        for count, _ in enumerate(by_way_of_centres(rounds, candidates), 1):
            results.leave_saddles()
            if not candidates.found:
                if is_answered_otherwise(count):
                    break
            elif not results.is_best_refuted and not candidates.may_be_beaten:
                break
        revisit_unreached(candidates, lambda each: next(by_way_of_centres(rounds, each), None))
        results.leave_saddles()
    except TimeBudgetError:
        if not candidates.found:
            raise
    except (Stalled, FlowError) as failure:
        candidates.failures.append(Stalled(str(failure)))
    results.untie_best()
    if not (solved := distinct(results.finished())):
        first = candidates.failures[0] if candidates.failures else "no start reaches the target"
        cause = f"{first}; it tried {' and '.join(candidates.tried)}"
        smooth = min(candidates.smooth, key=lambda shot: shot.cost, default=None)
        raise NoExtremal(cause, smooth and _in_users_axes(frame, smooth))
    given_up = min(candidates.given_up, default=math.inf)
    return Findings(solved, given_up, candidates.estimate, monitor.has_run_out)


def _in_users_axes(frame: SearchFrame, smooth: Shot) -> Trajectory:
    """Restate a smooth shot as a trajectory of the user's problem, with that smoothing."""
    path, smoothing = (
        as_trajectory(frame.problem, smooth),
        smooth.shooting.model.parameters.smoothing,
    )
    problem = replace(frame.original, model=frame.original.model.tuned(smoothing=smoothing))
    return replace(frame.restore(path), problem=problem)


class _Results:
    """The candidates, polished in the user's axes and coordinates."""

    def __init__(self, candidates: Candidates, frame: SearchFrame, coordinates: str) -> None:
        self._candidates, self._frame, self._coordinates = candidates, frame, coordinates
        self._solved: list[tuple[Shot, Solved]] = []
        self._saddles: list[Shot] = []

    def finished(self) -> list[Solved]:
        """Polish the candidates that are new, and return all solutions with the cheapest first."""
        candidates = self._candidates
        for shot in list(candidates.found):
            if any(shot is known for known, _ in self._solved):
                continue
            candidates.monitor.begin("full accuracy")
            try:
                self._solved.append((shot, self._finish(shot)))
            except Stalled as failure:
                if not self._tie(shot):
                    candidates.discard(shot, failure)
        self._solved.sort(key=lambda pair: pair[1].trajectory.cost)
        return [solved for _, solved in self._solved]

    @property
    def is_best_refuted(self) -> bool:
        return bool(self.finished()) and is_refuted(self._best[1].trajectory)

    @property
    def _best(self) -> tuple[Shot, Solved]:
        """The cheapest solution that clears the body, or the cheapest of all if none does."""
        surface = self._frame.original.surface
        clear = (
            each for each in self._solved if each[1].trajectory.closest_approach()[0] > surface
        )
        return next(clear, self._solved[0])

    def leave_saddles(self) -> None:
        """While the cheapest is refuted, go down to the minimum beside it."""
        for _ in range(_MOST_SADDLES):
            if not self.is_best_refuted:
                return
            saddle = self._best[0]
            if any(saddle is known for known in self._saddles):
                return
            self._saddles.append(saddle)
            if not (saddle.flatness() > _FLAT and self._tie(saddle)):
                self._candidates.attempt(partial(leave_saddle, saddle, self._candidates.window))

    def _tie(self, shot: Shot) -> bool:
        """Replace an ill-conditioned extremal by the same burns with a tie-break, if possible."""
        candidates = self._candidates
        if shot.shooting.duration is None or shot.is_tied:
            return False
        try:
            with candidates.monitor.overtime(), stalling():
                firm = tied(shot, candidates.window)
            solved = self._finish(firm)
        except Stalled:
            return False
        self._exchange(shot, firm, solved)
        return True

    def untie_best(self) -> None:
        """Look for a strict minimum beside the best tied burns, since only that passes the test."""
        if not self.finished() or not (best := self._best[0]).is_tied:
            return
        candidates, dearest = self._candidates, best.cost * (1 + _AS_CHEAP * SAME)
        for untie, propagations, steps in _UNTYING:
            with suppress(Stalled, TimeBudgetError):
                with candidates.monitor.limited_to(propagations, steps), stalling():
                    strict = untie(best, candidates.window)
                solved = self._finish(strict)
                if strict.cost < dearest and examine(solved.trajectory).verdict == "optimal":
                    return self._exchange(best, strict, solved)

    def _exchange(self, old: Shot, new: Shot, solved: Solved) -> None:
        """Replace one candidate and its polished solution by another."""
        found = self._candidates.found
        self._candidates.found = [new if each is old else each for each in found]
        self._solved = [pair for pair in self._solved if pair[0] is not old] + [(new, solved)]

    def _finish(self, shot: Shot) -> Solved:
        """Raise a shot to the floor, and polish it in the user's axes and coordinates."""
        with stalling():
            shot = above_floor(shot, self._candidates)
            path = self._frame.restore(as_trajectory(self._frame.problem, shot))
            return finish(path.converted(self._coordinates))


def as_trajectory(problem: Problem, shot: Shot) -> Trajectory:
    """Return a shot as a `Trajectory` of this problem, in MEOE."""
    duration, bound = problem.duration or float(shot.end[TIME]), shot.shooting.bound
    longitude = shot.longitude if bound is None else bound
    model, costate = shot.shooting.model, shot.shooting.costate(shot.u)
    own = bound is not None, model.tie_break, model.penalty
    return Trajectory(problem, costate, duration, longitude, "meoe", *own)
