"""The band of angles to the Sun, for the controls of a mesh.

An interval's control is judged by the Sun's direction at its middle. A control that a convex step
has put on an edge of the band stays on that edge as the flight changes.
"""

import math
from typing import Any

from lowthrust_nog._core.layout import MASS, NARROW, TIME
from lowthrust_nog._native.compiler import helper
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.matrices import dot
from lowthrust_nog._native.pointers import call, on_stack
from lowthrust_nog._solver.general.mesh_layout import CONTROL, EDGE, NUDGE, STATE, write_point
from lowthrust_nog._solver.tolerances import TINY

# The best direction is taken to swing round the cone no faster than it does at this many radians
# from the line to the Sun. That keeps the dual's Hessian finite.
_NEAREST_LINE = 1e-6
_ON_THE_LINE = 1e-9  # Within so many radians of that line, the side is lost in rounding.


@helper
def split_by_sun(vector: Any, sun: Any, across: Any) -> tuple[float, float]:
    """Return a vector's parts along the Sun's direction and across it.

    The unit vector of the second goes into `across`. If there is none, any will do.
    """
    along = dot(vector, sun, 3)
    for i in range(3):
        across[i] = vector[i] - along * sun[i]
    size = math.sqrt(dot(across, across, 3))
    if size > _ON_THE_LINE * abs(along):
        scale = 1.0 / size
    else:
        least = 0 if abs(sun[0]) < abs(sun[1]) else 1
        for i in range(3):
            across[i] = (i == least) - sun[least] * sun[i]
        scale = 1.0 / math.sqrt(dot(across, across, 3))
    for i in range(3):
        across[i] *= scale
    return along, size


@helper
def hold_on_edge(control: Any, sun: Any, edge: float, out: Any) -> None:
    """Write the throttle vector, turned by the least angle that puts it on this edge."""
    length = math.sqrt(dot(control, control, 3))
    split_by_sun(control, sun, out)
    for i in range(3):
        out[i] = length * (math.cos(edge) * sun[i] + math.sin(edge) * out[i])


@helper
def best_allowed(pull: Any, sun: Any, band: Any, direction: Any, swing: Any) -> Any:
    """Find the allowed direction along which `pull` is greatest, if that is not its own.

    Returns the edge that it lies on, or zero; the pull along it; and how fast it turns along the
    unit vector `swing` for each unit of pull that way.
    """
    along, size = split_by_sun(pull, sun, direction)
    angle = math.atan2(size, along)
    edge = min(max(angle, band[0]), band[1])
    if edge == angle:
        return 0.0, 0.0, 0.0
    cos, sin = math.cos(edge), math.sin(edge)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        swing[i] = sun[j] * direction[k] - sun[k] * direction[j]
    for i in range(3):
        direction[i] = cos * sun[i] + sin * direction[i]
    return edge, cos * along + sin * size, sin / (size + _NEAREST_LINE * abs(along) + TINY)


@helper
def steer(sky: Any, state: Any, middle: Any, control: Any, sun: Any, out: Any) -> None:
    """Write the Sun's direction in an interval, and its control as that is flown from `state`.

    `middle` holds the longitude of the interval's middle, and the time to it.
    """
    y = on_stack(NARROW)
    write_point(state, middle[0], y)
    y[TIME] += middle[1]
    call(sky[0], y, sky[1], sun, 0, 0)
    for i in range(CONTROL):
        out[i] = control[i]
    if control[EDGE]:
        hold_on_edge(control, sun, control[EDGE], out)


@helper
def add_steering(
    sky: Any, state: Any, middle: Any, control: Any, effects: Any, weight: float, adjoint: Any
) -> None:
    """Add to the adjoint what the state does by moving the edge on which a control lies."""
    nudged, sun, steered = on_stack(STATE), on_stack(3), on_stack(CONTROL)
    for j in range(MASS):
        store(nudged, 0, load(state, 0))
        nudge = NUDGE * (1.0 + 1e-3 * abs(state[j]))
        nudged[j] += nudge
        steer(sky, nudged, middle, control, sun, steered)
        total = load(adjoint, 8 * j)
        for i in range(3):
            turn = weight * (steered[i] - control[i]) / nudge
            total = combine((1.0, turn), (total, load(effects, 8 * i)))
        store(adjoint, 8 * j, total)
