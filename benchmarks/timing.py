"""Measure warm times, and the unit that makes them comparable between machines."""

import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from statistics import median
from typing import Any

from numba.core.event import install_timer

from benchmarks import release
from benchmarks.solve_timer import Timer
from lowthrust_nog import LowThrustError

UNIT_MISSION = Path("example:gto_to_geo_850_revs")
UNIT_SOLVES = 5  # Their median is proof against two that something else disturbs.
# Work is timed again if Numba compiled or loaded kernels for more than this share of its time.
LARGEST_LOADING_SHARE = 0.02


def unit_seconds() -> float:
    """Return what release 0.2.0 takes, warm, to solve its transfer of 850 revolutions."""
    with release.checkout() as folder, closing(Timer(folder)) as timer:
        _, *warm = (timer.ask("solve", UNIT_MISSION) for _ in range(1 + UNIT_SOLVES))
    if errors := [each["error"] for each in warm if "error" in each]:
        raise RuntimeError(f"release 0.2.0 ends {UNIT_MISSION} with a {errors[0]}: give a unit")
    return median(each["seconds"] for each in warm)


def warm(work: Callable[[], Any]) -> tuple[Any, float]:
    """Return the result of `work`, or the package's error that it raises, and its warm seconds."""
    loading: list[float] = []
    with install_timer("numba:compiler_lock", loading.append):
        result, seconds = _timed(work)
    return _timed(work) if sum(loading) > LARGEST_LOADING_SHARE * seconds else (result, seconds)


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    try:
        result = work()
    except LowThrustError as error:
        result = error
    return result, time.perf_counter() - began
