"""Fly a Monte Carlo campaign."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from lowthrust_nog._api.guidance import NeighboringGuidance
from lowthrust_nog._bridge.scenario import chosen_settings, default_rules
from lowthrust_nog._campaigns.campaign import Campaign
from lowthrust_nog._campaigns.flown import FORMAT, FlownRows, Planned, rounded_costs, row_of
from lowthrust_nog._exchange.presentation import MODES, finite
from lowthrust_nog._exchange.storage import as_entry
from lowthrust_nog._formats.atomic import PathLike
from lowthrust_nog._formats.journal import ORBIT_FILES, RELEASE, SOLUTION, journal
from lowthrust_nog._inputs.forces.flight_settings import FlightSettings
from lowthrust_nog._inputs.mission.needs import check_flight
from lowthrust_nog._inputs.values.checks import Checks, shown
from lowthrust_nog._inputs.values.frozen import Record
from lowthrust_nog._version import __version__
from lowthrust_nog._workers import pool

#: Flight i has the seed `seed * MAX_FLIGHTS + i`, which a spreadsheet still holds exactly.
MAX_FLIGHTS, MAX_SEED = 1_000_000, 999_999_999

_PREDICTABLE = ("linear", "adaptive")
# A task is worth sending and recording, and yet small enough to share out and to lose.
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
    check_flight(settings, extremal.mission, extremal.duration)
    rows = FlownRows()
    with journal(FORMAT, checkpoint, _heading(guidance, settings, seed), rows.take) as add:
        # A checkpoint may hold more modes and flights than are asked for now.
        left = {mode: [x for x in seeds if x not in rows.of(mode)] for mode in modes}
        tasks, total = _tasks(left, extremal.revolutions), len(seeds) * len(modes)
        done = total - sum(map(len, left.values()))
        with closing(pool.results(_Flights(guidance, settings), tasks, workers)) as finished:
            for entry in finished:
                add(entry)
                done += len(entry["flights"])
                if callback is not None:
                    callback(done, total)
    predicted = {x: guidance._predicted(settings, x) for x in modes if x in _PREDICTABLE}
    planned = Planned(extremal.propellant, len(extremal.burns), guidance.field)
    return Campaign._of(planned, settings, seeds, *rows.tables(modes, seeds), predicted)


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


def _heading(guidance: NeighboringGuidance, settings: FlightSettings, seed: int) -> Record:
    extremal = guidance.field.extremal
    stated = {k: x for k, x in extremal.mission._to_record().items() if k not in ("name", "flight")}
    usual = default_rules(extremal)
    changed = [
        x
        for x in ("miss_tolerance", "adaptive")
        if getattr(guidance._rules, x) != getattr(usual, x)
    ]
    return {
        RELEASE: __version__,
        SOLUTION: as_entry(extremal),
        "mission": stated,
        ORBIT_FILES: extremal.mission._files_record(),
        "extremal": rounded_costs(extremal),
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
