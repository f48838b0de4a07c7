"""Find the best length for a spiral at either end of a transfer.

Convex steps in the rotating chart can hardly change the number of revolutions, though the best one
may be half as great again and a quarter cheaper. So the end is set free on its orbit, and slides
downhill. The cost has a ripple in each revolution, which stops that too early. The end is then led
on, with its anomaly held, until a whole revolution gains nothing.
"""

import logging
import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.layout import TIME, Array
from lowthrust_nog._core.three_body.anomalies import AtAnomaly, with_free_anomaly
from lowthrust_nog._core.three_body.charts import NodeCharts
from lowthrust_nog._core.three_body.ends import End
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.trajectory import Nodes
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.three_body.shooting import Shot, descended, recut

_log = logging.getLogger("lowthrust_nog")
_ENDS = ("departure", "arrival")  # These are the names in both a problem and its nodes.
_FEWEST_TURNS = 5.0  # The starts of the search cover the lengths of a shorter spiral by themselves.
# These solves stop at this residual, and keep a proximal term of this weight. That spares them the
# slow approach along flat valleys, and still gives the cost to a small part of the ripple.
_TOLERANCE, _SOFTEST = 1e-4, 1e-4
_SLIDING_STEPS, _LEADING_STEPS = 30, 12
_LONGEST_LEAD, _SHORTEST_LEAD = math.tau / 6, 0.2  # One step leads an end by so many radians.
_JOINED = 1e-2  # A solve that runs out of steps still serves, if its residual is below this.
_RIPPLE = 0.5  # The ripple is less than this share of the mean cost of a revolution.
_MOST_TURNS = 100  # An end is led by at most so many revolutions.


class _Stop(NamedTuple):
    """A rough extremal with one end held at an anomaly, which its place leaves out."""

    shot: Shot
    anomaly: float


def _spiral_ends(problem: SystemProblem, nodes: Nodes) -> list[str]:
    """Name the ends at which a transfer makes many revolutions close to a primary."""
    is_close = NodeCharts.about(problem.model, problem.to_mesh(nodes.points)).has_elements
    counts = (_turns(problem, nodes)[::way] @ is_close[::way].cumprod() for way in (1, -1))
    return [name for name, count in zip(_ENDS, counts, strict=True) if count >= _FEWEST_TURNS]


def _turns(problem: SystemProblem, nodes: Nodes) -> Array:
    """Return roughly the revolutions of each segment."""
    spans = np.diff(nodes.points[:, TIME], append=nodes.duration)
    return np.asarray(spans / problem.clocks(nodes.points) / math.tau)


def with_best_lengths(
    problem: SystemProblem, nodes: Nodes, smoothing: float, monitor: Monitor
) -> tuple[Nodes, bool]:
    """Return a rough extremal whose spirals cost less than with one revolution more or fewer.

    The flag tells whether the length of some spiral could not be searched.
    """
    has_failed = False
    for name in _spiral_ends(problem, nodes):
        try:
            with stalling():
                nodes = _with_best_length(problem, nodes, name, smoothing, monitor)
        except Stalled as failure:
            _log.debug("the spiral at the %s keeps its length: %s", name, failure)
            has_failed = True
    return nodes, has_failed


def _with_best_length(
    problem: SystemProblem, nodes: Nodes, name: str, smoothing: float, monitor: Monitor
) -> Nodes:
    own = getattr(nodes, name)
    if (freed := with_free_anomaly(problem.model, getattr(problem, name), own)) is None:
        return nodes
    end, place = freed
    is_set = len(place) > len(own)

    def solved(given: End, guess: Nodes, steps: int) -> Shot:
        posed = replace(problem, **{name: given})  # type: ignore[arg-type]
        found = descended(posed, guess, smoothing, monitor, steps, _TOLERANCE, _SOFTEST)
        if not found.residual < _JOINED:
            raise Stalled("the spiral cannot be led any further")
        return found._replace(nodes=recut(posed, found.nodes, smoothing, name))

    def led(stop: _Stop, goal: float) -> _Stop:
        """Lead the end to this anomaly, in as many steps as that needs."""
        lead = _LONGEST_LEAD
        while stop.anomaly != goal:
            anomaly = float(np.clip(goal, stop.anomaly - 1.01 * lead, stop.anomaly + 1.01 * lead))
            try:
                with stalling():
                    held = AtAnomaly(end, anomaly)
                    stop = _Stop(solved(held, stop.shot.nodes, _LEADING_STEPS), anomaly)
            except Stalled:
                if (lead := lead / 2) < _SHORTEST_LEAD:
                    raise
        return stop

    slid = solved(end, _at(nodes, name, place), _SLIDING_STEPS)
    *others, reached = getattr(slid.nodes, name)
    first = _Stop(slid._replace(nodes=_at(slid.nodes, name, np.array(others))), reached)
    _log.debug("the %s slides by %.3g radians, to %.7g", name, reached - place[-1], slid.cost)
    # A set anomaly may only be left by whole revolutions.
    origin, stride = (place[-1], math.tau) if is_set else (reached, _LONGEST_LEAD)
    best, ripple = None if is_set else first, _RIPPLE / _turns(problem, slid.nodes).sum()
    for way in (1, -1):
        stop, index = first, math.floor(way * (reached - origin) / stride) + 1
        with suppress(Stalled):
            for count in range(index, index + round(_MOST_TURNS * math.tau / stride)):
                stop = led(stop, origin + way * count * stride)
                if best is None or stop.shot.cost < best.shot.cost:
                    best = stop
                    continue
                is_round = abs(stop.anomaly - best.anomaly) > math.tau - stride / 2
                if is_set or is_round or stop.shot.cost > best.shot.cost * (1 + ripple):
                    break
        if best is not None and way * (best.anomaly - reached) > math.tau:
            break
    if best is None:
        raise Stalled("the spiral cannot be led back to its set anomaly")
    rest = getattr(best.shot.nodes, name)
    return _at(best.shot.nodes, name, rest if is_set else np.append(rest, best.anomaly))


def _at(nodes: Nodes, name: str, place: Array) -> Nodes:
    """Return the nodes with another place on the end that is named."""
    return nodes._replace(departure=place) if name == _ENDS[0] else nodes._replace(arrival=place)
