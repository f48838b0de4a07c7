"""The start for small manoeuvres: the global optimum of the problem linearised about a coast."""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._solver.first_estimates import coast, nearest_on_target, speed
from lowthrust_nog._solver.monitor import OutOfReach, Stalled, Unsuited
from lowthrust_nog._solver.single.candidates import Candidates
from lowthrust_nog._solver.single.retargeting import correct
from lowthrust_nog._solver.single.shooting import Shooting, Shot
from lowthrust_nog._solver.single.stages import FIRST_SMOOTHING
from lowthrust_nog._solver.single.starts import dual
from lowthrust_nog._solver.single.starts.first_crossing import first_crossing
from lowthrust_nog._solver.single.starts.linearisation import Coast

# This is the largest delta-v over the orbital speed. The linearisation errs by about as much.
LARGEST = 0.12
# The linearised optimum estimates the cost if the delta-v over the speed is below this, and so is
# the miss over that share.
_SHARP = 0.025
_SMOOTHING = 0.02  # With less smoothing, a short burn would fall between the quadrature's samples.
# This smoothing serves the estimate alone, which needs no burn to be resolved.
_BOUNDING_SMOOTHING = 1e-4
_RELINEARISATIONS = 3  # A curved target is linearised so many times.
_PHASES = 13  # So many arrival points are compared, where J2's ripple makes them differ.
# These steps, in radians, lead from the first reachable arrival into a dip of the ripple.
_BEYOND = 0.01 * 2.0 ** np.arange(6)
# The linearisation's relative error is at most so many times the delta-v over the speed.
_ERROR = 6.0
_SOONEST = 1e-6  # The arrival is at least so many radians on, so that the quadrature has a length.
# A circle's mean motion changes by so many times a tangential burn's share of speed.
_DRIFT_RATE = 3
# The time is found to this share of the time gained, and shooting removes the rest.
_TIME_PRECISION = 1e-4
# A trial spends at most this share of the mass, so that the rocket equation stays finite.
_MOST_SPENT = 0.9


class Plan(NamedTuple):
    """An optimum of the linearised problem."""

    value: float
    costate: Array
    longitude: float
    time: float
    delta_v: float
    miss: float  # This is the distance from a curved target, which the plan took for flat.


