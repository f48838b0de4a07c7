"""The start for many revolutions: the optimum of the orbit-averaged problem.

That problem has no ripple, and keeps its solution if the thrust and the forces are made k times
as strong and the time as much shorter. So it is solved as one of a few turns, at the same small
cost however long the transfer. The forces' secular rates are in it, and with them any drift orbit.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.mean_elements import mean_jet
from lowthrust_nog._core.boundary.terminal import Coaster, Terminal
from lowthrust_nog._core.dynamics.model import Array, Model, phase_point
from lowthrust_nog._core.layout import LONGITUDE, PHASE_WORK, TIME
from lowthrust_nog._solver.monitor import Stalled, TooManyTurns, Unsuited
from lowthrust_nog._solver.single.candidates import LONG_TRANSFER, Candidates
from lowthrust_nog._solver.single.descent import descend
from lowthrust_nog._solver.single.retargeting import correct, move_arrival
from lowthrust_nog._solver.single.shooting import ARRIVAL, Shooting, Shot
from lowthrust_nog._solver.single.stages import ROUGH, sharpen
from lowthrust_nog._solver.single.starts.homotopy import MOST_TURNS, HomotopyStart
from lowthrust_nog._solver.single.symmetry import cheaper_if_eccentric

# The compressed transfer sweeps so many radians, enough for propagations to end at a longitude.
_COMPRESSED = 16.0
# The slope along the target must be this small, since a compressed radian stands for many turns.
_SLOPE = 1e-4
_ECCENTRIC = 0.3  # Above this eccentricity, the quadrature needs twice the nodes.
_NODES = 16  # So many nodes suffice for a nearly circular orbit, whose higher harmonics are small.
# These arrival points resolve J2's ripple, which has three harmonics.
_PHASES = np.linspace(-math.pi, math.pi, 24, endpoint=False)
_ORBIT = np.arange(7) < LONGITUDE
# Two troughs of the cost are equally deep if they differ by under this share of its ripple.
_ALIKE = 0.1
_IDLE_LONGITUDE = 1.0  # The smooth throttle may delay the fastest arrival by so many radians.


class AveragedStart:
    name = "the orbit-averaged problem"
    is_global = False

    def __init__(self, candidates: Candidates, swept: float) -> None:
        """`swept` is about how far the longitude moves."""
        self._candidates, self._problem = candidates, candidates.problem
        self._swept, self._factor = swept, swept / _COMPRESSED

    @property
    def is_long(self) -> bool:
        return self._swept > LONG_TRANSFER

    def cheapest(self, longitude: float | None) -> Shot:
        averaged = self._averaged(longitude)
        shot = descend(HomotopyStart(averaged).cheapest(None), _SLOPE, averaged.window)
        if self.is_long and self._candidates.turns_are_free:
            with suppress(Stalled):  # Done later, this would move the arrival by many turns.
                shot = cheaper_if_eccentric(shot, _SLOPE, averaged.window)
            with suppress(Stalled):  # So would a later sharpening.
                shot = descend(sharpen(shot), _SLOPE, averaged.window)
        return self._osculating(*self._aimed(shot, longitude))

    def fastest(self) -> Shot:
        if self._swept > math.tau * MOST_TURNS:
            raise TooManyTurns(self._swept / math.tau)
        averaged = self._averaged(None)
        shot = descend(HomotopyStart(averaged).fastest(), ROUGH, averaged.window)
        with suppress(Stalled):
            while (1 - shot.mean_throttle) * shot.swept * self._factor > _IDLE_LONGITUDE:
                shot = sharpen(shot)
        return self._osculating(*self._aimed(descend(shot, _SLOPE, averaged.window), None))

    def _averaged(self, longitude: float | None) -> Candidates:
        """Pose the averaged problem, compressed to a few turns.

        Its final longitude is free, unless `longitude` or the mission sets the count of turns.
        """
        from lowthrust_nog._core.dynamics.averaged import AveragedModel  # it compiles

        candidates, problem, k = self._candidates, self._problem, self._factor
        if (terminal := candidates.orbit_alone) is None:
            raise Unsuited("the target cannot be stated for an averaged orbit")
        given, first = problem.model.parameters, problem.start[LONGITUDE]
        aim = candidates.aim(first, problem.duration or 0.0)
        is_eccentric = any(math.hypot(*x[1:3]) > _ECCENTRIC for x in (problem.start, aim))
        forces = problem.model.forces and problem.model.forces.compressed(k)
        model: Model = AveragedModel("meoe", forces, given, nodes=_NODES * (1 + is_eccentric))
        model = model.tuned(thrust=k * given.thrust, flow=k * given.flow)
        if terminal.chased is not None:
            chased = Coaster(model.of_gravity(), self._mean(terminal.chased.start))
            terminal = Terminal(terminal.conditions, chased)
        if longitude is None and not candidates.turns_are_free:
            longitude = float(
                aim[LONGITUDE] if candidates.phase_is_fixed else np.mean(candidates.window)
            )
        if longitude is not None:
            if terminal.chased is not None:
                raise Unsuited("the averaged problem takes no count of turns with a body to meet")
            terminal = terminal.holding(first + (longitude - first) / k)
        duration = problem.duration and problem.duration / k
        return candidates.for_problem(
            replace(
                problem, model=model, start=self._mean(problem.start), duration=duration,
                terminal=terminal, window=(-math.inf, math.inf), mean_end=False, floor=None,
            )
        )  # fmt: skip

    def _mean(self, state: Array) -> Array:
        """Return the mean elements of an osculating state."""
        return mean_jet(state, self._problem.model.oblateness).value

    def _aimed(self, averaged: Shot, longitude: float | None) -> tuple[Shot, float | None]:
        """Choose the cheapest arrival point on an osculating target, and aim the shot there.

        Under J2 the target's mean orbit depends on that point. Return the shot and the longitude.
        """
        candidates, problem = self._candidates, self._problem
        if not problem.model.oblateness or problem.mean_end or problem.terminal.chased is not None:
            return averaged, longitude
        reached = problem.start[LONGITUDE] + self._factor * averaged.swept
        turns = _PHASES if longitude is None and candidates.phase_is_free else np.zeros(1)
        centre = reached if longitude is None else longitude
        aims = np.array([candidates.aim(centre + turn, 0.0, averaged.end) for turn in turns])
        ripples = np.array([self._mean(aim) - aim for aim in aims]) * _ORBIT
        costs = ripples @ averaged.end[7:14]
        best = int(costs.argmin())
        terminal = averaged.shooting.terminal.moved(ripples[best])
        averaged = move_arrival(averaged, terminal, ripples[best])
        if len(turns) == 1 or not candidates.turns_are_free:
            return averaged, aims[best, LONGITUDE]
        # The ripple has two troughs in a turn, and the fastest transfer ends in the first it can.
        troughs = aims[[best, (best + len(turns) // 2) % len(turns)], LONGITUDE]
        if costs[best - len(turns) // 2] > costs[best] + _ALIKE * np.ptp(costs):
            troughs = troughs[:1]
        earliest = problem.start[LONGITUDE] + self._factor * averaged.swept
        earliest -= 0.0 if problem.is_least_time else math.pi / len(troughs)
        return averaged, earliest + float(np.min((troughs - earliest) % math.tau))

    def _osculating(self, averaged: Shot, longitude: float | None) -> Shot:
        """Correct an averaged solution to the nearest solution of the true problem."""
        candidates, problem, k = self._candidates, self._problem, self._factor
        candidates.monitor.begin("from the averaged start")
        smoothing = averaged.shooting.model.parameters.smoothing
        swept, duration = k * averaged.swept, k * averaged.end[TIME]
        model = problem.model.tuned(smoothing=smoothing)
        shooting = Shooting.of(problem, candidates.monitor, model, averaged.shooting.reach, swept)
        u, trend = np.append(k * averaged.u[:7], (0.0, 0.0)), averaged.u[LONGITUDE]
        u[LONGITUDE] = 0.0
        u[:7] = u[:7] @ mean_jet(problem.start, model.oblateness).gradient
        # The longitude's costate ripples about the averaged one, so match its mean over a turn.
        first = problem.start[LONGITUDE]
        turn = shooting.propagate(
            phase_point(problem.start, u[:7]), first + math.tau, LONGITUDE
        ).end
        rate = turn[TIME] / model.clock(phase_point(problem.start, u[:7]))
        u[LONGITUDE] += (trend * math.tau - turn[PHASE_WORK]) / rate
        if problem.is_least_time:
            size = shooting.costate_size(u)
            u[:7] /= size
            shooting = shooting.replace(model=model.tuned(smoothing=smoothing / size))
        end = shooting.propagate(phase_point(problem.start, u[:7]), duration, TIME).end
        wanted = end[LONGITUDE] if longitude is None else longitude
        aim = candidates.aim(wanted, duration, end)
        u[ARRIVAL] = aim[LONGITUDE] if problem.terminal.chased is None else end[LONGITUDE]
        return correct(shooting, u)
