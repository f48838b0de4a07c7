"""The transfers of least time."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.anchors import coast
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.exact import make_exact
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import descend, hop, release
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import ROUGH, idle_share, least_energy, saturate
from lowthrust_nog._solver.starts.choice import starts_for
from lowthrust_nog._solver.starts.homotopy import with_free_time
from lowthrust_nog._solver.symmetry import escape
from lowthrust_nog._solver.walk import walk


def search_least_time(candidates: Candidates) -> Iterator[None]:
    """Yields after each round. Each sets out from another start."""
    rough: list[Shot] = []  # the solutions from which neighbours start

    def finish(shot: Shot) -> Shot:
        rough.append(descend(shot, ROUGH, candidates.window))
        try:
            return make_exact(rough[-1], candidates.window)
        except Stalled:
            candidates.given_up.append(rough[-1].cost)
            raise

    def neighbour(longitude: float) -> Shot:
        parent = min(rough, key=lambda shot: shot.cost)
        change = longitude - parent.longitude
        if not candidates.phase_is_free:
            change = candidates.spacing * round(change / candidates.spacing)
        with suppress(Stalled):
            return finish(hop(parent, change))
        duration = parent.cost * (1 + 3 * idle_share(parent))
        return finish(
            _within(candidates, candidates.anchor(longitude, duration, parent.end), duration)
        )

    def walk_from(start: Callable[[], Shot]) -> None:
        rough.clear()
        shot = candidates.attempt(lambda: finish(start()))
        if rough:
            walk(candidates, (shot or rough[0]).longitude, neighbour)

    for start in starts_for(candidates):
        if candidates.found and not candidates.is_in_doubt:
            break
        candidates.note_tried(start.name)
        walk_from(start.fastest)
        yield
    if rough:
        best = min(rough, key=lambda shot: shot.cost)
        for rank in (0, 1):
            walk_from(partial(escape, best, rank))
            yield


def _within(candidates: Candidates, anchor: Array, duration: float) -> Shot:
    """The fastest transfer to this arrival, if it takes no more than about `duration`."""
    shot = least_energy(candidates.problem, anchor, duration, candidates.monitor)
    if shot.mean_throttle > 1.1:
        raise Stalled("this arrival is slower")
    shot = saturate(release(shot, candidates.problem.terminal), 1.0, idle_share(shot))
    if shot.mean_throttle > 1.05:
        raise Stalled("this arrival is slower")
    return with_free_time(shot, candidates)
