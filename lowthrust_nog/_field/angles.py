"""The seven angles of a plane of variations, which count focal points where a sign cannot.

A frame is a 14 by 7 matrix [X; P] whose costate rows have been divided by a typical |p|. The
eigenvalues of P X^-1 are -cot(angle). An angle starts at 0 for a direction that the target fixes
and in (0, pi) for a free one. Going backward it can pass a multiple of pi only upward, and each
pass is a focal point. The angles' sum is the phase of det(-P + iX), which is never zero.
"""

import numpy as np

from lowthrust_nog._core.layout import WIDE
from lowthrust_nog._core.model import Array
from lowthrust_nog._field.factoring import (
    asymmetries,
    cotangents,
    householder,
    phase_turns,
)

ROUNDING = 1e-14  # of an angle
PER_DEFECT = 100.0  # the defect shows only a part of the integration's error


def orthonormalized(frames: Array) -> tuple[Array, Array]:
    """QR factors, with a positive diagonal in R so that the phase is kept."""
    q, r = _copied(frames), np.zeros((*frames.shape[:-2], 7, 7))
    householder(q.ravel(), r.ravel())
    return q, r


def turns(points: Array, row_scales: Array) -> list[float]:
    """Of the phase from each wide y to the next, within half a turn either way."""
    assert points.shape[1] == WIDE and row_scales.shape == (14, 1)
    found = np.empty(len(points) - 1)
    phase_turns(np.ascontiguousarray(points), row_scales, found)
    return list(found.tolist())


def principal_angles(orthonormal: Array) -> Array:
    """The angles modulo pi, in rising order."""
    offsets, matrices = np.empty(orthonormal.shape[:-2]), np.empty((*orthonormal.shape[:-2], 7, 7))
    cotangents(_copied(orthonormal).ravel(), offsets.ravel(), matrices.ravel())
    angles = (offsets[..., None] + np.arctan2(1.0, np.linalg.eigvalsh(matrices))) % np.pi
    angles.sort()
    return np.asarray(angles)


def sum_of_angles(orthonormal: Array) -> Array:
    """Of the principal ones. Rounding must not put the angle of a fixed direction at pi."""
    slack = PER_DEFECT * (ROUNDING + defect(orthonormal).max())
    return np.asarray(((principal_angles(orthonormal) + slack) % np.pi - slack).sum(axis=-1))


def shortfall(principal: Array, total: Array, order: int = 1) -> Array:
    """The angle that is still to be turned before the focal point of this order; then negative.

    `principal` has a row of principal angles for each entry of `total`, their unwrapped sum.
    """
    passes = np.rint((total - principal.sum(axis=1)) / np.pi).astype(int)
    half_turns, place = np.divmod(passes + 7 - order, 7)
    return np.asarray(np.pi * (1 - half_turns) - principal[np.arange(len(place)), place])


def defect(orthonormal: Array) -> Array:
    """X^T P is symmetric along the exact flow, so its asymmetry measures the error so far."""
    found = np.empty(orthonormal.shape[:-2])
    asymmetries(_copied(orthonormal).ravel(), found.ravel())
    return found


def _copied(frames: Array) -> Array:
    """For compiled code to overwrite, which checks no bounds."""
    assert frames.shape[-2:] == (14, 7)
    return np.array(frames, dtype=float, order="C")
