"""Fly a tour in closed loop: each leg in the simulator, and each encounter as it really falls."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.legs import Leg
from lowthrust_nog._api.trims import leaves_velocity_free, needs_trims, with_trims
from lowthrust_nog._bridge.arrival import Arrival, arrival_of
from lowthrust_nog._bridge.scenario import scenario_of
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.tours.path import TourPath
from lowthrust_nog._guidance.pilot import Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._inputs.ends.stops import Assist
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._simulator import loop
from lowthrust_nog._simulator.assist import passage
from lowthrust_nog._simulator.records import STATUS
from lowthrust_nog._simulator.simulation import Outcome, Scenario, simulate

FIRST_DRAWS = 11  # These are the draws for the state at departure and for the engine's biases.


class GuidedLeg(NamedTuple):
    leg: Leg
    plan: Plan
    rules: Rules


class TourFlights:
    """The flights of one tour under one set of errors.

    The engine's biases are the same on every leg. A stay forgives nothing: the spacecraft leaves it
    with the error with which it came.
    """

    def __init__(self, tour: Extremal, legs: Sequence[GuidedLeg], settings: FlightSettings) -> None:
        self._tour, self._legs = tour, legs
        self._whole = scenario_of(settings, tour, legs[0].rules)
        self._scenarios = [self._scenario(number, settings) for number in range(len(legs))]

    def _scenario(self, number: int, settings: FlightSettings) -> Scenario:
        """Return what a leg meets, but for its first state."""
        (leg, _, rules), tour = self._legs[number], self._tour
        own = scenario_of(settings, leg.extremal, rules)
        begins, ends = (time - leg.start / leg.extremal.scales._s for time in own.outage)
        # What the stays have taken aboard or left is no propellant, so it changes the dry mass.
        changes = (getattr(stop, "mass_change", None) for stop in tour.mission.via[:number])
        dry = self._whole.dry_mass * tour.scales._kg
        dry = dry and dry + sum(change.value for change in changes if change is not None)
        return own._replace(
            spread=np.zeros((7, 7)), outage=(begins, ends), dry_mass=dry / leg.extremal.scales._kg
        )

    def flown(
        self, mode: str, seed: Any, dense: bool, sigmas: Array | None = None
    ) -> tuple[Outcome, Arrival]:
        """Fly once. The outcome is in the tour's scales, and `sigmas` is as for `simulate`."""
        random, scales = np.random.default_rng(seed), self._tour.scales
        draws = random.standard_normal(FIRST_DRAWS) if sigmas is None else sigmas
        state, outcomes, spent = self._departure(draws), [], 0.0
        for number, (guided, scenario) in enumerate(zip(self._legs, self._scenarios, strict=True)):
            leg, own_seed = guided.leg, int(random.integers(2**63))
            first, trimmed = leg.extremal.scales._from_mission @ state, list[Plan | None]()
            if mode == "replan":
                noise = np.random.default_rng([own_seed, 1]).standard_normal(7)
                measured = first + scenario.noise[:7] * noise
                if needs_trims(guided.plan, scenario.rules, measured):
                    given = guided.plan, scenario.rules, leg.to_the_plan, measured
                    trimmed = [
                        with_trims(*given, leaves_velocity_free(self._tour.mission.via, number))
                    ]
            plan = next(filter(None, trimmed), guided.plan)
            start = plan.trajectory.problem.start
            with np.errstate(invalid="ignore"):
                scenario = scenario._replace(
                    element_offset=to_meoe(first, start[LONGITUDE]) - start
                )
            outcome = simulate(plan, scenario, mode, own_seed, dense, draws)
            outcome = outcome._replace(
                replans=outcome.replans + (plan is not guided.plan),
                failed_replans=outcome.failed_replans + trimmed.count(None),
            )
            reached = leg.extremal.scales._to_mission @ outcome.history[-1, :7]
            spent += state[MASS] - reached[MASS]
            if outcome.ending == loop.ARRIVED and number + 1 < len(self._legs):
                state, is_clear = self._onward(number, reached)
                outcome = outcome if is_clear else outcome._replace(ending=loop.COLLIDED)
            outcomes.append(self._in_tours_scales(leg, outcome))
            if outcome.ending != loop.ARRIVED:
                break
        whole = Outcome(
            outcome.ending,
            np.vstack([each.history for each in outcomes]),
            sum(each.ignitions for each in outcomes) - _burns_carried_over(outcomes),
            all(each.trusted for each in outcomes) and outcome.ending == loop.ARRIVED,
            sum(each.replans for each in outcomes),
            sum(each.failed_replans for each in outcomes),
            min(each.lowest for each in outcomes),
        )
        # The miss is from the state that the last leg aims at.
        arrival = arrival_of(outcome, leg.extremal._trajectory, leg.extremal.scales)
        counts = {
            key: getattr(whole, key)
            for key in ("ignitions", "trusted", "replans", "failed_replans")
        }
        duration = float(whole.history[-1, STATUS.now]) * scales._s
        return whole, arrival._replace(duration=duration, propellant=float(spent), **counts)

    def _departure(self, draws: Array) -> Array:
        """Return the true state at departure, in km, km/s and kg."""
        path, whole = self._tour._trajectory, self._whole
        with np.errstate(invalid="ignore"):
            state = path.cartesian((path.start[:7] + whole.element_offset)[None])[0]
        return np.asarray(self._tour.scales._to_mission @ (state + whole.spread @ draws[:7]))

    def _onward(self, number: int, reached: Array) -> tuple[Array, bool]:
        """Carry a state across the stop after a leg, and tell whether it clears that body."""
        tour, before, after = (
            self._tour,
            self._legs[number].leg.last,
            self._legs[number + 1].leg.first,
        )
        state, stop, path = after + (reached - before), tour.mission.via[number], tour._trajectory
        if not isinstance(stop, Assist):
            return state, True
        assert isinstance(path, TourPath)
        speed = tour.scales._km / tour.scales._s
        excess = (
            path.course.excess(path.itinerary, number + 1, False) @ tour.scales.rotation * speed
        )
        planet = before[3:6] - excess
        planned = excess, after[3:6] - planet
        passed = passage(stop.mu.value, planned, (reached - before)[:3], reached[3:6] - planet)
        state[:3], state[3:6] = after[:3] + passed.offset, planet + passed.velocity
        return state, passed.closest > stop.radius.value

    def _in_tours_scales(self, leg: Leg, outcome: Outcome) -> Outcome:
        own, scales, history = leg.extremal.scales, self._tour.scales, outcome.history.copy()
        history[:, :7] = history[:, :7] @ (scales._from_mission @ own._to_mission).T
        history[:, STATUS.now] = (history[:, STATUS.now] * own._s + leg.start) / scales._s
        history[:, STATUS.predicted_miss] *= own._km / scales._km
        return outcome._replace(history=history, lowest=outcome.lowest * own._km / scales._km)


def _burns_carried_over(outcomes: list[Outcome]) -> int:
    """Count the legs that begin with the engine still running from the one before."""
    joins = ((a.history, b.history[0]) for a, b in pairwise(outcomes))
    return sum(
        bool(rows[-2:, STATUS.firing].any() and row[STATUS.firing])
        and math.isclose(rows[-1, STATUS.now], row[STATUS.now], rel_tol=1e-9)
        for rows, row in joins
    )
