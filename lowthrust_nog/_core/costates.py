"""What the costate says along an extremal: its Cartesian form, H, and the optimum's gradient."""

import numpy as np

from lowthrust_nog._core.layout import DRIFT, MASS, SUNLIT, SWITCHING, Array
from lowthrust_nog._core.problem import Problem


def hamiltonians(signals: Array) -> Array:
    """H at its maximum over the controls, from rows of a model's signals."""
    return np.asarray(
        signals[:, DRIFT] + signals[:, SUNLIT] * np.maximum(signals[:, SWITCHING], 0.0)
    )


def cartesian_costates(points: Array, axes: Array) -> Array:
    """The Cartesian costate for rows of y in MEOE, given the `local_axes` of each.

    This is `coordinates.lift` in closed form, which needs no linear system for each row. The
    velocity's costate is Bᵀp. The position's follows from two quantities that are the same in all
    coordinates: the costate's component along a rotation, r × p_r + v × p_v, and along the scaling
    of an orbit, r·p_r − v·p_v / 2.
    """
    size, ex, ey, hx, hy, longitude, _, by_size, by_ex, by_ey, by_hx, by_hy, by_longitude = (
        points.T[:13]
    )
    cos, sin, root = np.cos(longitude), np.sin(longitude), np.sqrt(size)
    w = 1.0 + ex * cos + ey * sin
    radius, radial_speed, transverse_speed = size / w, (ex * sin - ey * cos) / root, w / root

    scaling, tilt = size * by_size, (1.0 + hx * hx + hy * hy) / 2
    about_normal = by_longitude + ex * by_ey - ey * by_ex
    about_f, about_g = tilt * by_hx - hy * about_normal, tilt * by_hy + hx * about_normal
    about_radial, about_transverse = about_f * cos + about_g * sin, about_g * cos - about_f * sin

    local = np.empty((len(points), 2, 3))
    p_r, p_v = local[:, 0].T, local[:, 1].T
    stretching = (w + 1.0) * (by_ex * cos + by_ey * sin) + ex * by_ex + ey * by_ey
    p_v[0] = root * (by_ex * sin - by_ey * cos)
    p_v[1] = (2.0 * scaling + stretching) / transverse_speed
    p_v[2] = about_radial / transverse_speed
    p_r[0] = (scaling + (radial_speed * p_v[0] + transverse_speed * p_v[1]) / 2) / radius
    p_r[1] = (about_normal - radial_speed * p_v[1] + transverse_speed * p_v[0]) / radius
    p_r[2] = -(about_transverse + radial_speed * p_v[2]) / radius
    return np.concatenate([(local @ axes).reshape(-1, 6), points[:, 7 + MASS, None]], axis=1)


def optimum_gradients(problem: Problem, costates: Array) -> Array:
    """The gradient by the state of the least time, or of the greatest final mass, for each row.

    The costate is minus the gradient of the cost to go. For least fuel, the final mass is the
    present mass less the flow times that cost.
    """
    if problem.is_least_time:
        return -costates
    gradients = problem.model.parameters.flow * costates
    gradients[:, MASS] += 1.0
    return gradients
