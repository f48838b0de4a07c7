"""The start for an engine that the shadow dims: solve in full sunlight, and bring the shadow in.

An eclipse that appears or vanishes bends the path of solutions sharply, the more so the narrower
its ramp. So the shadow is deepened with a wide ramp, which is narrowed last.
"""

import math
from dataclasses import dataclass, replace

from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._core.model import Model, phase_point
from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.floor import above_floor
from lowthrust_nog._solver.monitor import Stalled, stalling
from lowthrust_nog._solver.moves import FIRM, HOLDING, centre, descend, held, land
from lowthrust_nog._solver.newton import follow
from lowthrust_nog._solver.shooting import ARRIVAL, Deformation, Shooting, Shot
from lowthrust_nog._solver.stages import ROUGH
from lowthrust_nog._solver.starts import Start

_WIDE_RAMP = math.radians(1.5)  # each way; an eclipse of the Earth's then grows over a week
_SMALLEST_STEP = 1 / 64  # of the depth; a transfer that so little breaks is near its limit
_FEW_TURNS = 8  # below this, the ripple in the cost hides its trend


def in_sunlight(candidates: Candidates) -> Candidates:
    return candidates.like(replace(candidates.problem, model=candidates.problem.model.sunlit()))


@dataclass(frozen=True)
class SunlightFirstStart:
    candidates: Candidates
    inner: Start  # of the problem in full sunlight
    is_global = False

    @property
    def name(self) -> str:
        return f"{self.inner.name} in full sunlight"

    def cheapest(self, longitude: float | None) -> Shot:
        return _narrowed(self._deepened(self.inner.cheapest(longitude), longitude is None))

    def fastest(self) -> Shot:
        return _narrowed(self._deepened(self.inner.fastest(), True))

    def _deepened(self, shot: Shot, may_turn: bool) -> Shot:
        candidates, true = self.candidates, self.candidates.problem.model
        assert true.shade is not None
        wide = true.shade._replace(width=max(1.0, _WIDE_RAMP / true.shade.disc))
        may_turn = may_turn and candidates.turns_are_free and shot.shooting.stop_index == LONGITUDE
        shot, depth, step = above_floor(shot, candidates), 0.0, 1.0
        while depth < 1.0:
            candidates.monitor.begin("deepening the shadow")
            trial = min(depth + step, 1.0)
            model = replace(
                shot.shooting.model, forces=true.forces, shade=wide._replace(depth=trial)
            )
            try:
                with stalling():
                    shot = self._landed(shot, model, may_turn)
                depth, step = trial, 1.5 * step
            except Stalled:
                if (step := (trial - depth) / 2) < _SMALLEST_STEP:
                    raise Stalled(
                        f"the transfer bears a shadow that takes {depth:.0%} of the thrust, and "
                        "no deeper one"
                    ) from None
        return shot

    def _landed(self, shot: Shot, model: Model, may_turn: bool) -> Shot:
        shooting, u = shot.shooting.but(model=model), shot.u.copy()
        if may_turn:
            u[ARRIVAL] = self._arrival(shooting, shot)
            shooting = shooting.but(sweep=u[ARRIVAL] - shooting.start[LONGITUDE], bound=None)
        shot = land(shooting, u, FIRM if may_turn else HOLDING)
        if may_turn and shot.sweep > _FEW_TURNS * math.tau:
            shot = centre(shot)
        return descend(shot, ROUGH, self.candidates.window)

    def _arrival(self, shooting: Shooting, shot: Shot) -> float:
        """Whole turns on, to where the set time is up, or where as much propellant is burned."""
        start = phase_point(shooting.start, shooting.costate(shot.u))
        if shooting.duration is not None:
            reached = shooting.fly(start, shooting.duration, TIME).end[LONGITUDE]
            return shot.longitude + math.tau * round((reached - shot.longitude) / math.tau)
        end = shooting.fly(start, shot.longitude, LONGITUDE).end
        reached = shooting.fly(end, end[TIME] * (1 - shot.end[MASS]) / (1 - end[MASS]), TIME).end
        turns = (reached[LONGITUDE] - shot.longitude) / math.tau
        return shot.longitude + math.tau * round(turns)


def _narrowed(shot: Shot) -> Shot:
    shooting, model = held(shot), shot.shooting.model
    assert model.shade is not None
    shade, first = model.shade, model.shade.width
    shooting.monitor.begin("narrowing the penumbra")

    def path(s: float) -> Deformation:
        width = max(first + s * (1.0 - first), 0.5)
        return Deformation(replace(model, shade=shade._replace(width=width, d_width=1.0 - first)))

    return follow(shooting.but(model=replace(model, shade=shade._replace(width=1.0))), path, shot.u)
