"""Linear least squares, for systems that a wild trial may have filled with infinities."""

import numpy as np

from lowthrust_nog._core.layout import Array


def least_squares(matrix: Array, right_side: Array, cutoff: float | None = None) -> Array:
    """Return the shortest x that minimises the residual, or raise `LinAlgError`.

    Singular values below the share `cutoff` of the largest count as zero. The numbers are checked
    first, because LAPACK would print its complaint into the user's output.
    """
    if not (np.isfinite(matrix).all() and np.isfinite(right_side).all()):
        raise np.linalg.LinAlgError("the system is not finite")
    return np.linalg.lstsq(matrix, right_side, rcond=cutoff)[0]
