"""Solve a mission over a range of durations, thrusts or epochs, or for each of several targets."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import astropy.units as u
import numpy as np

from lowthrust_nog._api.extremal import Extremal
from lowthrust_nog._api.field import FieldOfExtremals
from lowthrust_nog._api.mission import Mission
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._bridge.system_posing import pose_in_system
from lowthrust_nog._campaigns.points import FORMAT, Points, estimate_record, values_record, varied
from lowthrust_nog._campaigns.sweep import Sweep
from lowthrust_nog._exchange import storage
from lowthrust_nog._formats.atomic import PathLike
from lowthrust_nog._formats.journal import ORBIT_FILES, RELEASE, journal
from lowthrust_nog._inputs.ends.target import as_target
from lowthrust_nog._inputs.sky.epochs import check_epoch, joined
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Record
from lowthrust_nog._version import __version__
from lowthrust_nog._workers import pool
from lowthrust_nog.errors import CollisionError, InputError, NoSolutionError, PropellantError

MAX_POINTS = 10_000

# Points that start from one another. It is fixed, so that no result depends on the workers.
_CHAIN = 8

#: The index of a point, and the entry of the solved point that it starts from.
Task = tuple[int, Record | None]


def sweep(
    mission: Mission,
    *,
    duration: u.Quantity | None = None,
    thrust: u.Quantity | None = None,
    epoch: Any = None,
    target: Any = None,
    estimate: bool = False,
    warm_start: bool | None = None,
    time_budget: u.Quantity | None = None,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    callback: Callable[[int, int], Any] | None = None,
) -> Sweep:
    """Solve and verify `mission` for each of several durations, thrusts, dates or targets.

    Args:
        mission: The `Mission` to vary.
        duration, thrust, epoch: The values, of shape (n,), at most 10,000. Give one of the four.
            Epochs are an astropy `Time`, or a list of what `Mission` takes.
        target: A list of targets, each as `Mission` takes one. The tables then rank them.
        estimate: Whether to stop at `Mission.estimate`, which gives no extremal and no verdict.
        warm_start: Whether, in each run of eight points, each starts from the one before. By
            default they do if the arrival longitude is fixed; if it is not, a search at each point
            may find a better extremal than the one nearest to its neighbour's.
        time_budget: The most wall-clock time for each solve.
        workers, checkpoint, callback: As for `monte_carlo`; the callback counts points.

    Example:
        >>> from lowthrust_nog import Mission, sweep
        >>> trade = sweep(Mission.from_file("example:gto_to_geo"), thrust=[2, 2.5] * u.N)
        >>> print(trade.propellant.round(2))
        [29.7  28.67] kg
    """
    checks = Checks()
    if not isinstance(mission, Mission):
        checks.fault(f"mission = {shown(mission)} is not a Mission: give one")
    parameter, values = _checked_values(
        checks, duration=duration, thrust=thrust, epoch=epoch, target=target
    )
    budget = checks.quantity("time_budget", time_budget, u.s, positive=True)
    workers = pool.check_workers(checks, workers, callback)
    if not isinstance(estimate, bool | np.bool_):
        checks.fault(f"estimate = {shown(estimate)} is not True or False: give one of them")
    elif estimate and (warm_start or budget is not None):
        checks.fault("an estimate has no warm_start and no time_budget: leave those out")
    checks.close()
    if warm_start is None:
        warm_start = parameter != "target" and not estimate and _has_fixed_longitude(mission)
    job = _Solves(mission, parameter, values, budget, workers == 1, bool(estimate))
    entries = dict[int, Record]()
    points = Points(mission, parameter, values)

    def take(entry: Record) -> None:
        points.take(entry)
        entries[entry["point"]] = entry

    heading = {
        RELEASE: __version__,
        "mission": {**mission._to_record(), "name": ""},
        ORBIT_FILES: mission._files_record(),
        "values": {parameter: values_record(values)},
        "warm start": bool(warm_start),
        "time budget": None if budget is None else budget.value.item(),
        **({"estimate": True} if estimate else {}),
    }
    length, order = _CHAIN if warm_start else 1, range(len(values))
    chains = [order[first : first + length] for first in order[::length]]
    with journal(FORMAT, checkpoint, heading, take) as add:
        problem = pose_in_system(mission)[1] if mission.system else pose(mission).problem
        problem.model.kernels  # noqa: B018 (or each worker would compile them)
        tasks = deque(task for chain in chains for task in _next_task(chain, entries))
        with closing(pool.results(job, tasks, workers)) as finished:
            for entry in finished:
                add(entry)
                tasks.extend(_next_task(chains[entry["point"] // length], entries))
                if callback is not None:
                    callback(len(entries), len(values))
    return Sweep._of(mission, parameter, values, *points.columns())


def _checked_values(checks: Checks, **options: Any) -> tuple[str, Any]:
    chosen = [name for name, values in options.items() if values is not None]
    if len(chosen) != 1:
        checks.fault(
            "a sweep varies the duration, the thrust or the epoch, or else the target: give "
            "one's values"
        )
        return "", None
    parameter, given = chosen[0], options[chosen[0]]
    if isinstance(given, list | tuple):
        count = len(given)
    else:
        count = np.size(given) if np.ndim(given) == 1 else 0
    if not 0 < count <= MAX_POINTS:
        checks.fault(f"{parameter} = {shown(given)} cannot be swept: give 1 to {MAX_POINTS} values")
        return parameter, None
    if parameter == "target":
        return parameter, tuple(map(as_target, given))
    if parameter == "epoch":
        checks.require(**{f"epoch {i + 1}": None for i, each in enumerate(given) if each is None})
        checked = (check_epoch(checks, parameter, each) for each in given)
        epochs = [epoch for epoch in checked if epoch is not None]
        return parameter, joined(epochs) if len(epochs) == count else None
    return parameter, checks.quantity(parameter, given, positive=True, shape=(count,))


def _has_fixed_longitude(mission: Mission) -> bool:
    target = mission.target
    is_a_state = target.r is not None or len(target.elements) == 6
    return "true_longitude" in target.elements or (is_a_state and mission.revolutions is not None)


def _next_task(chain: range, entries: dict[int, Record]) -> list[Task]:
    """The first point of a chain that is still to be solved, if there is one."""
    guide = None
    for index in chain:
        if index not in entries:
            return [(index, guide)]
        guide = entries[index] if entries[index]["extremal"] else guide
    return []


@dataclass(frozen=True)
class _Solves:
    mission: Mission
    parameter: str
    values: Any  # a quantity, a `Time`, or a tuple of targets
    time_budget: u.Quantity | None
    is_serial: bool  # The user asked for one process, so no solve may start more.
    is_estimated: bool = False

    def mission_at(self, index: int) -> Mission:
        return varied(self.mission, self.parameter, self.values[index])

    def __call__(self, task: Task) -> Record:
        index, guide = task
        entry = {"point": index, "extremal": None, "verdict": None, "failure": None}
        try:
            if self.is_estimated:
                return {**entry, "estimate": estimate_record(self.mission_at(index).estimate())}
            extremal, verdict = self._solve(self.mission_at(index), guide)
        except (NoSolutionError, InputError) as error:
            return {**entry, "failure": str(error)}
        solved = {"extremal": storage.as_entry(extremal), "solve_seconds": extremal.solve_seconds}
        return {**entry, **solved, "verdict": verdict}

    def _solve(self, mission: Mission, guide: Record | None) -> tuple[Extremal, str]:
        """A warm start may end on a saddle, or on a transfer that is not admissible."""
        solve = partial(
            mission.solve, time_budget=self.time_budget, workers=1 if self.is_serial else None
        )
        if guide is not None:
            guess = storage.restored(
                Extremal, self.mission_at(guide["point"]), guide["extremal"], 0.0
            )
            with suppress(CollisionError, PropellantError):
                extremal = solve(guess)
                if (verdict := FieldOfExtremals(extremal).verify().verdict) != "not_optimal":
                    return extremal, verdict
        extremal = solve()
        return extremal, FieldOfExtremals(extremal).verify().verdict
