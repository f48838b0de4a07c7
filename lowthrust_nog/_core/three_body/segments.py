"""A transfer among three bodies as a multipoint problem, with a phase for each segment."""

from functools import partial
from typing import NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet
from lowthrust_nog._core.layout import BANG_BANG, BURN, COAST, LONGITUDE, MASS, SMOOTH, TIME
from lowthrust_nog._core.multipoint.charts import into_charts
from lowthrust_nog._core.multipoint.problem import NODE, NODE_TIME, Function, Multipoint, affine
from lowthrust_nog._core.multipoint.system import Linearisation
from lowthrust_nog._core.three_body.charts import NodeCharts
from lowthrust_nog._core.three_body.ends import End
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.real_ends import Mapped
from lowthrust_nog._core.three_body.trajectory import Nodes

_PLACE_STEP = 0.3  # One step moves an end by at most this share of the scale of its state.
_ANOMALY_STEP = 1.0  # In elements, it may move an end by so many radians along its orbit.
_LEAST_COST_SCALE = 1e-6  # A transfer that costs nothing still needs a scale.


class Segments(NamedTuple):
    """The multipoint problem, with the indices of its variables."""

    multipoint: Multipoint
    guess: Nodes
    nodes: np.ndarray
    departure: np.ndarray
    arrival: np.ndarray
    charts: NodeCharts

    def nodes_at(self, point: Linearisation) -> Nodes:
        """Read the unknowns from a point of the multipoint problem."""
        values = point.solution.variables
        duration = float(values[self.nodes[-1, NODE_TIME]])
        departure = values[self.departure] if len(self.departure) else self.guess.departure
        places = departure, values[self.arrival]
        own = self.guess.penalties, self.guess.throttles
        return Nodes(point.flown.starts.copy(), duration, *places, *own)


def segments_of(
    problem: SystemProblem,
    guess: Nodes,
    smoothing: float = 0.0,
    holds_nodes: bool = False,
    holds_departure: bool = False,
) -> Segments:
    """Pose the problem about a guess. With no `smoothing`, the throttle is bang-bang.

    If it `holds_nodes`, their states count as parameters, on which a proximal term then acts.
    If it `holds_departure`, the place on the first end stays as in the guess. If that has
    `throttles`, each segment burns or coasts as told, and the switching times are parameters.
    """
    problem = problem.arriving_at(guess.duration)
    model = problem.flown_model(guess.penalties).tuned(smoothing=smoothing)
    values = np.vstack([guess.points[:, np.r_[:7, TIME]], np.zeros(NODE)])
    values[0, :6] = problem.departure.jet(guess.departure).value
    values[-1, :6] = problem.arrival.jet(guess.arrival).value
    values[0, MASS], values[-1, MASS:] = 1.0, (values[-2, MASS], guess.duration)

    rotating = problem.rotating(values, values[:, NODE_TIME])
    lengths, clocks = problem.model.nearness(rotating), problem.model.clocks(rotating)
    scales = np.column_stack(
        [*[lengths] * 3, *[lengths / clocks] * 3, np.ones(len(values)), clocks]
    )
    costates = guess.points[:, 7:14]
    typical = np.sqrt(((costates[:, :6] * scales[:-1, :6]) ** 2).sum(axis=1).mean())
    first_place = guess.departure[:0] if holds_departure else guess.departure
    is_free = np.ones(values.shape, dtype=bool)
    is_free[:, NODE_TIME], is_free[0, MASS] = False, False
    is_free[0, :6] = len(first_place) > 0
    is_free[-1, :6] = len(guess.arrival) > 0 or problem.has_moving_target
    is_free[-1, NODE_TIME] = problem.is_least_time

    is_held = np.zeros(values.shape, dtype=bool)
    is_held[1:-1, :6] = holds_nodes
    charts = NodeCharts.about(problem.model, rotating, model.coordinates == "rotating")
    if (has_elements := charts.has_elements).any():
        zeros = np.zeros_like(values)
        costates = into_charts(charts[:-1], guess.points, zeros[:-1])[0][:, 7:14]
        values[:, :7] = charts.coordinates(values, zeros)
        scales[has_elements, 0], scales[has_elements, 1:6] = values[has_elements, 0], 1.0
        # Such a node keeps its longitude, and is reached at whatever time.
        inner = 1 + np.flatnonzero(has_elements[1:-1])
        is_free[inner, LONGITUDE], is_free[inner, NODE_TIME] = False, True
    modes = [SMOOTH if smoothing else BANG_BANG] * len(costates)
    if (throttles := guess.throttles) is not None:
        modes, switchings = (
            np.where(throttles, BURN, COAST).tolist(),
            np.flatnonzero(np.diff(throttles)) + 1,
        )
        along = switchings, np.where(has_elements[switchings], LONGITUDE, NODE_TIME)
        is_held[switchings], is_free[switchings] = False, True
        is_held[along], scales[along] = True, _PLACE_STEP * scales[along]

    for k in (0, -1):
        scales[k, LONGITUDE] *= _ANOMALY_STEP / _PLACE_STEP if has_elements[k] else 1.0
    multipoint = Multipoint(max(float(typical), _LEAST_COST_SCALE))
    multipoint.charts = (charts[:-1], charts[1:]) if has_elements.any() else None
    nodes = multipoint.variables(values, scales, is_free, is_held)
    for k, costate in enumerate(costates):
        multipoint.phase(model, nodes[k], nodes[k + 1], costate, modes[k])
    if problem.is_least_time:
        multipoint.charge(affine([1.0]), nodes[-1, NODE_TIME:])
    departure = _placed(multipoint, problem.departure, first_place, nodes[0], charts[:1])
    last = problem.arrival, guess.arrival, nodes[-1], charts[-1:]
    arrival = _placed(multipoint, *last, problem.has_moving_target)
    return Segments(multipoint, guess, nodes, departure, arrival, charts)


