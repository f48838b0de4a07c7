"""The transfers of least fuel in a set time."""

from collections.abc import Iterator
from contextlib import suppress

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.anchors import natural_longitude
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import OutOfReach, Stalled
from lowthrust_nog._solver.moves import centre, descend, hop, release
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import ROUGH, least_energy, make_exact, saturate, sharpen
from lowthrust_nog._solver.symmetry import detour, is_spiral

FIRST_SMOOTHING = 0.1
# The angle of each round's detour, and by what share its first arrival is ahead of the natural one.
_ROUNDS = ((0.5, 0.0), (2.6, -0.15), (4.7, 0.1), (1.5, -0.35))


def search_least_fuel(candidates: Candidates, duration: float) -> Iterator[None]:
    """Yields after each round. The later ones leave the first one's family by a detour."""
    start = candidates.problem.start
    anchor = candidates.anchor(start[LONGITUDE], duration)
    natural = natural_longitude(candidates.problem.model, start, anchor, duration)
    for attempt, (angle, haste) in enumerate(_ROUNDS):
        if not candidates.found:
            anchor = candidates.anchor(natural + haste * (natural - start[LONGITUDE]), duration)
        _round(candidates, anchor, duration, angle, attempt > 0)
        yield


def _round(
    candidates: Candidates, anchor: Array, duration: float, angle: float, must_detour: bool
) -> None:
    smooth: list[Shot] = []  # the solutions from which neighbours start

    def afresh(near: Array, roam: bool) -> Shot:
        shot = _smooth_solution(candidates, near, duration, roam)
        if must_detour or is_spiral(shot):
            with suppress(Stalled):
                shot = detour(shot, angle)
                return centre(shot) if roam and candidates.turns_are_free else shot
        return shot

    def first() -> Shot:
        smooth.append(afresh(anchor, roam=True))
        return make_exact(smooth[0], candidates.window)

    def neighbour(longitude: float) -> Shot:
        nearest = min(smooth, key=lambda shot: abs(shot.longitude - longitude), default=None)
        shot = None
        if nearest is not None:
            try:
                shot = hop(nearest, longitude - nearest.longitude)
            except OutOfReach:
                raise
            except Stalled:
                pass
        if shot is None:
            near = candidates.anchor(
                longitude, duration, anchor if nearest is None else nearest.end
            )
            shot = afresh(near, roam=False)
        smooth.append(shot)
        return make_exact(shot, candidates.window)

    shot = candidates.attempt(first) or (smooth[0] if smooth else None)
    candidates.walk(anchor[LONGITUDE] if shot is None else shot.longitude, neighbour)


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
