"""A guess at an extremal, as the nodes of multiple shooting."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import Propagation, propagate, propagate_through
from lowthrust_nog._core.dynamics.model import Array, Model
from lowthrust_nog._core.extremal.trajectory import DRAFT_ACCURACY, Trajectory
from lowthrust_nog._core.layout import BANG_BANG, LONGITUDE, MASS, SMOOTH, TIME
from lowthrust_nog._core.records import cached_property
from lowthrust_nog._solver.tolerances import TINY

# These places in y are a node's unknowns. The time takes the place of the longitude.
UNKNOWNS = np.array([0, 1, 2, 3, 4, TIME, *range(MASS, 14)])
PHASE_COSTATE = 7 + LONGITUDE
_SURVEY_ACCURACY = 1e-8  # Over one segment, this keeps the radius to a metre.
_SHORTEST_SEGMENT = 0.3  # The last segment is joined to the one before, below this share of it.


@dataclass(frozen=True, eq=False)
class Path:
    """Each node is a row of y at a fixed longitude. The segments between them need not join yet."""

    problem: Problem
    model: Model  # The throttle is smooth if this has a smoothing, and bang-bang if not.
    nodes: Array
    final_longitude: float
    reach: float  # This is about how far the thrust moves the elements.
    is_held: bool = False  # The final longitude is free, but rests against an end of its window.

    @property
    def smoothing(self) -> float:
        return self.model.parameters.smoothing

    @property
    def swept(self) -> float:
        return self.final_longitude - float(self.problem.start[LONGITUDE])

    @property
    def mode(self) -> int:
        return SMOOTH if self.smoothing else BANG_BANG

    @property
    def stops(self) -> list[float]:
        """The longitude at which each segment ends."""
        return [*self.nodes[1:, LONGITUDE].tolist(), self.final_longitude]

    @cached_property
    def scales(self) -> Array:
        """The sizes of each node's unknowns, as rows.

        An error in the size of the orbit grows into one in the time, as the revolutions go by.
        """
        nodes, radians, engine = self.nodes, max(self.swept, 1.0), self.model.parameters
        shape = np.ones((len(nodes), 7))
        shape[:, 0], shape[:, LONGITUDE] = nodes[:, 0], radians
        shape[:, MASS] = engine.flow / engine.thrust
        sizes = np.linalg.norm(nodes[:, 7:12] * shape[:, :5], axis=1, keepdims=True) + TINY
        scales = np.hstack([self.reach * shape, sizes / shape])
        scales[:, LONGITUDE] *= np.mean(nodes[:, 0] ** 1.5)
        # J2 and the shadow swing the longitude's costate in each turn, which then is its scale.
        scales[:, PHASE_COSTATE] += math.sqrt(np.mean(nodes[:, PHASE_COSTATE] ** 2))
        return scales

    @cached_property
    def propagation(self) -> Propagation:
        """The path with dense output, accurate enough to locate the burns and the lowest point."""
        arguments = self.model, self.nodes, self.final_longitude, self.mode
        return propagate_through(
            *arguments, stop_index=LONGITUDE, tolerance=_SURVEY_ACCURACY, record=True
        )

    def moved(self, changes: Array, advance: float) -> "Path":
        """Return the path with its nodes' unknowns and its final longitude so changed."""
        nodes, longitude = self.nodes.copy(), self.final_longitude + advance
        nodes[:, UNKNOWNS] += changes
        places = nodes[:, LONGITUDE]
        needed = places[1:] + _SHORTEST_SEGMENT * np.diff(places)
        kept = 1 + np.count_nonzero(needed < longitude)
        return replace(self, nodes=nodes[:kept], final_longitude=longitude)

    def with_model(self, model: Model) -> "Path":
        return replace(self, model=model)

    def as_trajectory(self, duration: float) -> Trajectory:
        """Return the path as a `Trajectory`. It must be bang-bang, and its segments must join."""
        model, nodes = self.model, self.nodes[1:] if len(self.nodes) > 1 else None
        ending = self.problem.duration or duration, self.final_longitude, "meoe", self.is_held
        costate = self.nodes[0, 7:14].copy()
        return Trajectory(self.problem, costate, *ending, model.tie_break, model.penalty, nodes)

    def as_draft(self) -> Trajectory:
        """Return a bang-bang path as a `Trajectory`, though its segments join only roughly."""
        last = self.model, self.nodes[-1], self.final_longitude
        end = propagate(*last, stop_index=LONGITUDE, tolerance=DRAFT_ACCURACY).end
        return replace(self.as_trajectory(float(end[TIME])), is_draft=True)
