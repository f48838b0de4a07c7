"""The start for a spacecraft that could not coast for the whole duration, as under strong drag.

Every other start sets out from a coast. So this one solves the problem under gravity alone, and
then brings in the other forces, as much at a time as the transfer survives.
"""

from dataclasses import dataclass, replace

from lowthrust_nog._solver.candidates import Candidates
from lowthrust_nog._solver.monitor import Stalled, stalling
from lowthrust_nog._solver.moves import HOLDING, descend, land
from lowthrust_nog._solver.shooting import Shot
from lowthrust_nog._solver.stages import ROUGH
from lowthrust_nog._solver.starts import Start

_SLACK = 3e-3  # a spring that lets the fastest transfer take the further turns that it needs
_SMALLEST_STEP = 1 / 64  # of the strength; a transfer that so little breaks is near its limit


def under_gravity(candidates: Candidates) -> Candidates:
    return candidates.like(replace(candidates.problem, model=candidates.problem.model.of_gravity()))


@dataclass(frozen=True)
class GravityFirstStart:
    candidates: Candidates
    inner: Start  # of the problem under gravity alone
    is_global = False

    @property
    def name(self) -> str:
        return f"{self.inner.name} under gravity alone"

    def cheapest(self, longitude: float | None) -> Shot:
        return self._with_all_forces(self.inner.cheapest(longitude))

    def fastest(self) -> Shot:
        return self._with_all_forces(self.inner.fastest())

    def _with_all_forces(self, shot: Shot) -> Shot:
        forces, strength, step = self.candidates.problem.model.forces, 0.0, 1.0
        assert forces is not None
        stiffness = _SLACK if self.candidates.problem.is_least_time else HOLDING
        self.candidates.monitor.begin("adding the forces")
        while strength < 1.0:
            trial = min(strength + step, 1.0)
            model = replace(shot.shooting.model, forces=forces.weakened(trial))
            try:
                with stalling():
                    landed = land(shot.shooting.but(model=model), shot.u, stiffness)
                    shot = descend(landed, ROUGH, self.candidates.window)
                strength, step = trial, 1.5 * step
            except Stalled:
                if (step := (trial - strength) / 2) < _SMALLEST_STEP:
                    raise Stalled(
                        f"the thrust holds out against {strength:.0%} of the forces, and no more"
                    ) from None
        return shot
