"""Solve one real mission, and judge the answer."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import astropy.units as u

from benchmarks import confirmation, real_cases, real_limits, real_missions
from benchmarks.timing import warm
from lowthrust_nog import DurationError, Extremal, FieldOfExtremals, Mission

BUDGET_UNITS = 60.0
# This share of the orbit's size and speed is the miss up to which the guidance trusts a command.
LARGEST_GUIDED_MISS = 1e-4
# A refusal's least time may be off by this share, as `estimate` may.
LEAST_TIME_TOLERANCE = 0.02


class Rules(NamedTuple):
    """`unit` is in seconds. Without `confirm`, neither SciPy nor the guidance flies an answer.

    With `limits`, each seed's mission gets operational limits.
    """

    unit: float
    confirm: bool = True
    limits: bool = False


@dataclass
class Outcome:
    """`seed` is a seed or the name of a case. The figures of a `failure` follow a colon.

    After a refusal, `cost` is the least time, and the other figures of a transfer are not set.
    """

    seed: int | str
    kind: str
    objective: str
    allowed_units: float = BUDGET_UNITS
    failure: str | None = None
    is_refused: bool = False
    units: float = math.nan
    cost: u.Quantity | None = None
    revolutions: float = math.nan
    is_exact: bool | None = None
    gap: float = math.nan
    verdict: str = "-"
    ratio: float = math.nan  # This is the cost over the envelope's, or over a case's wanted one.
    estimate_error: float = math.nan
    estimate_units: float = math.nan
    estimate_failure: str | None = None
    guidance_failure: str | None = None
    slowdown: float = math.nan  # This is the time with the limits over that without them.

    @property
    def has_transfer(self) -> bool:
        return self.is_exact is not None

    @property
    def is_late(self) -> bool:
        return self.units > self.allowed_units

    def line(self) -> str:
        cost = "-" if self.cost is None else f"{self.cost:.6g}"
        exactness = {None: "-", True: "exact", False: f"gap {self.gap:.3%}"}[self.is_exact]
        notes = [
            f"FAILED {self.failure}" if self.failure else "too short" if self.is_refused else "ok",
            self.is_late and "LATE",
            not math.isnan(self.slowdown) and f"{self.slowdown:.1f} times as slow",
            self.estimate_failure,
            self.guidance_failure,
        ]
        return (
            f"{self.seed:5} {self.kind:12} {self.objective:4} {_shown(self.revolutions, '.0f'):>4} "
            f"rev {self.units:5.1f} units {cost:>14} ratio {_shown(self.ratio, '.4f'):6} "
            f"{exactness:10} {self.verdict:12} estimate {_shown(self.estimate_error, '+.2%'):>7} "
            f"in {_shown(self.estimate_units, '.2f'):>5}  " + "; ".join(filter(None, notes))
        )


def _shown(number: float, form: str) -> str:
    return "-" if math.isnan(number) else format(number, form)


def attempt_seed(seed: int, rules: Rules) -> Outcome:
    drawn = real_missions.draw(seed)
    outcome = Outcome(seed, drawn.kind, drawn.mission.objective)
    mission = real_limits.with_limits(drawn, seed) if rules.limits else drawn.mission
    if (extremal := judge(mission, outcome, rules)) is not None:
        if rules.limits:
            outcome.slowdown = outcome.units / _units_without_limits(mission, rules)
        if outcome.objective == "time":
            outcome.ratio = extremal.duration.to_value(u.s) / drawn.envelope.time
        else:
            outcome.ratio = extremal.delta_v.to_value(u.km / u.s) / drawn.envelope.delta_v
    return outcome


def _units_without_limits(mission: Mission, rules: Rules) -> float:
    budget = BUDGET_UNITS * rules.unit * u.s
    return warm(lambda: mission.replace(operations=None).solve(time_budget=budget))[1] / rules.unit


def attempt_case(name: str, rules: Rules) -> Outcome:
    case, mission = real_cases.CASES[name], real_cases.mission(name)
    outcome = Outcome(name, "case", mission.objective, case.units)
    if (extremal := judge(mission, outcome, rules)) is not None:
        outcome.cost = case.cost(extremal)
        outcome.ratio = float(outcome.cost / case.wanted)
    if not outcome.failure and not outcome.ratio <= 1:
        outcome.failure = f"above the wanted value: {case.wanted:.6g}"
    return outcome


def judge(mission: Mission, outcome: Outcome, rules: Rules) -> Extremal | None:
    """Fill in the outcome, and return the transfer if there is one."""
    budget, answer = BUDGET_UNITS * rules.unit * u.s, None
    with _recording(outcome, "the solve"):
        # Each run gets a new copy, so that it gains nothing from what another left on the mission.
        answer, seconds = warm(lambda: mission.replace().solve(time_budget=budget))
        outcome.units = seconds / rules.unit
        if isinstance(answer, Exception) and not isinstance(answer, DurationError):
            raise answer
    if outcome.failure:
        return None
    if isinstance(answer, DurationError):
        outcome.is_refused = True
        with _recording(outcome, "the least time behind a refusal"):
            fastest = mission.replace(objective="time").solve(time_budget=budget)
            outcome.cost = fastest.duration.to(u.d)
            fault = confirmation.replay_fault(fastest) if rules.confirm else None
            fault = fault or real_limits.limits_fault(fastest)
            outcome.failure = fault or refusal_fault(answer, mission.duration, fastest.duration)
        return None
    _judge_transfer(answer, outcome, rules)
    if not rules.limits:  # Most limits make the estimate a whole solve.
        _judge_estimate(lambda: mission.replace().estimate(), answer, outcome, rules)
    return answer


def refusal_fault(error: DurationError, duration: u.Quantity, least: u.Quantity) -> str | None:
    """Return why a refusal of `duration` is untrue of a mission that takes `least`, or None."""
    if not least > duration:
        return f"a false refusal: of {duration.to(u.d):.6g}, where {least.to(u.d):.6g} is enough"
    told = error.minimum_time
    if told is None or not (told > duration and abs(told / least - 1) < LEAST_TIME_TOLERANCE):
        return f"the refusal has the wrong least time: {told}, and not {least.to(u.s):.6g}"
    return None


def _judge_transfer(extremal: Extremal, outcome: Outcome, rules: Rules) -> None:
    is_timed = outcome.objective == "time"
    outcome.cost = extremal.duration.to(u.d) if is_timed else extremal.delta_v.to(u.m / u.s)
    outcome.revolutions = extremal.revolutions
    outcome.is_exact = bool(getattr(extremal, "is_exact", True))
    outcome.gap = float(getattr(extremal, "gap", 0.0))
    if rules.confirm:
        with _recording(outcome, "the independent flight"):
            outcome.failure = confirmation.replay_fault(extremal)
    with _recording(outcome, "the check of the limits"):
        outcome.failure = outcome.failure or real_limits.limits_fault(extremal)
    with _recording(outcome, "the verdict"):
        field = FieldOfExtremals(extremal)
        outcome.verdict = field.verify().verdict
    if outcome.verdict == "not_optimal":
        outcome.guidance_failure = "no guidance: the transfer is refuted"
    elif rules.confirm and not outcome.failure:
        with _recording(outcome, "the guidance"):
            outcome.guidance_failure = confirmation.guidance_fault(field, 0, LARGEST_GUIDED_MISS)


def _judge_estimate(estimate: Callable, extremal: Extremal, outcome: Outcome, rules: Rules) -> None:
    figure = "duration" if outcome.objective == "time" else "propellant"
    try:
        found, seconds = warm(estimate)
        outcome.estimate_units = seconds / rules.unit
        if isinstance(found, Exception):
            raise found
        outcome.estimate_error = float(getattr(found, figure) / getattr(extremal, figure)) - 1
    except Exception as error:  # A lost estimate counts against the estimates alone.
        outcome.estimate_failure = f"{type(error).__name__} in the estimate: {error}"


@contextmanager
def _recording(outcome: Outcome, stage: str) -> Iterator[None]:
    """Count any error as the mission's failure, so that a fault of the program ends no survey."""
    try:
        yield
    except Exception as error:
        outcome.failure = outcome.failure or f"{type(error).__name__} in {stage}: {error}"
