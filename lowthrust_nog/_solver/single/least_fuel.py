"""The transfers of least fuel in a set time."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import cycle

from lowthrust_nog._solver.first_estimates import natural_longitude
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.exact import Window, make_exact, reoptimise
from lowthrust_nog._solver.single.floor import above_floor
from lowthrust_nog._solver.single.retargeting import continue_to_longitude, optimise_revolutions
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.starts import Start
from lowthrust_nog._solver.single.starts.choice import starts_for
from lowthrust_nog._solver.single.symmetry import break_symmetry, is_spiral
from lowthrust_nog._solver.single.walk import walk
from lowthrust_nog._solver.tolerances import NOTABLY

# The symmetry is broken at these angles from the departure, which no symmetry relates.
_BREAKING_ANGLES = (0.5, 2.6, 4.7, 1.5)

# Tied burns are placed anew only for an arrival that saves this share of the cost.
_WORTH_PLACING = 2e-4
SymmetryBreaking = Callable[[Shot], Shot]


def search_least_fuel(candidates: Candidates) -> Iterator[None]:
    """Search from one start after another, and yield after each such round.

    The later rounds look for other families than the first one's.
    """
    window, fruitful = candidates.window, None

    def off_spiral(shot: Shot, angle: float) -> Shot:
        """Break the symmetry of a spiral if that succeeds, and leave any other transfer."""
        with suppress(Stalled):
            return break_symmetry(shot, angle, window) if is_spiral(shot) else shot
        return shot

    for start, angle in zip(starts_for(candidates), cycle(_BREAKING_ANGLES)):
        if fruitful is not None and not candidates.may_be_beaten:
            break
        breaking: SymmetryBreaking = (
            (lambda shot: shot) if start.is_global else partial(off_spiral, angle=angle)
        )
        if _search_from_start(candidates, start, breaking):
            yield
            fruitful = fruitful or (start if candidates.found else None)
    if fruitful is not None:
        _search_from_start(
            candidates, fruitful, partial(break_symmetry, angle=_BREAKING_ANGLES[1], window=window)
        )
        yield


def _search_from_start(candidates: Candidates, start: Start, breaking: SymmetryBreaking) -> bool:
    """Find an extremal from one start, and then try the neighbouring arrivals.

    Return False if the start does not suit the problem.
    """
    # Neighbours start from the smooth solution that has led to the cheapest extremal.
    parent: Shot | None = None
    record, is_first = math.inf, not candidates.found

    def first() -> Shot:
        """Return the start's smooth transfer, with its symmetry broken if need be."""
        plain = start.cheapest(None)
        shot = breaking(plain)
        # So sharp a throttle creeps from one turn to the next where eclipses cut its burns.
        may_turn = candidates.turns_are_free and candidates.problem.model.shade is None
        return optimise_revolutions(shot) if shot is not plain and may_turn else shot

    def finish(smooth: Shot, window: Window = candidates.window) -> Shot:
        """Raise a smooth transfer to the floor and make it bang-bang, remembering the cheapest."""
        nonlocal parent, record
        smooth = above_floor(smooth, candidates)
        parent = parent or smooth
        candidates.smooth.append(smooth)
        try:
            shot = make_exact(smooth, window, candidates.given_up)
        except Stalled:
            candidates.given_up.append(smooth.cost)
            raise
        if shot.shooting.bound not in (None, *candidates.window):
            shot = _without_temporary_bound(shot, candidates)
        shot = above_floor(shot, candidates)
        if shot.cost < record:
            parent, record = smooth, shot.cost
        return shot

    def neighbour(longitude: float) -> Shot:
        """Solve for an arrival near this longitude, by continuation or else from the start."""
        smooth = None
        try:
            if parent is not None and not start.is_global:
                smooth = continue_to_longitude(parent, longitude - parent.longitude)
        except OutOfReach:
            raise
        except Stalled:
            pass
        smooth = smooth or breaking(start.cheapest(longitude))
        is_flat = candidates.found and candidates.best.is_tied
        if is_flat and parent is not None and smooth.cost > parent.cost * (1 - _WORTH_PLACING):
            raise OutOfReach("this arrival is no cheaper")
        return finish(smooth, _away_from_best(candidates, longitude))

    shot = candidates.attempt(lambda: finish(first())) or parent
    if shot is None and not candidates.was_suited():
        return False
    candidates.note_tried(start.name)
    if shot is not None:
        walk(candidates, shot.longitude, neighbour)
    elif is_first:
        problem, duration = candidates.problem, candidates.problem.duration or 0.0
        near = candidates.drifted_aim(duration)
        natural = natural_longitude(problem.model, problem.start, near, duration)
        walk(candidates, candidates.aim(natural, duration, near)[5], neighbour)
    return True


def _away_from_best(candidates: Candidates, longitude: float) -> Window:
    """Return a temporary window that keeps a neighbour's arrival away from the best one's.

    A smooth throttle blurs the cost's minima, so the neighbour would otherwise slide back.
    """
    low, high = candidates.window
    if not (candidates.found and candidates.phase_is_free and candidates.turns_are_free):
        return low, high
    if longitude > candidates.best.longitude:
        return longitude - candidates.spacing / 2, high
    return low, longitude + candidates.spacing / 2


def _without_temporary_bound(shot: Shot, candidates: Candidates) -> Shot:
    """Remove the temporary bound on the final longitude, and solve again."""
    if shot.cost > candidates.best.cost * (1 + NOTABLY):
        raise OutOfReach("this arrival is dearer")
    try:
        return reoptimise(shot.restated(bound=None), candidates.window)
    except Stalled:
        candidates.given_up.append(shot.cost)
        raise
