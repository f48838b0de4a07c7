"""Lead a path downhill, where the cost ripples with the timing of the forced coasts.

A forced coast costs more at one place on the orbit than at another, so each adds a ripple. Newton's
method then finds a saddle or nothing. Here the path is a multipoint problem whose parameters are
the times of the nodes beside the coasts, so a proximal term holds those back until the cost curves
upward.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.calendar import coasts_on_the_way
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._core.multipoint.problem import IN_NODE, NODE, NODE_TIME, Multipoint
from lowthrust_nog._core.schedule.targets import go_beyond, on_target
from lowthrust_nog._solver.general.path import Path
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.barrier_step import parameters_of
from lowthrust_nog._solver.numerics.interior_point import Iterate, minimise

_TOLERANCE = 1e-4  # From here, multiple shooting converges to the same minimum.
_NEARLY_ROUND = 0.1  # Below this eccentricity, thrust is worth about the same all round the orbit.
_ASTRAY = 1.0  # Steps that end with a larger error have not improved on the mesh.
_SETTLED = 0.05  # Below this error, Newton's method may do what is left.
_MOST_STEPS = 50  # Most descents take five to twenty.
_FIRST_STIFFNESS = 0.1  # At first, an H1 of this size shifts a coast by a radian.


def has_slight_ripple(path: Path) -> bool:
    """Tell whether this is a fastest spiral between circles, for which Newton's method may do."""
    eccentricities = np.hypot(path.nodes[:, 1], path.nodes[:, 2])
    return path.problem.is_least_time and bool(eccentricities.max() < _NEARLY_ROUND)


def with_best_timing(path: Path, window: tuple[float, float], monitor: Monitor) -> Path | None:
    """Return the minimum that lies downhill of a path, or None if the steps go astray."""
    with suppress(Stalled), stalling():
        multipoint, nodes = _as_multipoint(path, window)
        taken: list[Iterate] = []
        settings = _TOLERANCE, _MOST_STEPS
        last = minimise(
            multipoint, monitor, *settings, stiffness=_FIRST_STIFFNESS, until=_swinging(taken)
        )
        if not last.is_minimum:
            last = min(last, *taken, key=lambda each: each.largest_error)
        if last.largest_error < _ASTRAY:
            longitude = float(last.point.solution.variables[nodes[-1, LONGITUDE]])
            return replace(path, nodes=last.point.flown.starts, final_longitude=longitude)
    return None


def _swinging(taken: list[Iterate]) -> Callable[[Iterate], bool]:
    """Return the test of whether the steps swing to and fro about a point that they have met.

    They do so at a corner of the cost, as where the last burn ends with the transfer. The test
    appends each iterate to `taken`.
    """

    def swings(iterate: Iterate) -> bool:
        taken.append(iterate)
        steps = np.diff([parameters_of(each.point) for each in taken[-4:]], axis=0)
        turns_back = (steps[1:] * steps[:-1]).sum(axis=1) < 0.0
        least = min(each.largest_error for each in taken)
        return turns_back.sum() == 2 and least < min(_SETTLED, iterate.largest_error)

    return swings


def _as_multipoint(path: Path, window: tuple[float, float]) -> tuple[Multipoint, np.ndarray]:
    """Return the problem with a phase for each segment, and the indices of its nodes.

    A path of least time keeps its duration, and goes as far beyond the target as it can. With a
    free duration, its arrival would stray into an eclipse, where more time gains nothing.
    """
    problem, engine = path.problem, path.model.parameters
    values = np.vstack([path.nodes, path.propagation.end])[:, IN_NODE]
    if not problem.is_least_time:
        values[-1, NODE_TIME] = problem.duration
    radians = (values[:, 0] / (1 - values[:, 1] ** 2 - values[:, 2] ** 2)) ** 1.5
    unit = float(np.median(radians))
    scales = np.ones((len(values), NODE)) * engine.thrust * unit * np.sqrt(values[:, :1])
    scales[:, 0] *= values[:, 0]
    scales[:, MASS], scales[:, LONGITUDE], scales[:, NODE_TIME] = engine.flow * unit, 1.0, radians
    is_free, is_parameter = np.ones_like(scales, dtype=bool), np.zeros_like(scales, dtype=bool)
    is_free[0], is_free[:-1, LONGITUDE] = False, False
    is_free[-1, NODE_TIME] = False
    middles = np.array([sum(each) / 2 for each in coasts_on_the_way(path.model.coasts)])
    middles = middles[middles < values[-1, NODE_TIME]]
    is_parameter[np.abs(values[:-1, NODE_TIME, None] - middles).argmin(axis=0), NODE_TIME] = True
    is_parameter[-1, LONGITUDE] = not problem.is_least_time

    multipoint = Multipoint(unit)
    nodes = multipoint.variables(values, scales, is_free, is_parameter)
    for k, costate in enumerate(path.nodes[:, 7:14]):
        multipoint.phase(path.model, nodes[k], nodes[k + 1], costate, path.mode, LONGITUDE)
    multipoint.bound([nodes[-1, LONGITUDE]], 1.0, *window)
    if problem.is_least_time:
        flown = path.propagation
        go_beyond(multipoint, nodes[-1], problem.terminal, path.model, flown.at, flown.end)
    else:
        multipoint.require(on_target(problem.terminal), nodes[-1])
    return multipoint, nodes
