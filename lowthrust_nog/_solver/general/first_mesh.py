"""The meshes from which the convex steps set out: a coast, and one that a feedback law steers."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.dynamics.flow import FlowError
from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._solver.destination import Destination
from lowthrust_nog._solver.first_arrival import delta_v_left, first_arrival
from lowthrust_nog._solver.first_estimates import mean_motion, speed
from lowthrust_nog._solver.general.feedback import steered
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
# The law serves a transfer of over so many turns, whose delta-v is over this share of the speed.
_MANY_TURNS, _FAR = 20, 0.2
_DESCENT = 2.0  # A coast that lasts so many times as long as the transfer is nothing like it.
_SHORT_VECTOR = 0.03  # The direction of a shorter eccentricity or tilt hardly matters.
_MUCH_TURNED = 1.2  # Below so many radians, the coast and the law lead to the same family.
_ALONG_TRACK = 1  # This is that axis's place in a control.


def first_meshes(
    problem: Problem, destination: Destination, stretch: float = 1.0
) -> Iterator[list[Mesh]]:
    """Yield groups of first meshes. All of a group are compared, and the next is for a failure.

    The coast usually serves. A long transfer between very different orbits may need the law.
    """
    aim, swept = first_arrival(problem, destination, stretch)
    coast, start = _coast(problem, aim, swept), problem.start
    is_far = delta_v_left(problem.model, start, aim) > _FAR * min(speed(start), speed(aim))
    is_long = destination.turns_are_free and swept > math.tau * _MANY_TURNS
    if not (is_far and is_long and stretch == 1.0):
        yield [coast]
        return

    def by_law() -> list[Mesh]:
        with suppress(FlowError):
            return [steered(coast, problem, aim)]
        return []

    if mean_motion(problem.model, start, aim) > _DESCENT * speed(start) ** 3:
        yield by_law()
        yield [coast]
    elif _turns_far(coast, aim):
        yield [*by_law(), coast]
    else:
        yield [coast]
        yield by_law()


def _turns_far(coast: Mesh, aim: Array) -> bool:
    """Tell whether J2 turns far, during the coast, an eccentricity or a tilt that is to vanish.

    The transfers then differ in how long the orbit stays low and turns. The coast leads to one that
    waits, if to any, and the law to one that climbs at once.
    """
    with suppress(FlowError):
        for pair in (slice(1, 3), slice(3, 5)):
            if math.hypot(*aim[pair]) < _SHORT_VECTOR < math.hypot(*coast.start[pair]):
                angles = np.unwrap(np.arctan2(*coast.flight.states[:, pair].T))
                if abs(angles[-1] - angles[0]) > _MUCH_TURNED:
                    return True
    return False


def _coast(problem: Problem, aim: Array, swept: float) -> Mesh:
    """Lay out a mesh that sweeps so many radians, with intervals that suit both orbits."""
    start = problem.start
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
