"""Starts that solve an easier problem first, and then continue its model to the true one.

Every other start sets out from a coast with a steady engine. These serve a spacecraft that strong
drag would bring down if it coasted, and an engine whose power varies along the way.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.polynomial import polynomial

from lowthrust_nog._core.dynamics.model import Model, phase_point
from lowthrust_nog._core.layout import LONGITUDE, POWER
from lowthrust_nog._solver.numerics.continuation import continued
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import PROXIMAL_WEIGHT, correct
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import ROUGH
from lowthrust_nog._solver.single.starts import Start

# This proximal weight is so small that a transfer of least time can take the turns that it needs.
_WEAK_PROXIMAL_WEIGHT = 3e-3
_LEAST_STEP = 1 / 128  # A transfer that so small a change of the model breaks is near its limit.
# At first the engine fades out over this share of its least power, which bends the path gently.
_WIDE_RAMP = 0.3
_SAMPLES = 16  # The typical power is the mean of so many samples between the two ends.
_GOLDEN_ANGLE = 2.4  # Samples so many radians apart go evenly round the orbits.


@dataclass(frozen=True)
class EasedStart:
    """A start for the problem of `candidates`, from the start `inner` of an easier problem."""

    candidates: Candidates
    inner: Start

    is_global = False
    stage = ""  # The user is told of the continuation by this name.
    proximal_weight: ClassVar[float | None] = None  # If it is not set, it depends on the objective.
    first_step = 1.0

    def cheapest(self, longitude: float | None) -> Shot:
        return self._continued(self.inner.cheapest(longitude))

    def fastest(self) -> Shot:
        return self._continued(self.inner.fastest())

    def prepared(self, shot: Shot) -> Shot:
        """Restate a solution of the easier problem as one of `shooting_at` a share of zero."""
        return shot

    def shooting_at(self, shooting: Shooting, share: float) -> Shooting:
        """Return the problem that lies this share of the way from the easier to the true one."""
        raise NotImplementedError

    def _continued(self, shot: Shot) -> Shot:
        """Continue a solution of the easier problem to the true one, by steps."""
        candidates = self.candidates
        weight = self.proximal_weight or (
            _WEAK_PROXIMAL_WEIGHT if candidates.problem.is_least_time else PROXIMAL_WEIGHT
        )

        def advance(shot: Shot, _: float, share: float) -> Shot:
            solved = correct(self.shooting_at(shot.shooting, share), shot.u, weight)
            candidates.monitor.advance(share)
            return descend(solved, ROUGH, candidates.window)

        candidates.monitor.begin(self.stage)
        first = self.prepared(shot)
        return continued(first, advance, candidates.monitor, self.first_step, _LEAST_STEP)


def under_gravity(candidates: Candidates) -> Candidates:
    """Return the same search with no force but gravity."""
    return candidates.for_problem(
        replace(candidates.problem, model=candidates.problem.model.of_gravity())
    )


class GravityFirstStart(EasedStart):
    stage = "adding the forces"

    @property
    def name(self) -> str:
        return f"{self.inner.name} under gravity alone"

    def shooting_at(self, shooting: Shooting, share: float) -> Shooting:
        forces = self.candidates.problem.model.forces
        assert forces is not None
        return shooting.replace(model=replace(shooting.model, forces=forces.weakened(share)))


def typical_shares(candidates: Candidates) -> tuple[float, float]:
    """Return the mean shares of the thrust and of the flow that the array leaves on the way."""
    problem, power = candidates.problem, candidates.problem.model.power
    assert power is not None
    duration = problem.duration or 0.0
    ends = problem.start, candidates.drifted_aim(duration)
    first, last = phase_point(ends[0], np.ones(7)), phase_point(ends[1], np.ones(7), duration)
    points = np.linspace(first, last, _SAMPLES)
    points[:, LONGITUDE] += np.arange(_SAMPLES) * _GOLDEN_ANGLE
    thrust, flow = power.shares(problem.model.signals(points)[:, POWER])
    return float(thrust.mean()), float(flow.mean())


def with_steady_engine(candidates: Candidates, shares: tuple[float, float]) -> Candidates:
    """Return the same search with an engine that always has these shares of thrust and flow."""
    model = candidates.problem.model.steady()
    thrust, flow = np.multiply(shares, model.parameters[:2])
    return candidates.for_problem(
        replace(candidates.problem, model=model.tuned(thrust=thrust, flow=flow))
    )


@dataclass(frozen=True)
class SteadyFirstStart(EasedStart):
    shares: tuple[float, float]  # These are the steady engine's shares of the thrust and the flow.
    stage = "varying the power"

    @property
    def name(self) -> str:
        return f"{self.inner.name} with a steady engine"

    def prepared(self, shot: Shot) -> Shot:
        """Rescale the solution for the greatest flow, since H1 is stated per unit of flow."""
        model, u = shot.shooting.model, shot.u.copy()
        if model.parameters.cost_weight:
            u[:7] *= self.shares[1]
            return shot._replace(u=u)
        return shot.restated(
            model=model.tuned(smoothing=model.parameters.smoothing / self.shares[1])
        )

    def shooting_at(self, shooting: Shooting, share: float) -> Shooting:
        return shooting.replace(model=self._model_at(shooting.model, share))

    def _model_at(self, model: Model, share: float) -> Model:
        """Return the model whose engine is this share of the way from steady to true."""
        true, power = self.candidates.problem.model, self.candidates.problem.model.power
        assert power is not None
        thrust, flow = (
            tuple(polynomial.polyadd([(1 - share) * steady], share * np.array(terms)))
            for steady, terms in zip(self.shares, (power.thrust, power.flow), strict=True)
        )
        ramp = (1 - share) * _WIDE_RAMP * power.least
        power = power._replace(thrust=thrust, flow=flow, leak=1 - share, ramp=ramp)
        model = model.tuned(thrust=true.parameters.thrust, flow=true.parameters.flow)
        return replace(model, forces=true.forces, power=power)
