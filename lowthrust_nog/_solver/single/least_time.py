"""The transfers of least time."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.exact import make_exact
from lowthrust_nog._solver.single.floor import above_floor
from lowthrust_nog._solver.single.retargeting import hop
from lowthrust_nog._solver.single.shooting import Shot
from lowthrust_nog._solver.single.stages import ROUGH, idle_share
from lowthrust_nog._solver.single.starts.choice import starts_for
from lowthrust_nog._solver.single.starts.homotopy import fastest_within
from lowthrust_nog._solver.single.walk import walk

_SPARE_TIME = 3  # times the idle share: with no time to spare, a neighbour is out of reach


def search_least_time(candidates: Candidates) -> Iterator[None]:
    """Yields after each round. Each sets out from another start."""
    rough: list[Shot] = []  # the solutions from which neighbours start

    def finish(shot: Shot) -> Shot:
        rough.append(above_floor(descend(shot, ROUGH, candidates.window), candidates))
        try:
            return above_floor(make_exact(rough[-1], candidates.window), candidates)
        except Stalled:
            candidates.given_up.append(rough[-1].cost)
            raise

    def neighbour(longitude: float) -> Shot:
        parent = min(rough, key=lambda shot: shot.cost)
        change = longitude - parent.longitude
        if not candidates.phase_is_free:
            change = candidates.spacing * round(change / candidates.spacing)
        with suppress(Stalled):
            if candidates.problem.terminal.chased is None:  # a body would move on with the hop
                return finish(hop(parent, change))
        if candidates.problem.open_target is not None:
            raise OutOfReach("an escape comes to another arrival only from a neighbour")
        duration = parent.cost * (1 + _SPARE_TIME * idle_share(parent))
        aim = candidates.aim(longitude, duration, parent.end)
        return finish(fastest_within(candidates, aim, duration))

    def walk_from(start: Callable[[], Shot]) -> None:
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
