"""What the surveys of random missions share: their options, their workers and their words."""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial

import astropy.units as u
from threadpoolctl import threadpool_limits

from benchmarks import restricted_missions
from benchmarks.everyday_missions import KINDS
from benchmarks.random_missions import BUDGET, draw
from benchmarks.wide_missions import TARGET_KINDS

_KINDS = [*KINDS, *TARGET_KINDS, *restricted_missions.KINDS]


def parser_for(description):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("first_seed", type=int, nargs="?")
    parser.add_argument("count", type=int, nargs="?", default=1)
    parser.add_argument("--seeds", type=int, nargs="+", default=[], help="single seeds to run")
    parser.add_argument("--kinds", nargs="+", choices=_KINDS, help="skip the seeds of other kinds")
    parser.add_argument("--workers", type=int, help="by default one for each core")
    parser.add_argument(
        "--budget",
        type=lambda text: float(text) * u.s,
        default=BUDGET,
        metavar="SECONDS",
        help="for each solve (default: %(default)s)",
    )
    parser.add_argument("--verbose", action="store_true", help="print each seed as it finishes")
    return parser


def chosen_seeds(parser, options, drawing=None):
    """`drawing(seed)` gives what has the seed's `kind`, by default from the random missions."""
    first = options.first_seed
    seeds = [*([] if first is None else range(first, first + options.count)), *options.seeds]
    drawing = drawing or partial(draw, restricted=getattr(options, "restricted", False))
    seeds = [seed for seed in seeds if not options.kinds or drawing(seed).kind in options.kinds]
    if not seeds:
        parser.error("no seed is chosen: give FIRST_SEED and COUNT, or --seeds")
    return list(dict.fromkeys(seeds))


def run(attempt, seeds, options):
    """`attempt(seed)` for each seed, in their order. What it returns has a `seed` and a `line`."""
    outcomes = []
    for outcome in _as_they_finish(attempt, seeds, options.workers):
        outcomes.append(outcome)
        if options.verbose:
            print(outcome.line(), flush=True)
    return sorted(outcomes, key=lambda outcome: outcome.seed)


def _as_they_finish(attempt, seeds, workers):
    if workers == 1 or len(seeds) == 1:
        yield from (_on_one_thread(attempt, seed) for seed in seeds)
        return
    with ProcessPoolExecutor(workers) as pool:
        futures = [pool.submit(_on_one_thread, attempt, seed) for seed in seeds]
        yield from (future.result() for future in as_completed(futures))


def _on_one_thread(attempt, seed):
    with threadpool_limits(1):
        return attempt(seed)


def cost(extremal):
    """What the mission minimises: the delta-v in m/s, or the time in h."""
    if extremal.mission.objective == "time":
        return extremal.duration.to(u.h)
    return extremal.delta_v.to(u.m / u.s)


def print_by_kind(faults):
    """`faults` are pairs of an outcome and a text, whose figures follow a colon."""
    seeds = defaultdict(list)
    for outcome, text in faults:
        seeds[outcome.kind, text.partition(":")[0]].append(outcome.seed)
    for (kind, text), found in sorted(seeds.items()):
        print(f"  {kind}: {text}: seeds", *found)
