"""Solve and verify a mission over a range of durations, thrusts or epochs."""

from __future__ import annotations

import argparse
from typing import Any

from lowthrust_nog._cli import batches, common, steps
from lowthrust_nog._cli.progress import progress
from lowthrust_nog.errors import InputError, NoSolutionError


def configure(parser: argparse.ArgumentParser) -> None:
    common.add_mission_argument(parser)
    varied, ends = parser.add_mutually_exclusive_group(required=True), ("FIRST", "LAST")
    varied.add_argument("--duration", metavar=ends, nargs=2, help='as "140 h" "200 h"')
    varied.add_argument("--thrust", metavar=ends, nargs=2, help='as "1.5 N" "3 N"')
    varied.add_argument("--epoch", metavar=ends, nargs=2, help="as 2030-01-01 2030-12-01")
    parser.add_argument(
        "--points", metavar="N", type=int, default=11, help="evenly spaced (default: 11)"
    )
    parser.add_argument(
        "--warm-start",
        action=argparse.BooleanOptionalAction,
        help="start a point from the one before; by default, if the arrival longitude is fixed",
    )
    batches.add_worker_arguments(parser)
    common.add_result_arguments(parser)
    common.add_time_budget_argument(parser)


def run(arguments: argparse.Namespace) -> None:
    with progress(arguments.quiet) as show:
        mission, budget = steps.read_mission(arguments), common.read_time_budget(arguments)

        from lowthrust_nog._campaigns.sweeping import MAX_POINTS, sweep
        from lowthrust_nog._outputs.contents import Contents
        from lowthrust_nog._outputs.sweep import SweepPart

        if not 2 <= arguments.points <= MAX_POINTS:
            raise InputError(f"--points {arguments.points} is out of range: give 2 to {MAX_POINTS}")
        options = {**_values(arguments), "warm_start": arguments.warm_start, "time_budget": budget}
        with batches.batch(arguments, "sweep.jsonl", "points", show) as sharing:
            show("solving the first points", None)
            result = sweep(mission, **options, **sharing)
    steps.deliver(Contents(mission, SweepPart(result)), arguments)
    if all(result.failures):
        raise NoSolutionError(
            f"no point of the sweep was solved. At the last, {result.failures[-1]}"
        )


def _values(arguments: argparse.Namespace) -> dict[str, Any]:
    import numpy as np

    from lowthrust_nog._inputs.values.checks import UNITS, Checks

    if arguments.epoch is not None:
        return {"epoch": _epochs(arguments)}
    name, checks = "duration" if arguments.thrust is None else "thrust", Checks()
    typed = [common.read_quantity(f"--{name}", x, UNITS[name]) for x in getattr(arguments, name)]
    ends: list[Any] = [checks.quantity(f"--{name}", x, UNITS[name], positive=True) for x in typed]
    checks.close()
    return {name: np.linspace(ends[0], ends[1], arguments.points)}


def _epochs(arguments: argparse.Namespace) -> Any:
    """Evenly spaced by the calendar, which a leap second does not shift."""
    import numpy as np

    from lowthrust_nog._inputs.sky.epochs import epoch_from_record, joined, parse_date
    from lowthrust_nog._inputs.values.checks import shown

    ends = []
    for text in arguments.epoch:
        try:
            ends.append(parse_date(text))
        except InputError as error:
            raise InputError(f"--epoch {shown(text)} {error}") from None
    first, last = joined(ends)
    days = np.linspace(0.0, (last.jd1 - first.jd1) + (last.jd2 - first.jd2), arguments.points)
    return epoch_from_record([first.jd1, first.jd2 + days, first.scale])
