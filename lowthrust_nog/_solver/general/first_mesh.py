"""The mesh from which the convex steps set out: a coast of about the right length."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_arrival import first_arrival
from lowthrust_nog._solver.general.mesh import Mesh, check_length
from lowthrust_nog._solver.general.mesh_layout import CONTROL, PRICE, THROTTLE

_FEW_RADIANS = 20.0  # A shorter transfer is not stretched by whole turns.
# A turn of a circle has the first number of intervals. That of an ellipse has the second over the
# root of 1 - e, since the time near the apoapsis crowds into few degrees.
_ON_A_CIRCLE, _ON_AN_ELLIPSE = 24, 16
# A short transfer can afford a finer mesh: the first number of intervals in all, but no more than
# the second in a turn, unless that leaves fewer than the third in all.
_AFFORDABLE, _FINEST_TURN, _FEWEST = 1000, 96, 48
_AGAINST_DRAG = (0.0, 0.125, 0.25, 0.5, 1.0)  # The least throttle that keeps the orbit up is used.
_KEPT_UP = 0.99  # An orbit is kept up if it ends with this share of its size.
_ALONG_TRACK = 1  # This is that axis's place in a control.


def first_mesh(problem: Problem, destination: Destination, stretch: float = 1.0) -> Mesh:
    """Lay out a mesh that ends at the `first_arrival`."""
    start, (aim, swept) = problem.start, first_arrival(problem, destination, stretch)
    check_length(swept / math.tau)
    turns, eccentricity = swept / math.tau, max(math.hypot(*x[1:3]) for x in (start, aim))
    needed = max(_ON_A_CIRCLE, _ON_AN_ELLIPSE / math.sqrt(1 - eccentricity))
    afforded = max(min(_AFFORDABLE / turns, _FINEST_TURN), _FEWEST / turns)
    per_turn = 2 * round(max(needed, afforded) / 2)
    width = math.tau / per_turn
    count, tail = math.ceil(swept / width), per_turn if swept >= _FEW_RADIANS else 1
    lead = swept - (count - 1) * width
    return _kept_up(Mesh(problem.model, start, lead, width, np.zeros((count, CONTROL)), tail))


def _kept_up(coast: Mesh) -> Mesh:
    """Give a coasting mesh the least thrust along the track that keeps drag from lowering it."""
    for throttle in _AGAINST_DRAG:
        controls = np.zeros_like(coast.controls)
        controls[:, [_ALONG_TRACK, THROTTLE]] = throttle
        controls[:, PRICE] = throttle * coast.model.parameters.cost_weight
        mesh = replace(coast, controls=controls)
        with suppress(FlowError):
            if coast.model.is_gravity_alone or mesh.end[0] > _KEPT_UP * mesh.start[0]:
                return mesh
    return coast
