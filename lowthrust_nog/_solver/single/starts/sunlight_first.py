"""The start for an engine that the shadow dims: solve in full sunlight, and bring the shadow in.

An eclipse that appears or vanishes bends the path of solutions sharply, the more so the narrower
its ramp. So the shadow is deepened with a wide ramp, which is narrowed last.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.layout import LONGITUDE, MASS, TIME
from lowthrust_nog._solver.monitor import Stalled
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.single.arclength import follow_path
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.floor import above_floor
from lowthrust_nog._solver.single.retargeting import (
    PROXIMAL_WEIGHT,
    STIFF_PROXIMAL_WEIGHT,
    correct,
    optimise_revolutions,
    shows_trend,
    with_proximal_term,
)
from lowthrust_nog._solver.single.shooting import ARRIVAL, Deformation, Shooting, Shot
from lowthrust_nog._solver.single.stages import ROUGH
from lowthrust_nog._solver.single.starts import Start

# The wide ramp reaches this angle each way. An eclipse by the Earth then grows over a week.
_WIDE_RAMP = math.radians(1.5)
# A transfer that fails at so small a step in the shadow's depth is near its limit.
_SMALLEST_STEP = 1 / 64
# If a step in depth below this fails, the arrival is at fault, so later ones are tried.
_SHORT_STEP = 0.3
_SOON = 0.03  # A propagation is extended until less than so many radians of burning are missing.
_MOST_EXTENSIONS = 30  # So many extensions are enough to cross an eclipse.
# The later arrivals lie these shares of the spacing on. The first is past any eclipse.
_LATER = (0.25, 0.5, 1.0)
_NARROWEST = 0.5  # A predictor that overshoots may narrow the ramp to this share of the true one.


def in_sunlight(candidates: Candidates, power: float = 1.0) -> Candidates:
    """Return the same search with no shadow, and with this share of the engine's power."""
    model = candidates.problem.model.sunlit()
    return candidates.for_problem(
        replace(candidates.problem, model=model.tuned(**_engine(model, power)))
    )


def widened(model: Model, ramp: float = _WIDE_RAMP) -> Model:
    """Return the model with a shadow whose ramp reaches at least this angle each way."""
    if (shade := model.shade) is None:
        return model
    return replace(model, shade=shade._replace(width=max(shade.width, ramp / shade.disc)))


def _engine(model: Model, power: float) -> dict[str, float]:
    """Return the thrust and the flow at this share of the power, as arguments for `tuned`."""
    return {"thrust": power * model.parameters.thrust, "flow": power * model.parameters.flow}


