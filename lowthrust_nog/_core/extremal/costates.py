"""What the costate says along an extremal: its Cartesian form, H, and the optimum's gradient."""

from typing import Any

import numpy as np

from lowthrust_nog._core.boundary.problem import Problem
from lowthrust_nog._core.layout import DRIFT, LONGITUDE, MASS, SUNLIT, SWITCHING, Array


def hamiltonians(signals: Array, burning: Array) -> Array:
    """Return H for each row of a model's signals, given where the throttle is open."""
    return np.asarray(signals[:, DRIFT] + burning * signals[:, SUNLIT] * signals[:, SWITCHING])


def local_costate(meoe: Any, costate: Any) -> Any:
    """Return the costates of position and velocity, in radial, transverse and normal axes.

    This is `coordinates.lift` in closed form, for entries that are numbers or arrays. The
    velocity's costate is Bᵀp. The position's follows from two quantities that are the same in all
    coordinates: the costate's component along a rotation, r × p_r + v × p_v, and along the scaling
    of an orbit, r·p_r − v·p_v / 2.
    """
    size, ex, ey, hx, hy = meoe[0], meoe[1], meoe[2], meoe[3], meoe[4]
    by_ex, by_ey, by_hx, by_hy = costate[1], costate[2], costate[3], costate[4]
    cos, sin, root = np.cos(meoe[LONGITUDE]), np.sin(meoe[LONGITUDE]), np.sqrt(size)
    w = 1.0 + ex * cos + ey * sin
    radius, v_radial, v_along = size / w, (ex * sin - ey * cos) / root, w / root

    scaling, tilt = size * costate[0], (1.0 + hx * hx + hy * hy) / 2
    about_normal = costate[LONGITUDE] + ex * by_ey - ey * by_ex
    about_f, about_g = tilt * by_hx - hy * about_normal, tilt * by_hy + hx * about_normal
    about_radial, about_along = about_f * cos + about_g * sin, about_g * cos - about_f * sin

    stretching = (w + 1.0) * (by_ex * cos + by_ey * sin) + ex * by_ex + ey * by_ey
    radial = root * (by_ex * sin - by_ey * cos)
    along, normal = (2.0 * scaling + stretching) / v_along, about_radial / v_along
    by_position = (
        (scaling + (v_radial * radial + v_along * along) / 2) / radius,
        (about_normal - v_radial * along + v_along * radial) / radius,
        -(about_along + v_radial * normal) / radius,
    )
    return by_position, (radial, along, normal)


def cartesian_costates(points: Array, axes: Array) -> Array:
    """Return the Cartesian costate for each row of y in MEOE, given its `local_axes`."""
    local = np.array(local_costate(points.T[:7], points.T[7:14])).transpose(2, 0, 1)
    orbit = (np.ascontiguousarray(local) @ axes).reshape(-1, 6)
    return np.concatenate([orbit, points[:, 7 + MASS, None]], axis=1)


def optimum_gradients(problem: Problem, costates: Array) -> Array:
    """Return for each costate the gradient of the least time, or of the greatest final mass.

    The costate is minus the gradient of the cost to go. For least fuel, the final mass is the
    present mass less the flow times that cost.
    """
    if problem.is_least_time:
        return -costates
    gradients = problem.model.parameters.flow * costates
    gradients[:, MASS] += 1.0
    return gradients
