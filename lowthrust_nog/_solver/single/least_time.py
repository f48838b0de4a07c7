"""The transfers of least time."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.exact import make_exact
from lowthrust_nog._solver.single.floor import above_floor
from lowthrust_nog._solver.single.retargeting import continue_to_longitude
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.stages import ROUGH, idle_share
from lowthrust_nog._solver.single.starts.choice import starts_for
from lowthrust_nog._solver.single.starts.homotopy import fastest_within
from lowthrust_nog._solver.single.walk import walk

# A neighbour's first duration is longer by so many times `idle_share`, to be within reach.
_SPARE_TIME = 3


def search_least_time(candidates: Candidates) -> Iterator[None]:
    """Search from one start after another, and yield after each such round."""
    rough: list[Shot] = []  # Neighbours start from these smooth solutions.

    def finish(shot: Shot) -> Shot:
        """Optimise a smooth transfer's arrival, raise it to the floor, and remove its smoothing."""
        rough.append(above_floor(descend(shot, ROUGH, candidates.window), candidates))
        try:
            return above_floor(make_exact(rough[-1], candidates.window), candidates)
        except Stalled:
            candidates.given_up.append(rough[-1].cost)
            raise

    def neighbour(longitude: float) -> Shot:
        """Solve for an arrival near this longitude, by continuation or else from a coast."""
        parent = min(rough, key=lambda shot: shot.cost)
        change = longitude - parent.longitude
        if not candidates.phase_is_free:
            change = candidates.spacing * round(change / candidates.spacing)
        with suppress(Stalled):
            # A body to meet would move on as the arrival moves.
            if candidates.problem.terminal.chased is None:
                return finish(continue_to_longitude(parent, change))
        if candidates.problem.open_target is not None:
            raise OutOfReach("an escape comes to another arrival only from a neighbour")
        duration = parent.cost * (1 + _SPARE_TIME * idle_share(parent))
        aim = candidates.aim(longitude, duration, parent.end)
        return finish(fastest_within(candidates, aim, duration))

    def walk_from(start: Callable[[], Shot]) -> None:
        """Find an extremal from one start, and try its neighbours unless it meets the estimate."""
        rough.clear()
        shot = candidates.attempt(lambda: finish(start()))
        if rough and not candidates.is_as_expected:
            walk(candidates, (shot or rough[0]).longitude, neighbour)

    for start in starts_for(candidates):
        if candidates.found and not candidates.may_be_beaten:
            break
        walk_from(start.fastest)
        if rough or candidates.was_suited():
            candidates.note_tried(start.name)
            yield
