"""The folder of results: the names in it, and writing all of its files or none."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from lowthrust_nog._formats import atomic

SUMMARY, REPORT, EXTREMAL = "summary.json", "report.html", "extremal.json"
TRAJECTORY, BURNS, EPHEMERIS = "trajectory.csv", "burns.csv", "trajectory.oem"
ECLIPSES, FLIGHTS, SWEEP = "eclipses.csv", "flights.csv", "sweep.csv"
_NAMES = (SUMMARY, REPORT, EXTREMAL, TRAJECTORY, BURNS, EPHEMERIS, ECLIPSES, FLIGHTS, SWEEP)
_log = logging.getLogger("lowthrust_nog")

#: For each file's name, its text, or a function that writes it at a given path.
Files = Mapping[str, str | Callable[[Path], None]]


def check_results_folder(folder: atomic.PathLike) -> None:
    atomic.check_folder(folder)
    for name in _NAMES:
        atomic.check_replaceable(atomic.as_path(folder) / name)


def write_folder(folder: atomic.PathLike, files: Files) -> None:
    folder = atomic.as_path(folder)
    atomic.make_folder(folder)
    with ExitStack() as drafts:
        for name, content in files.items():
            draft = drafts.enter_context(atomic.replacing(folder / name))
            if isinstance(content, str):
                draft.write_bytes(content.encode())
            else:
                content(draft)
    if older := [name for name in _NAMES if name not in files and (folder / name).exists()]:
        _log.warning("%s also holds results of an earlier run: %s", folder, ", ".join(older))
