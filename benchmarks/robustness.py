"""Solve seeded missions from no guess, and confirm each by an independent flight.

python -m benchmarks.robustness FIRST_SEED COUNT
python -m benchmarks.robustness --seeds 7 12 --verbose --guided
python -m benchmarks.robustness FIRST_SEED COUNT --restricted
"""

import math
import statistics
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial

import astropy.units as u

from benchmarks import confirmation, survey
from benchmarks.random_missions import BUDGET, draw, final_mission
from lowthrust_nog import CollisionError, FieldOfExtremals

NEAR_ESTIMATE = 0.01


@dataclass
class Outcome:
    """The figures of a `failure` or a `guidance_failure` follow a colon."""

    seed: int
    kind: str = "not drawn"
    objective: str = "-"
    failure: str | None = None
    enters_body: bool = False
    verdict: str = "-"
    revolutions: float = math.nan
    seconds: float = math.nan
    cost: u.Quantity | None = None
    ratio: float | None = None  # of the cost to a sharp estimate
    warnings: tuple[str, ...] = ()
    guidance_failure: str | None = None

    def line(self):
        cost = "-" if self.cost is None else f"{self.cost:.6g}"
        ratio = "-" if self.ratio is None else f"{self.ratio:.4f}"
        notes = [
            "enters the body" if self.enters_body else self.failure,
            self.guidance_failure and f"guidance: {self.guidance_failure}",
            *(f"warning: {warning}" for warning in self.warnings),
        ]
        return (
            f"{self.seed:5} {self.kind:16} {self.objective:4} {self.revolutions:6.1f} rev "
            f"{self.seconds:6.2f} s {self.verdict:12} {cost:>15} {ratio:>7} "
            + "; ".join(filter(None, notes))
        ).rstrip()


def attempt(seed, budget=BUDGET, confirm=True, guided=False, restricted=False):
    outcome, stage = Outcome(seed), "the draw"
    try:
        drawn = draw(seed, restricted)
        outcome.kind, stage = drawn.kind, "the least time that sets the duration"
        mission = final_mission(drawn, budget)
        outcome.objective, stage = mission.objective, f"least {mission.objective}"
        extremal = _timed_solve(mission, budget, outcome)
        if extremal is None:
            return outcome
        outcome.revolutions, outcome.cost = extremal.revolutions, survey.cost(extremal)
        outcome.warnings, stage = tuple(extremal.warnings), "the second-order test"
        field = FieldOfExtremals(extremal)
        outcome.verdict, stage = field.verify().verdict, "the independent flight"
        if drawn.estimate is not None:
            outcome.ratio = float(outcome.cost / drawn.estimate)
        fault = confirmation.replay_fault(extremal) if confirm else None
        outcome.failure = fault or estimate_fault(outcome.ratio)
    except Exception as error:  # a fault of the program counts as a failure too
        outcome.failure = f"{type(error).__name__} in {stage}: {error}"
        return outcome
    if guided:
        try:
            outcome.guidance_failure = confirmation.guidance_fault(field, seed)
        except Exception as error:
            outcome.guidance_failure = f"{type(error).__name__}: {error}"
    return outcome


def _timed_solve(mission, budget, outcome):
    """A failure takes time too. None if the optimum enters the body."""
    began = time.perf_counter()
    try:
        return mission.solve(time_budget=budget)
    except CollisionError:
        outcome.enters_body = True
        return None
    finally:
        outcome.seconds = time.perf_counter() - began


def estimate_fault(ratio):
    """A cost far below a sharp estimate is as suspect as one far above it."""
    if ratio is None or abs(ratio - 1) <= NEAR_ESTIMATE:
        return None
    return f"{'above' if ratio > 1 else 'below'} the estimate: by {abs(ratio - 1):.1%}"


def report(outcomes, confirmed=True, guided=False):
    good = [each for each in outcomes if each.failure is None and not each.enters_body]
    solved = [each for each in outcomes if each.cost is not None]
    entering = [(each, "CollisionError") for each in outcomes if each.enters_body]
    failed = [(each, each.failure) for each in outcomes if each.failure]
    what = "solved and confirmed" if confirmed else "solved, with no independent flight"
    print(f"{what}: {len(good)} of {len(outcomes)}")
    print(f"the optimum enters the body: {len(entering)}")
    survey.print_by_kind(entering)
    print(f"failed: {len(failed)}")
    survey.print_by_kind(failed)
    if not solved:
        return
    ratios = [each.ratio for each in solved if each.ratio is not None]
    if ratios:
        near = sum(estimate_fault(ratio) is None for ratio in ratios)
        print(
            f"within {NEAR_ESTIMATE:.0%} of a sharp estimate: {near} of {len(ratios)}; "
            f"ratios from {min(ratios):.4f} to {max(ratios):.4f}"
        )
    print("verdicts:", dict(Counter(each.verdict for each in solved)))
    survey.print_by_kind((each, each.verdict) for each in solved if each.verdict == "not_optimal")
    print("with warnings:", sum(bool(each.warnings) for each in solved))
    if guided:
        faults = [(each, each.guidance_failure) for each in solved if each.guidance_failure]
        print("failures of the guidance:", len(faults))
        survey.print_by_kind(faults)
    turns, seconds = [each.revolutions for each in solved], [each.seconds for each in solved]
    print(f"revolutions: {min(turns):.2f} to {max(turns):.0f}")
    print(f"seconds: median {statistics.median(seconds):.2f}, longest {max(seconds):.1f}")


if __name__ == "__main__":
    parser = survey.parser_for(__doc__)
    parser.add_argument("--no-confirm", dest="confirm", action="store_false", help="skip SciPy")
    parser.add_argument("--guided", action="store_true", help="also fly each with its guidance")
    parser.add_argument("--restricted", action="store_true", help="draw eclipses and floors")
    options = parser.parse_args()
    chosen = {key: getattr(options, key) for key in ("budget", "confirm", "guided", "restricted")}
    task = partial(attempt, **chosen)
    outcomes = survey.run(task, survey.chosen_seeds(parser, options), options)
    report(outcomes, options.confirm, options.guided)
