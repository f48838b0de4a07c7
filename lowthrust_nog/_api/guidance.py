"""Feedback on throttle and direction, round an optimal transfer."""

from __future__ import annotations

import logging
import math
import numbers
from collections.abc import Iterable, Iterator
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.command import Command
from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._api.flight import Flight
from lowthrust_nog._api.margins import OutageMargin, Prediction
from lowthrust_nog._api.onboard import OnboardExport, export
from lowthrust_nog._api.tour_guidance import TourGuidance
from lowthrust_nog._bridge.arrival import Arrival, arrival_of
from lowthrust_nog._bridge.measured import plain_state, plain_time, scaled_state, scaled_time
from lowthrust_nog._bridge.scales import KM_S
from lowthrust_nog._bridge.scenario import chosen_settings, default_rules, rules_of, scenario_of
from lowthrust_nog._bridge.times import just_after, scaled_times
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._formats.atomic import PathLike
from lowthrust_nog._guidance import layout
from lowthrust_nog._guidance.corrections import switching_corrections
from lowthrust_nog._guidance.outage import outage_margins
from lowthrust_nog._guidance.pilot import Pilot, Rules
from lowthrust_nog._guidance.plan import Engine, Plan
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._simulator.covariance import dispersions
from lowthrust_nog._simulator.simulation import MODES, Outcome, simulate
from lowthrust_nog.errors import InputError, NotOptimalError

_log = logging.getLogger("lowthrust_nog")
_TABLE_TOLERANCE = 1e-8
_OUTAGE_TIMES = 25


