"""The transfers of least fuel in a set time."""

from contextlib import suppress

from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._solver.anchors import natural_longitude
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.moves import centre, descend, hop, release
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import ROUGH, least_energy, make_exact, saturate, sharpen
from lowthrust_nog._solver.symmetry import detour, is_spiral

FIRST_SMOOTHING = 0.1


class OutOfReach(Stalled):
    """This arrival needs more thrust than there is."""


def search_least_fuel(candidates: Candidates, duration: float) -> None:
    problem = candidates.problem
    anchor = candidates.anchor(problem.start[LONGITUDE], duration)
    natural = natural_longitude(problem.model, problem.start, anchor, duration)
    anchor = candidates.anchor(natural, duration)
    smooth: list[Shot] = []  # the solutions from which neighbours start

    def first() -> Shot:
        smooth.append(_smooth_solution(candidates, anchor, duration, roam=True))
        return make_exact(smooth[0], candidates.window)

    def neighbour(longitude: float) -> Shot:
        nearest = min(smooth, key=lambda shot: abs(shot.longitude - longitude), default=None)
        shot = None
        if nearest is not None:
            with suppress(Stalled):
                shot = hop(nearest, longitude - nearest.longitude)
        if shot is None:
            near = candidates.anchor(
                longitude, duration, anchor if nearest is None else nearest.end
            )
            shot = _smooth_solution(candidates, near, duration, roam=False)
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
    shot = recentre(sharpen(shot, FIRST_SMOOTHING))
    if is_spiral(shot):
        with suppress(Stalled):
            return recentre(detour(shot, 0.5))
    return shot
