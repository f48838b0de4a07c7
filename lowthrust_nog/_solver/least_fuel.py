"""The transfers of least fuel in a set time."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.anchors import natural_longitude
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.moves import centre, descend, hop, release
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import ROUGH, least_energy, make_exact, saturate, sharpen
from lowthrust_nog._solver.symmetry import detour, escape, is_spiral
from lowthrust_nog._solver.walk import walk

FIRST_SMOOTHING = 0.1
# The angle of a detour, and by what share the first arrival is ahead of the natural one.
_STARTS = ((0.5, 0.0), (2.6, -0.15), (4.7, 0.1), (1.5, -0.35))

Twist = Callable[[Shot], Shot]


def search_least_fuel(candidates: Candidates, duration: float) -> Iterator[None]:
    """Yields after each round. The later ones look for other families than the first one's."""
    start, window = candidates.problem.start, candidates.window
    anchor = candidates.anchor(start[LONGITUDE], duration)
    natural = natural_longitude(candidates.problem.model, start, anchor, duration)

    def off_spiral(shot: Shot, angle: float) -> Shot:
        with suppress(Stalled):
            return detour(shot, angle, window) if is_spiral(shot) else shot
        return shot

    for angle, haste in _STARTS:
        anchor = candidates.anchor(natural + haste * (natural - start[LONGITUDE]), duration)
        _round(candidates, anchor, duration, partial(off_spiral, angle=angle))
        yield
        if candidates.found:
            break
    else:
        return
    anchor = candidates.anchor(candidates.best.longitude, duration, candidates.best.end)
    for twist in (
        partial(escape, rank=0),
        partial(detour, angle=2.6, window=window),
        partial(escape, rank=1),
    ):
        _round(candidates, anchor, duration, twist)
        yield


def _round(candidates: Candidates, anchor: Array, duration: float, twist: Twist) -> None:
    # Neighbours start from the smooth solution that has led to the cheapest extremal.
    parent: Shot | None = None
    record, is_first = math.inf, not candidates.found

    def afresh(near: Array, roam: bool) -> Shot:
        plain = _smooth_solution(candidates, near, duration, roam)
        shot = twist(plain)
        return centre(shot) if shot is not plain and roam and candidates.turns_are_free else shot

    def finish(smooth: Shot) -> Shot:
        nonlocal parent, record
        parent = parent or smooth
        shot = make_exact(smooth, candidates.window)
        if shot.cost < record:
            parent, record = smooth, shot.cost
        return shot

    def neighbour(longitude: float) -> Shot:
        smooth = None
        try:
            smooth = parent and hop(parent, longitude - parent.longitude)
        except OutOfReach:
            raise
        except Stalled:
            pass
        near = anchor if parent is None else parent.end
        return finish(smooth or afresh(candidates.anchor(longitude, duration, near), roam=False))

    shot = candidates.attempt(lambda: finish(afresh(anchor, roam=True))) or parent
    if shot is not None or is_first:
        walk(candidates, anchor[LONGITUDE] if shot is None else shot.longitude, neighbour)


def _smooth_solution(candidates: Candidates, anchor: Array, duration: float, roam: bool) -> Shot:
    """With `roam`, the arrival moves from the anchor to where it costs less."""
    problem, window = candidates.problem, candidates.window
    recentre = centre if roam and candidates.turns_are_free else lambda shot: shot
    shot = recentre(least_energy(problem, anchor, duration, candidates.monitor))
    shot = release(shot.restated(model=shot.shooting.model.tuned(price=1.0)), problem.terminal)
    saturation = 0.0
    while saturation < 1.0:
        if roam:
            shot = descend(shot, ROUGH, window)
        before, shot = saturation, saturate(shot)
        saturation = shot.shooting.model.parameters.saturation
        if saturation < min(1.0, 1.002 * before):
            raise OutOfReach(f"{saturation**-0.5:.4g} times the thrust would be needed")
    return recentre(sharpen(shot, FIRST_SMOOTHING))