class NeighboringGuidance:
    """The neighboring optimal feedback law of a field of extremals.

    `command` remembers the arc that the spacecraft is on, so feed it one flight's states in time
    order. `reset`, or a time earlier than the last, starts another flight; so does a copy or a
    pickle. A state that the last ones and the engine cannot explain is refused until two more agree
    with it. `fly` has a memory of its own, and threads may call it at once.

    Args:
        field: A `FieldOfExtremals`; also an attribute.
        allow_inconclusive: Accept an extremal on which the second-order test has no verdict.
        adaptive: Steer for the engine that the measurements show, not the rated one; an attribute.
        minimum_burn, minimum_coast: The shortest to command; by default those of `mission.flight`.
        miss_tolerance: The predicted miss up to which a command is trusted; by default that of
            `mission.flight`, or else 1e-4 of the radius at arrival, from the nearer primary in a
            system.

    Raises:
        NotOptimalError: The extremal does not pass the second-order test.

    Example:
        >>> from lowthrust_nog import Mission
        >>> mission = Mission.from_file("example:gto_to_geo")
        >>> guidance = NeighboringGuidance(FieldOfExtremals(mission.solve()))
        >>> command = guidance.command(0 * u.s, mission.r0, mission.v0, 300 * u.kg)
        >>> print(command.throttle, f"{command.next_switch.to(u.h):.4f}", command.trusted)
        1.0 3.8925 h True
        >>> bool(guidance.fly().position_miss < 0.1 * u.km)
        True
    """

    def __init__(
        self,
        field: FieldOfExtremals,
        allow_inconclusive: bool = False,
        *,
        adaptive: bool = False,
        minimum_burn: u.Quantity | None = None,
        minimum_coast: u.Quantity | None = None,
        miss_tolerance: u.Quantity | None = None,
    ) -> None:
        if not isinstance(field, FieldOfExtremals):
            raise InputError(
                f"field = {shown(field)} is not a field: give FieldOfExtremals(extremal)"
            )
        if not isinstance(adaptive, bool | np.bool_):
            raise InputError(f"adaptive = {shown(adaptive)} is not True or False: give one of them")
        own = FlightSettings(
            minimum_burn=minimum_burn, minimum_coast=minimum_coast, miss_tolerance=miss_tolerance
        )
        _refuse_unless_optimal(field, allow_inconclusive)
        extremal, scales = field.extremal, field.extremal.scales
        rules = default_rules(extremal)
        rules = rules_of(extremal.mission.flight or FlightSettings(), scales, rules)
        rules = rules_of(own, scales, rules._replace(adaptive=bool(adaptive)))
        self.__setstate__((field, rules))

    @property
    def field(self) -> FieldOfExtremals:
        return self._field

    @property
    def adaptive(self) -> bool:
        return self._rules.adaptive

    def command(
        self,
        t: u.Quantity,
        r: u.Quantity,
        v: u.Quantity,
        mass: u.Quantity,
        *,
        hold: u.Quantity | None = None,
    ) -> Command:
        """The command for the state measured at the time `t` since departure.

        Args:
            t, r, v, mass: r and v are of shape (3,), in the mission's axes.
            hold: For how long the direction will be held. It is then aimed at the middle of that.
        """
        seconds = 0.0 if hold is None else plain_time("hold", hold)
        found = self.plain_command(plain_time("t", t), plain_state(r, v, mass), hold=seconds)
        when = None if found.next_switch is None else u.Quantity(found.next_switch, u.s)
        timed = Command(found.throttle, found.direction, when, found.trusted)
        return timed._with(u.Quantity(found.predicted_miss, u.km), u.Quantity(found.arrival, u.s))

    def plain_command(self, t: float, state: Any, *, hold: float = 0.0) -> Command:
        """`command` without the cost of units.

        Times are in s and lengths in km, also in the result.
        `state` is (r, v, mass): 7 numbers in km, km/s, kg.
        """
        if self._tour is not None:
            return self._tour.plain_command(t, state, hold)
        scales = self._scales
        time, lasting = scaled_time("t", t, scales), scaled_time("hold", hold, scales)
        out = self._pilot.command(time, self._scaled(state), lasting)
        when = float(out[layout.NEXT_SWITCH]) * scales._s
        return Command(
            float(out[layout.THROTTLE]),
            out[layout.DIRECTION : layout.DIRECTION + 3] @ scales._rotation,
            when if when < math.inf else None,
            bool(out[layout.TRUSTED]),
        )._with(
            float(out[layout.PREDICTED_MISS]) * scales._km, float(out[layout.ARRIVAL]) * scales._s
        )

    def replan(self, t: u.Quantity, r: u.Quantity, v: u.Quantity, mass: u.Quantity) -> bool:
        """Solve anew from a measured state, for the commands that follow.

        If Newton's steps fail, or the terminal law has begun and does not trust its own command,
        it searches from no guess. Returns False, and keeps the plan, if it finds none.
        """
        if self._tour is not None:
            return self._tour.replan(t, r, v, mass)
        if self._field.extremal.mission.system and self._plan.whole.problem.burn_limits:
            raise InputError(
                "in a system the guidance cannot make a new plan that keeps limits on the lengths "
                "of the burns: make it with Extremal.replan, and guide that"
            )
        time = scaled_time("t", plain_time("t", t), self._scales)
        return self._pilot.replan(time, self._scaled(plain_state(r, v, mass)))

    def reset(self) -> None:
        """Start another flight, on the original plan."""
        if self._tour is not None:
            return self._tour.reset()
        self._pilot = Pilot(self._plan, self._rules)

    def switching_corrections(
        self, t: u.Quantity, r: u.Quantity, v: u.Quantity, mass: u.Quantity
    ) -> u.Quantity:
        """What a state measured at `t` adds to each of `extremal.switching_times`, to first order.

        Zero for those before `t`. Unlike `command`, this cannot tell that a short arc has vanished.
        """
        if self._tour is not None:
            return self._tour.switching_corrections(t, r, v, mass)
        plain_time("t", t)
        time = float(just_after(scaled_times(t, self._scales, 0.0, self._plan.whole.duration)))
        state = self._scaled(plain_state(r, v, mass))
        corrections = switching_corrections(self._plan, time, state)
        return corrections[self._plan.whole.is_sunlit] * self._scales.time

    def fly(
        self, settings: FlightSettings | None = None, mode: str | None = None, seed: int = 0
    ) -> Flight:
        """Fly in closed loop against a Cartesian truth model.

        Args:
            settings: By default `mission.flight`, or else continuous feedback from a dispersion of
                about 1e-5 of the radius and of the speed.
            mode: "linear"; "adaptive"; "replan", which also solves anew along the way; or
                "open_loop", which replays the plan's switching times and its direction in the
                orbit's own axes. By default one of the first two, as the guidance is.
            seed: Of the random draws, which are the same in every mode.
        """
        checks = Checks()
        mode = checks.choice("mode", mode, MODES) or self._mode
        if isinstance(seed, bool) or not isinstance(seed, numbers.Integral) or seed < 0:
            checks.fault(f"seed = {shown(seed)} is not a seed: give a whole number, 0 or more")
        checks.close()
        settings = chosen_settings(settings, self._field.extremal.mission)
        outcome, arrival = next(self._flights(settings, mode, [seed], dense=True))
        request = {"settings": settings, "mode": mode, "seed": int(seed)}
        surface = self._field.extremal.mission.body.radius
        lowest = None if surface is None else outcome.lowest * self._scales.length - surface
        return Flight._of(outcome.history, arrival, self._scales, lowest_altitude=lowest, **request)

    def predict(self, settings: FlightSettings | None = None) -> Prediction:
        """The dispersions at arrival that `fly` gives under `settings`.

        They come from linear covariance, which is too low for errors that saturate the law: fly a
        campaign then. For least time, and for noise under a reserve or the adaptive law, they come
        from 64 evenly drawn flights.
        """
        return self._predicted(chosen_settings(settings, self._field.extremal.mission), self._mode)

    def outage_margin(self, t: u.Quantity | None = None) -> OutageMargin:
        """The longest outage of the engine after which the target can still be reached, to 1%.

        Each value takes several solves for least time. It is infinite for least time. For least
        fuel the target is to be reached by the planned time, also where that was free.

        Args:
            t: When the outage begins: one time since departure or several; by default 25 in all.
        """
        if self._tour is not None:
            duration = self._field.extremal.duration
            return self._tour.outage_margin(
                np.linspace(0, 1, _OUTAGE_TIMES) * duration if t is None else t
            )
        extremal, scales, plan = self._field.extremal, self._scales, self._plan
        if extremal.mission.target.v_infinity is not None:
            raise InputError(
                "a flyby has no outage margin, since a spacecraft that comes early cannot wait for "
                "it: fly an outage with outage_start and outage_duration"
            )
        is_limited = extremal.mission.system and plan.whole.problem.burn_limits
        if is_limited and not plan.whole.problem.is_least_time:
            raise InputError(
                "in a system the outage margin cannot keep limits on the lengths of the burns: "
                "find it for the mission without them"
            )
        t = np.linspace(0, 1, _OUTAGE_TIMES) * extremal.duration if t is None else t
        times = scaled_times(t, scales, 0.0, plan.whole.duration)
        dry = extremal.mission.spacecraft.dry_mass
        lightest = 0.0 if dry is None else dry.value / scales._kg
        found = outage_margins(plan.whole, plan.engine, lightest, times.ravel().tolist())
        if unsure := sum(not each.is_sure for each in found):
            _log.warning(
                "%d of the outage margins may be too short: the search for a transfer after a "
                "longer outage failed, which does not prove that there is none.", unsure,
            )  # fmt: skip
        lengths = np.reshape([each.length for each in found], times.shape)
        return OutageMargin(times * scales.time, lengths * scales.time)

    def export(self, directory: PathLike, tolerance: float = 1e-5) -> OnboardExport:
        """Write the law for a flight computer: its table, a C99 evaluator and test vectors.

        Args:
            directory: It is made if need be, and the files of an earlier export are replaced.
            tolerance: In radians, from 1e-6 to 1e-2: the error that the table may add to the
                thrust's direction, and to the place on the orbit of each switching.
        """
        if self._tour is not None:
            return self._tour.export(directory, tolerance)
        extremal = self._field.extremal
        return export(self._plan, self._rules, self._planned, extremal, directory, tolerance)

    @property
    def _mode(self) -> str:
        return "adaptive" if self.adaptive else "linear"

    def _scaled(self, state: Any) -> Any:
        return scaled_state(state, self._scales, not self._plan.table[layout.SYSTEM])

    def _predicted(self, settings: FlightSettings, mode: str) -> Prediction:
        if self._tour is not None:
            return self._tour.predicted(settings, mode)
        scales, scenario = self._scales, scenario_of(settings, self._field.extremal, self._rules)
        position, velocity, propellant = dispersions(self._plan, scenario, mode)
        speed = scales._km / scales._s * KM_S
        return Prediction(position * scales.length, velocity * speed, propellant * scales.mass)

    def _arrivals(self, settings: FlightSettings, mode: str, seeds: Iterable[Any]) -> list[Arrival]:
        """The ends of the flights that `fly` gives. A seed is anything that NumPy takes for one."""
        return [arrival for _, arrival in self._flights(settings, mode, seeds, dense=False)]

    def _flights(
        self, settings: FlightSettings, mode: str, seeds: Iterable[Any], dense: bool
    ) -> Iterator[tuple[Outcome, Arrival]]:
        if self._tour is not None:
            yield from self._tour.flights(settings, mode, seeds, dense)
            return
        scenario = scenario_of(settings, self._field.extremal, self._rules)
        for seed in seeds:
            outcome = simulate(self._plan, scenario, mode, seed, dense)
            yield outcome, arrival_of(outcome, self._plan.whole, self._scales)

    def _planned(self, tolerance: float) -> Plan:
        path = self._field.extremal._trajectory.converted("meoe")
        engine = Engine.of(path, self._field.extremal.mission.spacecraft._duty)
        try:
            with np.errstate(all="ignore"):
                return Plan.of(path, engine, tolerance, self._rules.shortest)
        except (FlowError, np.linalg.LinAlgError) as error:
            raise NotOptimalError(
                f"this extremal has no gains to guide with ({error}): change the duration or the "
                "target a little, and solve again"
            ) from error

    def __getstate__(self) -> tuple[FieldOfExtremals, Rules]:
        return self._field, self._rules

    def __setstate__(self, state: tuple[FieldOfExtremals, Rules]) -> None:
        self._field, self._rules = state
        self._scales = self._field.extremal.scales
        self._tour: TourGuidance | None = None
        if self._field.extremal.mission._is_tour:
            self._tour = TourGuidance(self._field.extremal, self._rules, _of_one_leg)
        else:
            self._plan = self._planned(_TABLE_TOLERANCE)
        self.reset()

    def __repr__(self) -> str:
        return f"NeighboringGuidance({self._field!r})"


def _of_one_leg(field: FieldOfExtremals, rules: Rules) -> NeighboringGuidance:
    """Guide one leg of a tour, which needs no verdict of its own."""
    guidance = NeighboringGuidance.__new__(NeighboringGuidance)
    guidance.__setstate__((field, rules))
    return guidance


def _refuse_unless_optimal(field: FieldOfExtremals, allow_inconclusive: bool) -> None:
    report = field.verify()
    if report.verdict == "not_optimal":
        raise NotOptimalError(
            f"the extremal is not optimal, so it has no neighboring optimal guidance. "
            f"{report.reason} Take one of its alternatives, or solve with another guess"
        )
    if report.verdict != "optimal" and not allow_inconclusive:
        raise NotOptimalError(
            f"the second-order test is inconclusive. {report.reason} To guide along the extremal "
            "all the same, give allow_inconclusive=True"
        )
