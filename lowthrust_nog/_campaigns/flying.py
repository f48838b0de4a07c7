"""Fly a Monte Carlo campaign."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np

from lowthrust_nog import __version__
from lowthrust_nog._api.guidance import NeighboringGuidance
from lowthrust_nog._bridge.scenario import chosen_settings, rules_of
from lowthrust_nog._campaigns import pool
from lowthrust_nog._campaigns.campaign import COLUMNS, Campaign, row_of
from lowthrust_nog._exchange.presentation import MODES, finite
from lowthrust_nog._formats.atomic import PathLike
from lowthrust_nog._formats.journal import Journal
from lowthrust_nog._formats.stored import StoredFormat
from lowthrust_nog._inputs.checks import Checks, shown
from lowthrust_nog._inputs.flight_settings import FlightSettings
from lowthrust_nog._inputs.frozen import Record

FORMAT = StoredFormat("campaign", 1)
#: Flight i has the seed `seed * MAX_FLIGHTS + i`, which a spreadsheet still holds exactly.
MAX_FLIGHTS, MAX_SEED = 1_000_000, 999_999_999

# A task is worth sending and recording, and yet small enough to share out and to lose.
_PREDICTABLE = ("linear", "adaptive")
_REVOLUTIONS_IN_A_TASK = {"open_loop": 200, "linear": 200, "adaptive": 200, "replan": 20}
_FEWEST_TASKS = 32

#: A mode, and the seeds to fly in it.
Task = tuple[str, list[int]]


def monte_carlo(
    guidance: NeighboringGuidance,
    settings: FlightSettings | None = None,
    *,
    flights: int = 1000,
    modes: Iterable[str] | None = None,
    seed: int = 0,
    workers: Any = None,
    checkpoint: PathLike | None = None,
    callback: Callable[[int, int], Any] | None = None,
) -> Campaign:
    """Fly many random draws, each of them in every mode.

    Args:
        guidance: The `NeighboringGuidance` to fly.
        settings: As for its `fly`: by default `mission.flight`, or else a small dispersion.
        flights: The count of draws, at most 1,000,000.
        modes: Any of "open_loop", "linear", "adaptive" and "replan". By default all, but
            "adaptive" only for a guidance that is.
        seed: From 0 to 999,999,999. The numbers depend on it, and not on `workers`.
        workers: A count of processes, by default one for each core; or a Dask `Client`.
        checkpoint: A file that records the flights as they end. Those that it holds already are
            not flown again. One of another mission, settings or seed is refused.
        callback: Called with the count of flights that are finished, and the total.

    Example:
        >>> from lowthrust_nog import FieldOfExtremals, Mission, NeighboringGuidance
        >>> extremal = Mission.from_file("example:gto_to_geo_campaign").solve()
        >>> guidance = NeighboringGuidance(FieldOfExtremals(extremal))
        >>> campaign = monte_carlo(guidance, flights=20, modes=["open_loop", "linear"], workers=1)
        >>> miss = campaign.percentile("position_miss", 90)
        >>> bool(miss["linear"] < miss["open_loop"] / 100)
        True
    """
    checks = Checks()
    if not isinstance(guidance, NeighboringGuidance):
        checks.fault(f"guidance = {shown(guidance)} cannot be flown: give a NeighboringGuidance")
    if modes is None:
        modes = [x for x in MODES if x != "adaptive" or getattr(guidance, "adaptive", False)]
    seeds, modes = checked_seeds(checks, flights, seed), checked_modes(checks, modes)
    workers = pool.check_workers(checks, workers, callback)
    checks.close()
    extremal = guidance.field.extremal
    settings = chosen_settings(settings, extremal.mission)
    settings._check_for(extremal.mission, extremal.duration)
    tables = {mode: np.empty((len(seeds), len(COLUMNS))) for mode in modes}
    failures: dict[str, dict[int, str | None]] = {mode: {} for mode in modes}

    def take(entry: Record) -> None:
        """A checkpoint may hold more modes and flights than are asked for now."""
        for flown, failure, *row in entry["flights"]:
            if entry["mode"] in modes and flown in seeds:
                numbers = np.array(row, dtype=float).reshape(len(COLUMNS))
                tables[entry["mode"]][flown - seeds.start] = numbers
                failures[entry["mode"]][flown] = failure

    journal = Journal(FORMAT, checkpoint, _identity(guidance, settings, seed), take)
    left = {mode: [x for x in seeds if x not in failures[mode]] for mode in modes}
    tasks = _tasks(left, extremal.revolutions)
    with closing(pool.results(_Flights(guidance, settings), tasks, workers)) as finished:
        for entry in finished:
            journal.add(entry)
            if callback is not None:
                callback(sum(map(len, failures.values())), len(seeds) * len(modes))
    ordered = {mode: tuple(failures[mode][x] for x in seeds) for mode in modes}
    predicted = {x: guidance._predicted(settings, x) for x in modes if x in _PREDICTABLE}
    return Campaign._of(guidance.field, settings, seeds, tables, ordered, predicted)


def checked_seeds(checks: Checks, flights: Any, seed: Any) -> range:
    checks.require(flights=flights, seed=seed)
    count = checks.count("flights", flights, MAX_FLIGHTS)
    if count == 0:
        checks.fault("flights = 0 would tell nothing: give 1 or more")
    first = (checks.count("seed", seed, MAX_SEED) or 0) * MAX_FLIGHTS
    return range(first, first + (count or 0))


def checked_modes(checks: Checks, modes: Any) -> tuple[str, ...]:
    """Each once, in the standard order."""
    given = [modes] if isinstance(modes, str) or not isinstance(modes, Iterable) else list(modes)
    if not given or None in given:
        checks.fault(f"modes = {shown(modes)} lacks a mode: give any of {', '.join(MODES)}")
    chosen = {checks.choice("mode", mode, MODES) for mode in given}
    return tuple(mode for mode in MODES if mode in chosen)


def _identity(guidance: NeighboringGuidance, settings: FlightSettings, seed: int) -> Record:
    extremal = guidance.field.extremal
    stated = {k: x for k, x in extremal.mission._to_record().items() if k not in ("name", "flight")}
    costs = extremal.final_mass.value, extremal.duration.value, extremal.revolutions
    usual = rules_of(FlightSettings(), extremal)
    changed = [
        x
        for x in ("miss_tolerance", "adaptive")
        if getattr(guidance._rules, x) != getattr(usual, x)
    ]
    return {
        "release": __version__,
        "mission": stated,
        # Rounded, as another processor or another guess reaches it with other last digits.
        "extremal": [float(f"{x:.8g}") for x in costs],
        "settings": settings._to_record(),
        "minimum arcs": list(guidance._rules.shortest),
        "seed": int(seed),
        # Only if they are set, so that a checkpoint from before these options still fits.
        **{key: x for key, x in guidance._rules._asdict().items() if key in changed},
    }


def _tasks(left: dict[str, list[int]], revolutions: float) -> deque[Task]:
    """In the order of the seeds, so that all modes advance together."""
    tasks = []
    for mode, seeds in left.items():
        most = min(_REVOLUTIONS_IN_A_TASK[mode] / max(revolutions, 1), len(seeds) / _FEWEST_TASKS)
        size = max(math.ceil(most), 1)
        tasks += [(mode, seeds[first : first + size]) for first in range(0, len(seeds), size)]
    return deque(sorted(tasks, key=lambda task: task[1][0]))


@dataclass(frozen=True)
class _Flights:
    guidance: NeighboringGuidance
    settings: FlightSettings

    def __call__(self, task: Task) -> Record:
        mode, seeds = task
        arrivals = self.guidance._arrivals(self.settings, mode, seeds)
        rows = [
            [seed, arrival.failure, *map(finite, row_of(arrival))]
            for seed, arrival in zip(seeds, arrivals, strict=True)
        ]
        return {"mode": mode, "flights": rows}
