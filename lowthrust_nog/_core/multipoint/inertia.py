"""Count the negative eigenvalues of a sparse symmetric matrix that can be put in banded form.

By Sylvester's law of inertia, that is the count of negative pivots in a symmetric elimination.
SciPy has no such elimination for sparse matrices. This one is frontal: it diagonalises a block, and
leaves for the next block each direction whose pivot would be unstable.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

_STABLE = 1e-3  # A pivot must be at least this share of its largest entry in the next block.
_LEAST_BLOCK = 32  # Smaller blocks would spend their time in the interpreter.


def negative_count(matrix: sparse.csc_matrix) -> int:
    """Return the count of negative eigenvalues."""
    size, entries = matrix.shape[0], matrix.tocoo()
    # The rounding of a huge entry on the diagonal would hide the small eigenvalues of its block.
    scales = np.sqrt(np.maximum(np.abs(matrix.diagonal()), 1.0))
    values = entries.data / (scales[entries.row] * scales[entries.col])
    places = np.empty(size, dtype=int)
    places[reverse_cuthill_mckee(matrix, symmetric_mode=True)] = np.arange(size)
    rows, columns = places[entries.row], places[entries.col]
    width = max(int(np.abs(rows - columns).max(initial=0)), _LEAST_BLOCK)
    # Each row of blocks keeps its block on the diagonal, and the one to the right of that.
    blocks, offsets = (
        np.zeros((-(-size // width), width, 2 * width)),
        columns - rows // width * width,
    )
    kept = offsets >= 0
    blocks[rows[kept] // width, rows[kept] % width, offsets[kept]] = values[kept]
    padding = np.arange(size - (len(blocks) - 1) * width, width)
    blocks[-1, padding, padding] = 1.0

    count, delayed, coupling, update = (
        0,
        np.empty(0),
        np.empty((0, width)),
        np.zeros((width, width)),
    )
    for block in blocks:
        left = len(delayed)
        front = np.zeros((left + width, left + width))
        front[range(left), range(left)], front[left:, :left] = delayed, coupling.T
        front[left:, left:] = block[:, :width] - update
        pivots, vectors = np.linalg.eigh(front)
        onward = vectors[left:].T @ block[:, width:]
        is_stable = np.abs(pivots) > _STABLE * np.abs(onward).max(axis=1)
        count += int((pivots[is_stable] < 0.0).sum())
        update = onward[is_stable].T @ (onward[is_stable] / pivots[is_stable, None])
        delayed, coupling = pivots[~is_stable], onward[~is_stable]
    return count
