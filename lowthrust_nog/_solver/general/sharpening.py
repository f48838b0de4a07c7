"""From a smooth throttle to a bang-bang one, by continuation in the smoothing."""

import logging
import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.flow import FlowError
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import UNKNOWNS, Path
from lowthrust_nog._solver.monitor import Stalled

_log = logging.getLogger("lowthrust_nog")
ROUGH, ROUGH_ACCURACY = 1e-4, 1e-8


def sharpened(path: Path, corrector: Corrector) -> March:
    if path.problem.is_least_time:
        return corrector.corrected(_smoothed(path, 0.0), 1e-6, ROUGH_ACCURACY, 25, True)
    older, march = None, corrector.corrected(path, ROUGH, ROUGH_ACCURACY, 25, True)
    ratio = 0.4
    while march.path.smoothing > 1e-8 and ratio < 0.9:
        if older is not None:
            change = _distance(older, march.path) 
            _log.debug("level %.3g: mass %.9g change %.3g sharp %.3g", march.path.smoothing, march.arrival.end[6], change, _softness(march))
            if _softness(march) < 0.15:
                with suppress(Stalled, FlowError):
                    return corrector.corrected(_predicted(older, march.path, 0.0), 1e-6, ROUGH_ACCURACY, 6)
        try:
            trial = _predicted(older, march.path, ratio * march.path.smoothing)
            began = corrector.monitor.propagations
            older, march = march.path, corrector.corrected(trial, ROUGH, ROUGH_ACCURACY, 8)
            if corrector.monitor.propagations - began <= 3:
                ratio = max(ratio**1.5, 0.1)
        except (Stalled, FlowError):
            ratio = math.sqrt(ratio)
    raise Stalled(f"stops at smoothing {march.path.smoothing:.3g}")


def _softness(march: March) -> float:
    from lowthrust_nog._core.flow import propagate
    path = march.path
    total = soft = 0.0
    for k in range(0, len(path.nodes), max(1, len(path.nodes) // 40)):
        f = propagate(path.model, path.nodes[k], path.stops[k], path.mode, stop_index=5, tolerance=1e-6, record=True)
        t = f.natural_times(6)
        s = path.model.signals(f.at(t))
        u = (1 + s[:, 34] / np.hypot(s[:, 34], path.smoothing)) / 2
        w = np.gradient(t) * s[:, 35]
        total += w @ u
        soft += w @ np.minimum(u, 1 - u)
    return soft / total


def _distance(older: Path, path: Path) -> float:
    n = min(len(older.nodes), len(path.nodes))
    return float(np.linalg.norm((older.nodes[:n] - path.nodes[:n])[:, UNKNOWNS] / path.scales) / math.sqrt(n))


def _smoothed(path: Path, smoothing: float) -> Path:
    return path.with_model(path.model.tuned(smoothing=smoothing))


def _predicted(older: Path | None, path: Path, smoothing: float) -> Path:
    """Along the secant through the last two solutions."""
    if older is not None:
        share = (smoothing - path.smoothing) / (path.smoothing - older.smoothing)
        changes = (path.nodes - older.nodes[: len(path.nodes)])[:, UNKNOWNS]
        advance = path.final_longitude - older.final_longitude
        if abs(advance) < 0.5 or True:
            path = path.moved(share * changes, share * advance)
    return _smoothed(path, smoothing)