@dataclass(frozen=True)
class SunlightFirstStart:
    candidates: Candidates
    inner: Start  # This is a start for the problem in full sunlight.
    # The engine has this share of its power there, and gains the rest as the shadow deepens.
    power: float = 1.0
    is_global = False

    @property
    def name(self) -> str:
        return f"{self.inner.name} in full sunlight"

    def cheapest(self, longitude: float | None) -> Shot:
        shot = self._deepened(self.inner.cheapest(longitude), longitude is None)
        return narrowed(shot, self.candidates.problem.model)

    def fastest(self) -> Shot:
        return narrowed(self._deepened(self.inner.fastest(), True), self.candidates.problem.model)

    def _deepened(self, shot: Shot, may_move: bool) -> Shot:
        """Continue a sunlit solution to the full depth of the shadow, with a wide ramp."""
        candidates, true = self.candidates, self.candidates.problem.model
        wide = widened(true).shade
        assert wide is not None

        def advance(shot: Shot, before: float, depth: float) -> Shot:
            candidates.monitor.begin("deepening the shadow")
            shade = wide._replace(depth=depth)
            engine = _engine(true, 1.0 - (1.0 - depth) * (1.0 - self.power))
            model = replace(shot.shooting.model.tuned(**engine), forces=true.forces, shade=shade)
            return self._corrected(
                shot, shot.shooting.replace(model=model), may_move, depth - before
            )

        first = above_floor(shot, candidates)
        return continued(first, advance, candidates.monitor, 1.0, _SMALLEST_STEP)

    def _corrected(self, shot: Shot, shooting: Shooting, may_move: bool, step: float) -> Shot:
        """Correct a solution for a deeper shadow, trying each likely arrival in turn."""
        candidates, u = self.candidates, shot.u.copy()
        is_long = shows_trend(shot, shooting)
        may_turn = may_move and is_long and candidates.turns_are_free
        for arrival in self._arrivals(shot, shooting, may_turn, step):
            u[ARRIVAL] = arrival
            if shooting.stop_index == LONGITUDE:
                shooting = shooting.replace(swept=arrival - shooting.start[LONGITUDE])
            try:
                solved = correct(shooting, u, STIFF_PROXIMAL_WEIGHT if is_long else PROXIMAL_WEIGHT)
                if not solved.is_slowest:
                    break
            except Stalled:
                continue
        else:
            raise Stalled("no arrival is reached in the deeper shadow")
        return at_best_arrival(solved, candidates, may_turn)

    def _arrivals(self, shot: Shot, shooting: Shooting, may_turn: bool, step: float) -> list[float]:
        """Return the stops of the propagation to try in a deeper shadow, the likeliest first."""
        candidates, index, old = self.candidates, shooting.stop_index, float(shot.u[ARRIVAL])
        start = phase_point(shooting.start, shooting.costate(shot.u))
        if shooting.duration is not None:
            if not (may_turn and candidates.phase_is_free):
                return [old]
            reached = shooting.propagate(start, shooting.duration, TIME).end[LONGITUDE]
            return [old + math.tau * round((reached - old) / math.tau)]
        if not candidates.turns_are_free:
            return [old]
        reached = _propagate_to_mass(
            shooting, shooting.propagate(start, old, index).end, shot.end[MASS]
        )[index]
        is_anywhere = candidates.phase_is_free or candidates.problem.terminal.chased is not None
        if is_anywhere and not may_turn:
            first = reached
        else:
            first = old + math.tau * round((reached - old) / math.tau) * (index == LONGITUDE)
        # Where a short step fails, the arrival has run into an eclipse, or has to wait for a turn.
        later = candidates.spacing * (np.array(_LATER) if is_anywhere else np.ones(1))
        return [first, *(first + later if step < _SHORT_STEP and index == LONGITUDE else ())]


def at_best_arrival(solved: Shot, candidates: Candidates, may_turn: bool) -> Shot:
    """Optimise the count of turns if `may_turn`, and then descend along the target."""
    if may_turn and candidates.phase_is_free:
        solved = min(solved, optimise_revolutions(solved), key=lambda each: each.cost)
    return descend(solved, ROUGH, candidates.window)


def _propagate_to_mass(shooting: Shooting, y: Array, mass: float) -> Array:
    """Propagate on from y until the mass has fallen to about `mass`, and return y there."""
    model = shooting.model
    for _ in range(_MOST_EXTENSIONS):
        if (lack := (y[MASS] - mass) / model.parameters.flow) < _SOON * model.clock(y):
            break
        y = shooting.propagate(y, y[TIME] + max(lack, _SOON * model.clock(y)), TIME).end
    return y


def narrowed(shot: Shot, true: Model) -> Shot:
    """Continue a solution from a widened shadow to the ramp of the true model."""
    shooting, model = with_proximal_term(shot), shot.shooting.model
    if model.shade is None or true.shade is None or model.shade.width == true.shade.width:
        return shot
    shade, first, last = model.shade, model.shade.width, true.shade.width
    shooting.monitor.begin("narrowing the penumbra")

    def path(s: float) -> Deformation:
        width = max(first + s * (last - first), _NARROWEST)
        return Deformation(replace(model, shade=shade._replace(width=width, d_width=last - first)))

    return follow_path(
        shooting.replace(model=replace(model, shade=shade._replace(width=last))), path, shot.u
    )