class ConvexStart:
    name = "the convex problem of a small manoeuvre"
    is_global = True

    def __init__(self, candidates: Candidates, largest: float = LARGEST) -> None:
        self._candidates, self._problem, self._largest = candidates, candidates.problem, largest
        self._coast = Coast(self._problem)
        self._flow = self._problem.model.parameters.flow

    def cheapest(self, longitude: float | None) -> Shot:
        candidates = self._candidates
        candidates.monitor.begin("convex start")
        plan = self._best if longitude is None else self._least_fuel_plan(longitude)
        error = _SMOOTHING + _ERROR * self._share(plan)
        if candidates.found and self._flow * plan.value > (1 + error) * candidates.best.cost:
            raise OutOfReach("this arrival is dearer")
        smoothing = min(max(_SMOOTHING, self._share(plan)), FIRST_SMOOTHING)
        # The mass falls, and its costate makes up for that in H1.
        mass = math.exp(-self._flow * plan.value)
        costate = np.append(mass * plan.costate, (mass - 1) / self._flow)
        shooting = self._shooting(plan, self._problem.model.tuned(smoothing=smoothing))
        return correct(shooting, np.append(costate, (0.0, plan.longitude)))

    def fastest(self) -> Shot:
        self._candidates.monitor.begin("convex start")
        is_still = self._problem.terminal.chased is None
        is_set = is_still and not self._candidates.phase_is_free
        plan, duration = self._soonest_at_a_point() if is_set else self._first_within_reach()
        # A set point that is barely within reach may in truth have to wait for the next turn.
        is_marginal = is_set and self._thrust_deficit(plan.longitude, None) > -_ERROR * self._share(
            plan
        )
        if is_still and self._is_accurate(plan) and not is_marginal:
            self._candidates.expect(duration, self.name)
        return self._at_full_thrust(plan, duration)

    def _at_full_thrust(self, plan: Plan, duration: float) -> Shot:
        """Correct a plan of least thrust to a solution of the true problem of least time."""
        # The multipliers are scaled so that the primer's integral is the share of the thrust.
        u = np.append(plan.costate, (-plan.value, 0.0, plan.longitude))
        shooting = self._shooting(plan, self._problem.model)
        size = shooting.costate_size(u)
        u[:7] /= size
        model = shooting.model.tuned(smoothing=_SMOOTHING * plan.value / duration / size)
        return correct(shooting.replace(model=model), u)

    @property
    def _has_ripple(self) -> bool:
        """Whether the forces make the cost depend on where in a turn the transfer ends."""
        return not (self._problem.model.is_keplerian or self._problem.mean_end)

    def _share(self, plan: Plan) -> float:
        """Return the plan's delta-v as a share of the orbital speed."""
        return plan.delta_v / speed(self._problem.start)

    def _is_accurate(self, plan: Plan) -> bool:
        """Tell whether the linearisation is accurate enough to estimate the true cost."""
        return self._share(plan) < _SHARP and plan.miss < _SHARP * self._share(plan)

    def _shooting(self, plan: Plan, model: Model) -> Shooting:
        """Return the shooting problem scaled for this plan, or raise `Unsuited` if too large."""
        if self._share(plan) > self._largest:
            raise Unsuited("the manoeuvre is too large for the convex start")
        swept = plan.longitude - self._problem.start[LONGITUDE]
        monitor = self._candidates.monitor
        return Shooting.of(self._problem, monitor, model, 2 * self._share(plan), swept)

    def _plan(
        self, solve: Callable[[dual.Linearised], dual.Optimum], longitude: float, time: float | None
    ) -> Plan:
        """Solve the linearised problem by `solve`, for an arrival at or near this longitude."""
        candidates, problem = self._candidates, self._problem
        candidates.monitor.check_budget()
        near = None
        for _ in range(_RELINEARISATIONS if candidates.is_curved else 1):
            if candidates.phase_is_free:
                arrival = self._coast.arrival(longitude)
                near = arrival.state if near is None else near
                aim = nearest_on_target(problem.terminal, near, arrival.time)
            else:
                aim = candidates.aim(longitude, time or 0.0, near)
                arrival = self._coast.arrival(longitude := float(aim[LONGITUDE]))
            posed = arrival.towards(problem, aim, time)
            optimum = solve(posed.dual)
            near, reached = arrival.reached(optimum)
        burned = np.linalg.norm(optimum.thrusts, axis=1) @ arrival.weights
        delta_v = problem.model.parameters.thrust * float(burned)
        miss = 0.0
        if candidates.is_curved and near is not None:
            miss = math.dist(
                nearest_on_target(problem.terminal, near, arrival.time)[1:5], near[1:5]
            )
        costate = optimum.multipliers @ posed.to_costate
        return Plan(optimum.value, costate, longitude, reached, delta_v, miss)

    def _least_fuel_plan(self, longitude: float, smoothing: float = _SMOOTHING) -> Plan:
        """Return the plan of least fuel that arrives at or near this longitude."""
        solve = partial(dual.least_fuel, smoothing=smoothing)
        return self._plan(solve, longitude, self._problem.duration)

    def _burning(self, longitude: float) -> float:
        """Return the burning time of least fuel to this arrival, or infinity on failure."""
        with suppress(Stalled):
            return self._least_fuel_plan(longitude, FIRST_SMOOTHING).value
        return math.inf

    @cached_property
    def _best(self) -> Plan:
        """The plan of least fuel at the cheapest of the likely arrivals.

        If it is accurate, its cost is also recorded as the search's estimate.
        """
        candidates, start = self._candidates, self._problem.start
        natural, delta_v = self._natural()
        low, high = max(candidates.window[0], start[LONGITUDE] + _SOONEST), candidates.window[1]
        if not candidates.phase_is_free:
            options = natural + candidates.spacing * np.array([-0.5, 0.5])
        elif self._has_ripple:
            # A drift that costs more than the whole manoeuvre cannot pay.
            reach = min(
                math.pi, _DRIFT_RATE * delta_v / speed(start) * (natural - start[LONGITUDE])
            )
            options = natural + np.linspace(-reach, reach, _PHASES)
        else:
            options = np.array([natural])
        options = np.unique(np.clip(options, low, high))
        plan = self._least_fuel_plan(
            min(options, key=self._burning) if len(options) > 1 else options[0]
        )
        if self._is_accurate(plan):
            candidates.expect(-math.expm1(-self._flow * self._least_burning(plan)), self.name)
        return plan

    def _least_burning(self, plan: Plan) -> float:
        """Return a lower bound on the burning time, with less smoothing if there is ripple.

        Away from the natural arrival a smooth throttle is lopsided, which loosens its bound.
        """
        if self._has_ripple:
            with suppress(Stalled):
                return max(
                    plan.value, self._least_fuel_plan(plan.longitude, _BOUNDING_SMOOTHING).value
                )
        return plan.value

    def _natural(self) -> tuple[float, float]:
        """Return the final longitude and the delta-v of least energy, with a free arrival."""
        problem = self._problem
        duration = problem.duration or 0.0
        longitude = float(coast(problem.model, problem.start, duration)[LONGITUDE])
        for _ in range(2):
            arrival = self._coast.arrival(longitude)
            aim = self._candidates.aim(longitude, duration, arrival.state)
            optimum = dual.least_energy(arrival.towards(problem, aim, None).dual)
            time = arrival.reached(optimum)[1]
            longitude += (longitude - problem.start[LONGITUDE]) * (duration / time - 1)
        return longitude, problem.model.parameters.thrust * optimum.value

    def _first_within_reach(self) -> tuple[Plan, float]:
        """Return the plan at the first arrival that the thrust can reach, and its duration."""
        problem, candidates = self._problem, self._candidates
        start, chased = problem.start, problem.terminal.chased
        period = speed(start) ** -3  # This is the time of one radian.

        def plan_at(swept: float) -> tuple[Plan, float]:
            """Return the plan of least thrust that sweeps so many radians, and its duration."""
            if chased is None:
                plan = self._plan(dual.least_thrust, start[LONGITUDE] + swept, None)
                burning = plan.delta_v / plan.value / problem.model.parameters.thrust
                return plan, burning
            time = swept * period
            other = chased.at(time)[0][LONGITUDE] - chased.start[LONGITUDE]
            natural = (self._coast.longitude(time) + start[LONGITUDE] + other) / 2
            plans = []
            for longitude in (natural - math.pi, natural + math.pi):
                with suppress(Stalled):
                    plans.append(self._plan(dual.least_thrust, longitude, time))
            if not plans:
                raise Stalled("the body cannot be met so soon")
            return min(plans, key=lambda plan: plan.value), time

        @cache
        def share(swept: float) -> float:
            """Return the share of the thrust that so long a transfer needs, or infinity."""
            with suppress(Stalled):
                return self._thrust_needed(*plan_at(swept))
            return math.inf

        first, last = (bound - start[LONGITUDE] for bound in candidates.window)
        ripples = self._has_ripple and chased is None
        swept = first_crossing(share, max(first, 0.0), min(last, self._longest), ripples)
        if not ripples:
            return plan_at(swept)
        # At the crossing itself the fastest and the slowest transfer meet, so set out from beyond.
        for step in _BEYOND:
            if share(swept) < 1 - _SMOOTHING or share(swept + step) > share(swept):
                break
            swept += step
        return self._soonest_plan(start[LONGITUDE] + swept)

    def _soonest_at_a_point(self) -> tuple[Plan, float]:
        """Return the plan and the duration for the first reachable pass of a set arrival point."""
        candidates, first = self._candidates, self._problem.start[LONGITUDE]
        soonest = candidates.aim(first + candidates.spacing / 2, 0.0)[LONGITUDE]
        passes = soonest + np.arange(0.0, self._longest + math.tau, candidates.spacing)
        passes = passes[passes < candidates.window[1]][: 1 if candidates.phase_is_fixed else None]
        index = bisect_left(passes, True, key=lambda each: self._thrust_deficit(each, None) < 0.0)
        if index == len(passes):
            raise Unsuited("no small manoeuvre reaches the target")
        return self._soonest_plan(passes[index])

    def _soonest_plan(self, longitude: float) -> tuple[Plan, float]:
        """Return the plan that reaches this longitude soonest, and its duration."""
        from scipy.optimize import brentq  # slow to import, and few missions need it

        late = self._plan(dual.least_thrust, longitude, None).time
        if self._thrust_deficit(longitude, late) >= 0.0:
            return self._plan(dual.least_thrust, longitude, None), late
        gain = self._problem.model.parameters.thrust * late**2 / speed(self._problem.start)
        while self._thrust_deficit(longitude, early := late - min(gain, late / 2)) < 0.0:
            if (gain := 2 * gain) > late:
                raise Unsuited("the manoeuvre is too large for the convex start")
        time = brentq(
            partial(self._thrust_deficit, longitude), early, late, xtol=_TIME_PRECISION * gain
        )
        return self._plan(dual.least_thrust, longitude, time), time

    def _thrust_deficit(self, longitude: float, time: float | None) -> float:
        """Return the share by which this arrival needs more thrust than there is."""
        plan = self._plan(dual.least_thrust, longitude, time)
        return self._thrust_needed(plan, plan.time) - 1

    @property
    def _longest(self) -> float:
        """The swept longitude over which full thrust is still a small manoeuvre."""
        thrust = self._problem.model.parameters.thrust
        return float(LARGEST * speed(self._problem.start) ** 4 / thrust)

    def _thrust_needed(self, plan: Plan, duration: float) -> float:
        """Return the plan's thrust as a share of the true one, allowing for the falling mass."""
        spent = self._flow * duration
        return plan.value * spent / -math.log1p(-min(spent, _MOST_SPENT))