def _placed(
    multipoint: Multipoint,
    end: End,
    place: Array,
    node: np.ndarray,
    chart: NodeCharts,
    is_moving: bool = False,
) -> np.ndarray:
    """Make an end's place a parameter, and require the node to lie there. Return its indices."""
    if not (len(place) or is_moving):
        return np.zeros(0, dtype=int)
    offset = partial(_offset, end.jet, chart)
    values, scales = (np.take(x, node[:6]) for x in (multipoint.values, multipoint.scales))
    tangents = offset(np.append(values, place)).gradient[:, 6:]
    speeds = np.linalg.norm(tangents / scales[:, None], axis=0)
    indices = multipoint.variables(place, _PLACE_STEP / speeds, is_parameter=True)
    if is_moving:
        assert isinstance(end, Mapped)
        offset = partial(_offset, lambda x: end.timed_jet(x[:-1], x[-1]), chart)
        multipoint.require(offset, np.concatenate([node[:6], indices, node[NODE_TIME:]]))
    else:
        multipoint.require(offset, np.append(node[:6], indices))
    return indices


def _offset(end: Function, chart: NodeCharts, values: Array) -> Jet:
    """Return the jet of a state less the end's, by that state and then the end's own variables."""
    state, tangents, bends = jet = end(values[6:])
    if chart.has_elements[0]:
        elements = chart.coordinates(np.append(state, 1.0)[None], values[None])
        _, slopes, curves = (part[0] for part in chart.jets(elements))
        outward = Jet(state, slopes[:6, :6], curves[:6, :6, :6])
        state, tangents, bends = outward.inverse(elements[0, :6]).of(jet)
    hessian = np.zeros((6, len(values), len(values)))
    hessian[:, 6:, 6:] = -bends
    return Jet(values[:6] - state, np.hstack([np.eye(6), -tangents]), hessian)
