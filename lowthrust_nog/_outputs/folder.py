"""The folder of results: the names in it, and writing all of its files or none."""

from __future__ import annotations

import logging
from collections.abc import Mapping

from lowthrust_nog._formats import atomic

SUMMARY, REPORT, EXTREMAL = "summary.json", "report.html", "extremal.json"
TRAJECTORY, BURNS, EPHEMERIS = "trajectory.csv", "burns.csv", "trajectory.oem"
BURN_DATES, ATTITUDE = "burn_dates.csv", "thrust.aem"
ECLIPSES, FLIGHTS, SWEEP = "eclipses.csv", "flights.csv", "sweep.csv"
MANOEUVRES, ECLIPSE_DATES, RING = "burns.ocm", "eclipse_dates.csv", "ring_crossings.csv"
BODY_ATTITUDE = "attitude.aem"
_NAMES = (
    SUMMARY,
    REPORT,
    EXTREMAL,
    TRAJECTORY,
    BURNS,
    EPHEMERIS,
    ECLIPSES,
    FLIGHTS,
    SWEEP,
    BURN_DATES,
    ATTITUDE,
    MANOEUVRES,
    ECLIPSE_DATES,
    RING,
    BODY_ATTITUDE,
)
_log = logging.getLogger("lowthrust_nog")

Files = Mapping[str, atomic.Content]


def check_results_folder(folder: atomic.PathLike) -> None:
    atomic.check_folder(folder)
    for name in _NAMES:
        atomic.check_replaceable(atomic.as_path(folder) / name)


def write_folder(folder: atomic.PathLike, files: Files) -> None:
    folder = atomic.as_path(folder)
    atomic.make_folder(folder)
    atomic.write_all({folder / name: content for name, content in files.items()})
    if older := [name for name in _NAMES if name not in files and (folder / name).exists()]:
        _log.warning("%s also holds results of an earlier run: %s", folder, ", ".join(older))
