"""Solve real missions from no guess, and confirm each with SciPy and with its guidance.

python -m benchmarks.real FIRST_SEED COUNT
python -m benchmarks.real 0 100 --kinds raising disposal --unit 1.0 --no-confirm
python -m benchmarks.real 0 100 --limits
python -m benchmarks.real --cases

Times are warm, in units of what release 0.2.0 takes for `gto_to_geo_850_revs`. A line's ratio is of
the time or the delta-v to a back-of-the-envelope one, which the best transfer seldom exceeds. For a
case it is to the wanted value.
"""

import argparse
import math
from collections import Counter
from functools import partial
from statistics import median

from benchmarks import real_missions, survey
from benchmarks.real_cases import CASES
from benchmarks.real_judging import Outcome, Rules, attempt_case, attempt_seed
from benchmarks.timing import unit_seconds

LARGEST_GAP = 0.005  # A transfer that is not exact should be within this share of the optimum.
NEAR_ESTIMATE = 0.02  # An estimate should be within this share of the solve.
FAR_ABOVE_ENVELOPE = 1.3  # The envelope is not this far off, so such a transfer deserves a look.


def report(outcomes: list[Outcome], confirmed: bool = True, with_estimates: bool = True) -> None:
    _report_answers(outcomes, confirmed)
    if transfers := [each for each in outcomes if each.has_transfer]:
        _report_transfers(transfers)
        if with_estimates:
            _report_estimates(transfers)


def _report_answers(outcomes: list[Outcome], confirmed: bool) -> None:
    good = [each for each in outcomes if not each.failure and not each.is_late]
    refused, what = sum(each.is_refused for each in good), "" if confirmed else "un"
    print(f"answered in time: {_share(len(good), len(outcomes))}")
    print(f"  {len(good) - refused} {what}confirmed transfers, {refused} true refusals")
    _list("failed", [(each, each.failure) for each in outcomes if each.failure])
    _list("late", [(each, f"over {each.allowed_units:g}") for each in outcomes if each.is_late])
    if units := [each.units for each in outcomes if not math.isnan(each.units)]:
        print(f"units of time: median {median(units):.1f}, longest {max(units):.1f}")
    if ratios := [each.slowdown for each in outcomes if not math.isnan(each.slowdown)]:
        print(f"time over that without limits: median {median(ratios):.2f}, most {max(ratios):.1f}")


def _report_transfers(transfers: list[Outcome]) -> None:
    inexact = [each for each in transfers if not each.is_exact]
    print(f"exact: {_share(len(transfers) - len(inexact), len(transfers))}")
    survey.print_by_kind((each, "not exact") for each in inexact)
    wide = [(each, "a wide gap") for each in inexact if not each.gap < LARGEST_GAP]
    _list(f"not exact, with a gap of {LARGEST_GAP:.1%} or more", wide)
    print("verdicts:", dict(Counter(each.verdict for each in transfers)))
    _list(
        "failures of the guidance",
        [(x, x.guidance_failure) for x in transfers if x.guidance_failure],
    )
    turns, ratios = ([getattr(x, key) for x in transfers] for key in ("revolutions", "ratio"))
    print(f"revolutions: {min(turns):.1f} to {max(turns):.1f}")
    print(f"ratios: median {median(ratios):.3f}, from {min(ratios):.3f} to {max(ratios):.3f}")
    dear = [(each, "dear") for each in transfers if each.ratio > FAR_ABOVE_ENVELOPE]
    _list(f"with a ratio above {FAR_ABOVE_ENVELOPE}", dear)


def _report_estimates(transfers: list[Outcome]) -> None:
    far = [each for each in transfers if not abs(each.estimate_error) <= NEAR_ESTIMATE]
    near = _share(len(transfers) - len(far), len(transfers))
    print(f"estimates within {NEAR_ESTIMATE:.0%} of the transfer: {near}")
    survey.print_by_kind((each, each.estimate_failure or "too far") for each in far)
    if units := [x.estimate_units for x in transfers if not math.isnan(x.estimate_units)]:
        print(f"units for an estimate: median {median(units):.2f}, longest {max(units):.1f}")


def _share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / whole:.1%})"


def _list(title: str, faults: list[tuple[Outcome, str]]) -> None:
    print(f"{title}: {len(faults)}")
    survey.print_by_kind(faults)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("first_seed", type=int, nargs="?")
    add("count", type=int, nargs="?", default=1)
    add("--seeds", type=int, nargs="+", default=[], help="single seeds to run")
    add("--kinds", nargs="+", choices=real_missions.KINDS, help="skip the seeds of other kinds")
    add("--cases", nargs="*", metavar="NAME", help="run these mission files, or all, and no seeds")
    add("--no-confirm", dest="confirm", action="store_false", help="skip SciPy and the guidance")
    add("--limits", action="store_true", help="give each seed's mission operational limits")
    add("--unit", type=float, metavar="SECONDS", help="by default it is measured first")
    add("--workers", type=int, help="by default one for each core")
    parser.set_defaults(verbose=True)
    return parser


def _chosen_cases(parser: argparse.ArgumentParser, options: argparse.Namespace) -> list[str]:
    if options.first_seed is not None or options.seeds or options.kinds or options.limits:
        parser.error("--cases runs in place of seeds: leave out the seeds, the kinds and --limits")
    if unknown := [name for name in options.cases if name not in CASES]:
        parser.error(f"there is no case {unknown[0]!r}: use {', '.join(CASES)}")
    return options.cases or list(CASES)


def main() -> None:
    parser = _parser()
    options = parser.parse_args()
    if options.unit is not None and not 0 < options.unit < math.inf:
        parser.error(f"--unit {options.unit} is not a length of time: give seconds above 0")
    if options.cases is None:
        attempt, chosen = attempt_seed, survey.chosen_seeds(parser, options, real_missions.draw)
    else:
        attempt, chosen = attempt_case, _chosen_cases(parser, options)
    rules = Rules(options.unit or unit_seconds(), options.confirm, options.limits)
    source = "given" if options.unit else "measured"
    print(f"the unit of time: {rules.unit:.3g} s, as {source}", flush=True)
    outcomes = survey.run(partial(attempt, rules=rules), chosen, options)
    report(outcomes, options.confirm, not options.limits)


if __name__ == "__main__":
    main()
