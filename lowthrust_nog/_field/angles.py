"""Count focal points by the Maslov index, which a change of sign in det X cannot do for pairs.

A frame is a 14 by 7 matrix [X; P] whose costate rows have been divided by a typical |p|. The
eigenvalues of P X^-1 are -cot(angle). An angle starts at 0 for a direction that the target fixes
and in (0, pi) for a free one. Going backward it can pass a multiple of pi only upward, and each
pass is a focal point. The angles' sum is the phase of det(-P + iX), which is never zero.
"""

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.layout import WIDE
from lowthrust_nog._field.factoring import (
    asymmetries,
    cotangents,
    householder,
    phase_turns,
)

ROUNDING = 1e-14  # This is the rounding error of an angle, in radians.
# The symmetry defect shows only a part of the integration error, so it is multiplied by this.
ERROR_PER_DEFECT = 100.0


def orthonormalized(frames: Array) -> tuple[Array, Array]:
    """Return the QR factors of each frame. R has a positive diagonal, which preserves the phase."""
    q, r = _contiguous_copy(frames), np.zeros((*frames.shape[:-2], 7, 7))
    householder(q.ravel(), r.ravel())
    return q, r


def phase_changes(points: Array, row_scales: Array) -> list[float]:
    """Return the change in the phase of det(-P + iX) from each wide y to the next, in [-pi, pi)."""
    assert points.shape[1] == WIDE and row_scales.shape == (14, 1)
    found = np.empty(len(points) - 1)
    phase_turns(np.ascontiguousarray(points), row_scales, found)
    return list(found.tolist())


def principal_angles(orthonormal: Array) -> Array:
    """Return the seven angles of each orthonormal frame, modulo pi and in rising order."""
    offsets, matrices = np.empty(orthonormal.shape[:-2]), np.empty((*orthonormal.shape[:-2], 7, 7))
    cotangents(_contiguous_copy(orthonormal).ravel(), offsets.ravel(), matrices.ravel())
    angles = (offsets[..., None] + np.arctan2(1.0, np.linalg.eigvalsh(matrices))) % np.pi
    angles.sort()
    return np.asarray(angles)


def sum_of_angles(orthonormal: Array) -> Array:
    """Sum the principal angles of each orthonormal frame.

    An angle that is within its error of pi counts as zero, because the angle of a direction that
    the target fixes is exactly zero and rounding may wrap it.
    """
    slack = ERROR_PER_DEFECT * (ROUNDING + symmetry_defect(orthonormal).max())
    return np.asarray(((principal_angles(orthonormal) + slack) % np.pi - slack).sum(axis=-1))


def angle_to_focal_point(principal: Array, total: Array, order: int = 1) -> Array:
    """Return the angle that is left to turn before a focal point, which is negative beyond it.

    `order` is 1 for the focal point nearest to arrival. `principal` has a row of principal angles
    for each entry of `total`, which is their unwrapped sum.
    """
    passes = np.rint((total - principal.sum(axis=1)) / np.pi).astype(int)
    half_turns, place = np.divmod(passes + 7 - order, 7)
    return np.asarray(np.pi * (1 - half_turns) - principal[np.arange(len(place)), place])


def symmetry_defect(orthonormal: Array) -> Array:
    """Return the asymmetry of X^T P for each frame.

    The exact flow keeps that matrix symmetric, so this measures the integration error.
    """
    found = np.empty(orthonormal.shape[:-2])
    asymmetries(_contiguous_copy(orthonormal).ravel(), found.ravel())
    return found


def _contiguous_copy(frames: Array) -> Array:
    """Copy frames for a kernel to overwrite, and check their shape, since kernels do not."""
    assert frames.shape[-2:] == (14, 7)
    return np.array(frames, dtype=float, order="C")
