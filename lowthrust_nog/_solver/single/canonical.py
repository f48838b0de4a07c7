"""The form in which the search takes a problem.

Its axes come from the problem itself, so that no result depends on the user's. A target of mean
elements becomes a plain one, on which the search's propagations are judged by their mean end.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.boundary.terminal import Coaster, Terminal, substitute
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.geometry import planes
from lowthrust_nog._core.geometry.coordinates import reframed_costate
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.records import changed
from lowthrust_nog._solver.first_estimates import nearest_on_target


@dataclass(frozen=True, eq=False)
class SearchFrame:
    """A problem in the search's own axes, with the way back to the user's.

    `problem` is `original` turned by `rotation`, which adds `shift` to the final longitude.
    """

    original: Problem
    problem: Problem
    rotation: Array | None = None
    shift: float = 0.0

    def restore(self, path: Trajectory) -> Trajectory:
        """Restate a trajectory of the search's problem as one of the original."""
        if self.rotation is None:
            return replace(path, problem=self.original)
        start, back = self.original.start, self.rotation.T
        costate = reframed_costate(self.problem.start, path.costate, back, start)
        longitude = path.final_longitude - self.shift
        if (tie_break := path.tie_break) is not None:
            ends = path.boundaries
            shifts = [planes.longitude_shift(planes.axes_of_state(y), back) for y in ends]
            moved = ends[:, LONGITUDE] + np.unwrap(shifts)
            tie_break = tie_break.moved(ends[:, LONGITUDE], moved - moved[0] + start[LONGITUDE])
        return changed(
            path,
            problem=self.original,
            costate=costate,
            tie_break=tie_break,
            final_longitude=longitude,
        )


def search_frame(problem: Problem, drifted: Array) -> SearchFrame:
    """Restate a problem for the search, in axes of its own if it names no direction.

    The pole goes midway between the planes of the start and of the target near `drifted`.
    """
    if mean := problem.terminal.on_mean_elements:
        return SearchFrame(
            problem, replace(problem, terminal=Terminal(mean.conditions), mean_end=True)
        )
    if not problem.isotropic:
        return SearchFrame(problem, problem)
    aim = nearest_on_target(problem.terminal, drifted, drifted[TIME])
    first, last = planes.axes_of_state(problem.start), planes.axes_of_state(aim)
    longitude = problem.start[LONGITUDE]
    radial = math.cos(longitude) * first[0] + math.sin(longitude) * first[1]
    rotation = planes.midway_frame(first[2], last[2], radial)
    shifts = planes.longitude_shifts(first, last, rotation)

    def turned(state: Array, shift: float) -> Array:
        """Restate in the new axes a state on a plane whose longitudes move by `shift`."""
        moved = planes.longitude_turn(shift).dot(state)
        moved[3:5] = planes.tilt_vector(rotation.dot(planes.axes_of_state(state)[2]))
        moved[LONGITUDE] += shift
        return moved

    conditions, chased = problem.terminal.conditions, problem.terminal.chased
    if chased is None:
        # On the target's plane the change of axes is affine, and that is all that matters.
        back = planes.longitude_turn(-shifts[1])
        offset = aim - back @ turned(aim, shifts[1])
        conditions = tuple(substitute(condition, back, offset) for condition in conditions)
    else:
        chased = Coaster(chased.model, turned(chased.start, shifts[1]))
    window = (problem.window[0] + shifts[1], problem.window[1] + shifts[1])
    start, terminal = turned(problem.start, shifts[0]), Terminal(conditions, chased)
    turned_problem = replace(problem, start=start, terminal=terminal, window=window)
    return SearchFrame(problem, turned_problem, rotation, shifts[1])
