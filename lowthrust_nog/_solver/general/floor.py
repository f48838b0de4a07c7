"""Raising a mesh or a path to the floor, by a penalty whose weight is found with the transfer."""

import math
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.closest_approach import closest_approach
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.model import Array
from lowthrust_nog._core.restrictions import Penalty
from lowthrust_nog._solver.floor import Trial, next_weight
from lowthrust_nog._solver.general.corrector import Corrector
from lowthrust_nog._solver.general.mesh import radii_of
from lowthrust_nog._solver.general.mesh_kernels import ELAPSED, THROTTLE
from lowthrust_nog._solver.general.multiple_shooting import March
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.general.sequential import Iterate, optimised
from lowthrust_nog._solver.monitor import Monitor, Stalled

_BAND = 0.5  # The penalty acts in a band above the floor, as wide as this share of the dip below.
_WIDEST_BAND = 0.5  # The band is no wider than this share of the floor's radius.
_NARROWEST_BAND = 8.0  # It is no narrower than so many times the range allowed to the lowest point.
_FIRST_SHARE = 0.02  # The first penalty's integral is this share of the cost.
_SLIGHT_SHARE = 1e-4  # It is this share for a path that is only just below the floor.
_SAMPLES_PER_STEP = 4  # These are for that integral, which only sizes the first step.
_ROUGHLY = 0.1  # A mesh's lowest point need be no nearer to the floor than this share of the band.
_MOST_WEIGHTS = 15  # Three to six suffice.
_MOST_MARCHES = 8  # A weight that takes more is moved only half as far.
_MOST_SHORTENINGS = 3  # After so many of those, the family of transfers has ended.


def mesh_above_floor(iterate: Iterate, tolerance: float, monitor: Monitor) -> Iterate:
    """The optimum with about as much of a penalty as it needs, which may be none."""
    if (floor := iterate.goal.problem.floor) is None:
        return iterate
    aim, last = sum(floor) / 2, None
    for _ in range(_MOST_WEIGHTS):
        mesh = iterate.mesh
        lowest, penalty = mesh.lowest_radius, mesh.model.penalty
        if penalty is None:
            if lowest >= floor[0]:
                return iterate
            penalty = _first_penalty(iterate, floor, lowest)
        elif abs(lowest - aim) < _ROUGHLY * (penalty.top - aim):
            return iterate
        else:
            trial = Trial(penalty.weight, penalty.top - lowest)
            weight, last = next_weight(trial, last, penalty.top - aim), trial
            penalty = penalty._replace(weight=weight) if weight else None
        mesh = replace(mesh, model=replace(mesh.model, penalty=penalty))
        iterate = optimised(replace(iterate, mesh=mesh, stiffness=1.0), tolerance, monitor)
    raise Stalled("no weight of the penalty brings the lowest point to the floor")


def path_above_floor(march: March, corrector: Corrector) -> March:
    """The same kind of path, smooth or bang-bang, with its lowest point at the floor or above."""
    if (floor := march.path.problem.floor) is None:
        return march
    aim, last = sum(floor) / 2, None
    for _ in range(_MOST_WEIGHTS):
        path = march.path
        lowest, penalty = closest_approach(path.propagation)[0], path.model.penalty
        if floor[0] <= lowest and (penalty is None or lowest <= floor[1]):
            return march
        if penalty is None:  # The mesh only just cleared the floor.
            penalty = Penalty(aim + _NARROWEST_BAND * (floor[1] - floor[0]), 0.0)
            weight = _slight_weight(path, penalty.top)
        else:
            trial = Trial(penalty.weight, penalty.top - lowest)
            weight, last = next_weight(trial, last, penalty.top - aim), trial
        march = _reweighed(march, penalty, weight, corrector)
    raise Stalled("no weight of the penalty brings the lowest point to the floor")


def _reweighed(march: March, penalty: Penalty, weight: float, corrector: Corrector) -> March:
    """With this weight, or with one that is part of the way there."""
    for _ in range(_MOST_SHORTENINGS):
        model = replace(
            march.path.model, penalty=penalty._replace(weight=weight) if weight else None
        )
        try:
            return corrector.corrected(march.path.with_model(model), _MOST_MARCHES)
        except Stalled:
            weight = math.sqrt(weight * penalty.weight) or (weight + penalty.weight) / 4
    raise Stalled("multiple shooting does not follow the penalty to the floor")


def _slight_weight(path: Path, top: float) -> float:
    times = np.union1d(
        path.propagation.natural_times(_SAMPLES_PER_STEP), closest_approach(path.propagation)[1]
    )
    points = path.propagation.at(times)
    cost = (1 - points[-1, MASS]) / path.model.parameters.flow
    return float(
        _SLIGHT_SHARE * cost / _integral(top, radii_of(points, points[:, LONGITUDE]), times)
    )


def _integral(top: float, radii: Array, times: Array) -> float:
    return float(np.maximum(top - radii[1:], 0.0) ** 3 @ np.diff(times))


def _first_penalty(iterate: Iterate, floor: tuple[float, float], lowest: float) -> Penalty:
    (low, high), mesh = floor, iterate.mesh
    band = max(min(_BAND * (low - lowest), _WIDEST_BAND * low), _NARROWEST_BAND * (high - low))
    cost = mesh.duration
    if not iterate.goal.problem.is_least_time:
        cost = float(iterate.linear.weights @ mesh.controls[:, THROTTLE])
    integral = _integral(low + band, mesh.radii, mesh.flight.states[:, ELAPSED])
    return Penalty(low + band, _FIRST_SHARE * cost / integral)
