"""The second-order conditions of a direct transcription, which shares no code with the package.

Its unknowns are a free phase of departure, the switching times, and polynomials that turn the
thrust of each burn. It is flown by the classical rule of Runge and Kutta, many variants at once.
"""

from itertools import pairwise

import astropy.units as u
import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg import null_space

from tests.three_bodies.independent import engine_of

TERMS, STEPS = 4, 100
TURN, SHIFT = 1e-4, 1e-5  # These are the differences in an angle, and in a time.


def rates(mu, y, push):
    """Each column of y is a state, and each of `push` an acceleration."""
    pull = np.array([y[0] + 2 * y[4], y[1] - 2 * y[3], 0 * y[2]])
    for mass, x in ((1 - mu, -mu), (mu, 1 - mu)):
        offset = y[:3] - [[x], [0], [0]]
        pull -= mass * offset / (offset**2).sum(axis=0) ** 1.5
    return np.vstack([y[3:6], pull + push])


def flown(mu, y, length, push):
    """Fly for a time. `push` gives the acceleration at each half step."""
    h = length / STEPS
    for k in range(0, 2 * STEPS, 2):
        a = rates(mu, y, push(k))
        b = rates(mu, y + h / 2 * a, push(k + 1))
        c = rates(mu, y + h / 2 * b, push(k + 1))
        y = y + h / 6 * (a + 2 * b + 2 * c + rates(mu, y + h * c, push(k + 2)))
    return y


def cost_and_state(extremal, unknowns, is_phase_free):
    """Return the time of burning and the final state, for each column of the unknowns."""
    mission, rows, shares = extremal.mission, iter(unknowns), np.linspace(0, 1, 2 * STEPS + 1)
    mu, unit = mission.system.mass_ratio, mission.system.time_unit
    thrust, exhaust = engine_of(mission)
    times = np.array([0.0, *extremal.switching_times.value, extremal.duration.value]) / unit.value
    y = np.tile(extremal.at(0 * u.s).rotating[:, None], unknowns.shape[1])
    if is_phase_free:
        y = flown(mu, y, SHIFT * next(rows), lambda _: 0.0)
    moved = [times[0], *(time + SHIFT * next(rows) for time in times[1:-1]), times[-1]]
    burned = 0 * y[0]
    for (start, end), (first, last) in zip(pairwise(times), pairwise(moved), strict=True):
        planned = extremal.at(
            np.minimum((start + shares * (end - start)) * unit, extremal.duration)
        )
        if not planned.throttle[STEPS]:
            y = flown(mu, y, last - first, lambda _: 0.0)
            continue
        aim = planned.costate[:, 3:6] / np.linalg.norm(planned.costate[:, 3:6], axis=1)[:, None]
        side = np.cross(aim, np.linalg.svd(aim)[2][-1])
        side /= np.linalg.norm(side, axis=1)[:, None]
        aims = aim[..., None]
        for axis in (side, np.cross(aim, side)):
            angles = legvander(2 * shares - 1, TERMS - 1) @ [next(rows) for _ in range(TERMS)]
            aims = aims + TURN * axis[..., None] * angles[:, None]
        masses = 1 - thrust / exhaust * (burned + np.outer(shares, last - first + 0 * burned))
        pushes = thrust * aims / (np.linalg.norm(aims, axis=1) * masses)[:, None]
        y, burned = flown(mu, y, last - first, pushes.__getitem__), burned + last - first
    return np.vstack([burned, y])


def curvatures(extremal, is_phase_free=False):
    """Return the eigenvalues of the Lagrangian's Hessian on the tangents of the constraints.

    Also return the share of the cost's gradient that the multipliers leave, which should be none.
    """
    count = is_phase_free + len(extremal.switching_times) + 2 * TERMS * len(extremal.burns)
    steps = np.eye(count)
    corners = [a * steps[:, :, None] + b * steps[:, None] for a in (1, -1) for b in (1, -1)]
    values = cost_and_state(extremal, np.stack(corners, axis=1).reshape(count, -1), is_phase_free)
    both, first, second, neither = values.reshape(7, 4, count, count).swapaxes(0, 1)
    slopes = np.einsum("kii->ki", both - neither) / 4
    multipliers = np.linalg.lstsq(slopes[1:].T, -slopes[0], rcond=None)[0]
    weights, tangents = np.append(1.0, multipliers), null_space(slopes[1:])
    hessian = np.tensordot(weights, both - first - second + neither, 1) / 4
    left = np.linalg.norm(weights @ slopes) / np.linalg.norm(slopes[0])
    return np.linalg.eigvalsh(tangents.T @ hessian @ tangents), left
