"""Check that the search agrees with itself, on seeded missions and on missions next to them.

python -m benchmarks.consistency FIRST_SEED COUNT
python -m benchmarks.consistency --seeds 7 12 --verbose
"""

import math
import time
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import astropy.units as u
import numpy as np

from benchmarks import survey, variants
from benchmarks.random_missions import BUDGET, draw, final_mission
from lowthrust_nog import CollisionError, Extremal, InputError, NoSolutionError
from tests import independent

TOLERANCE = 0.002
MORE_TIME = "more time never costs more fuel"
CONDITION = "adding a condition never improves the result"
COUNT = "setting revolutions never improves the result"
AGAIN = "an answer's count of revolutions finds it again"
BETWEEN = "a mission between two that solve, solves"
WAITING = "least time to a state is no slower than arriving early to wait"
RULES = (MORE_TIME, CONDITION, COUNT, AGAIN, BETWEEN, WAITING)
STEPS = (0.02, 0.25)  # the share by which time or thrust grows from one mission to the next


class Result(NamedTuple):
    """A solve that fails has an infinite cost, and the error's name."""

    cost: float
    text: str
    extremal: Extremal | None = None
    enters_body: bool = False

    @property
    def solved(self):
        return self.cost < math.inf

    @property
    def failed(self):
        """An optimum that enters the body is an answer, though it has no cost to compare."""
        return not self.solved and not self.enters_body


def result_of(mission, budget=BUDGET):
    try:
        extremal = mission.solve(time_budget=budget)
    except NoSolutionError as error:
        return Result(math.inf, type(error).__name__, None, isinstance(error, CollisionError))
    cost = survey.cost(extremal)
    return Result(cost.value, f"{cost:.6g} in {extremal.revolutions:.2f} revolutions", extremal)


def is_worse(result, bound):
    """Whether `result` fails to match `bound`, which is known to be within its reach."""
    return not result.enters_body and result.cost > bound.cost * (1 + TOLERANCE)


def checks(mission, solve, rng):
    """For each comparison that applies: its rule, whether that is broken, and the figures."""
    base = solve(mission)
    for check in (_neighbours, _conditions, _counts):
        for rule, broken, figures in check(mission, base, solve, rng):
            yield rule, broken, f"{base.text}; {figures}"


def _neighbours(mission, base, solve, rng):
    step = rng.uniform(*STEPS)
    timed = mission.objective == "fuel" and variants.has_free_arrival(mission)
    # A mission that failed is put in the middle, and nearer, since the less may be infeasible.
    factors = (1 - STEPS[0], 1 + STEPS[0]) if base.failed else (1 + step, 1 + 2 * step)
    near, far = (solve(variants.scaled(mission, factor)) for factor in factors)
    first, middle, last = (near, base, far) if base.failed else (base, near, far)
    figures = (
        f"with {factors[0]:.3f} times the {'time' if timed else 'thrust'} {near.text}; "
        f"with {factors[1]:.3f} times {far.text}"
    )
    if first.solved and last.solved:
        yield BETWEEN, middle.failed, figures
    if timed and (first.solved or middle.solved):
        pairs = ((middle, first), (last, middle), (last, first))
        yield MORE_TIME, any(is_worse(*pair) for pair in pairs), figures


def _conditions(mission, base, solve, rng):
    if (tighter := variants.tightened(mission, rng)) is not None:
        result = solve(tighter[0])
        if result.solved:
            yield CONDITION, is_worse(base, result), f"with {tighter[1]} set {result.text}"
    if (state := variants.full_state(mission)) is None:
        return
    free = solve(variants.loosened(mission, state))
    figures = f"with the arrival point free {free.text}"
    if base.solved:
        yield CONDITION, is_worse(free, base), figures
    if free.solved and mission.objective == "time" and not mission.target.moving:
        end = free.extremal.at(free.extremal.duration)
        coast = variants.coast_time(mission, independent.plain_state(end.r, end.v, end.mass), state)
        waited = free._replace(cost=free.cost + coast.to_value(u.h))
        yield WAITING, is_worse(base, waited), f"{figures}, and {waited.cost:.6g} h with the coast"


def _counts(mission, base, solve, rng):
    if not base.solved:
        return
    own = math.floor(base.extremal.revolutions)
    for count in range(max(own - 1, 0), own + 2):
        try:
            result = solve(mission.replace(revolutions=count))
        except InputError:  # refused as out of reach, which only a neighbouring count may be
            result = Result(math.inf, "InputError")
        figures = f"with revolutions = {count} {result.text}"
        if result.solved:
            yield COUNT, is_worse(base, result), figures
        if count == own:
            yield AGAIN, not result.solved or is_worse(result, base), figures


@dataclass
class Outcome:
    seed: int
    kind: str = "not drawn"
    checked: set = field(default_factory=set)
    broken: list = field(default_factory=list)  # of rules, each with its figures
    error: str | None = None
    seconds: float = 0.0

    def line(self):
        head = f"{self.seed:5} {self.kind:16} {self.seconds:6.1f} s {len(self.checked)} rules "
        faults = [f"\n        broken: {rule}: {figures}" for rule, figures in self.broken]
        return head + (self.error or ("" if faults else "kept")) + "".join(faults)


def attempt(seed, budget=BUDGET):
    outcome, began = Outcome(seed), time.perf_counter()
    try:
        drawn = draw(seed)
        outcome.kind = drawn.kind
        # A stream of its own, so that the variants do not echo the draw.
        solve, rng = partial(result_of, budget=budget), np.random.default_rng([seed, 1])
        for rule, broken, figures in checks(final_mission(drawn, budget), solve, rng):
            outcome.checked.add(rule)
            if broken:
                outcome.broken.append((rule, figures))
    except Exception as error:  # a fault of the program is reported, and ends only this seed
        outcome.error = f"{type(error).__name__}: {error}"
    outcome.seconds = time.perf_counter() - began
    return outcome


def report(outcomes):
    checked = Counter(rule for each in outcomes for rule in each.checked)
    breaking = sum(bool(each.broken) for each in outcomes)
    print(f"missions that break a rule: {breaking} of {len(outcomes)}")
    for rule in RULES:
        found = [(each, text) for each in outcomes for name, text in each.broken if name == rule]
        print(f"{rule}: broken by {len({each.seed for each, _ in found})} of {checked[rule]}")
        for each, figures in found:
            print(f"  seed {each.seed}, {each.kind}: {figures}")
    unfinished = [each for each in outcomes if each.error or not each.checked]
    print(f"not checked in full: {len(unfinished)}")
    survey.print_by_kind((each, each.error or "too few solved to compare") for each in unfinished)


if __name__ == "__main__":
    parser = survey.parser_for(__doc__)
    options = parser.parse_args()
    task = partial(attempt, budget=options.budget)
    report(survey.run(task, survey.chosen_seeds(parser, options), options))
