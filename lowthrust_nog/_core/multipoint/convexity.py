"""A quick test of whether a long multipoint problem curves upward.

The constraints are replaced by a stiff penalty, which leaves a banded matrix in the variables. It
is positive definite if Cholesky's factorisation succeeds. That is ten times as quick as counting
the eigenvalues, but the penalty hides any curvature that is less than `RESOLUTION`.
"""

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpbtrf

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.multipoint.band import chain_places
from lowthrust_nog._core.multipoint.system import Linearisation

RESOLUTION = 0.05  # This is some times the error that is seen over hundreds of phases.
_COMPLIANCE = 1e-8  # The penalty's own error and its rounding are then about equal.


class Convexity:
    """The test at one point, for any terms on the diagonal of its Jacobian."""

    def __init__(self, point: Linearisation) -> None:
        system, matrix = point.system, point._symmetric[0].tocsr()
        self._system, primal, own = system, system.variables, system.costates
        entries, count = matrix[own, own].tocoo(), len(system.nodes)
        gramians = np.zeros((count, 7, 7))
        gramians[entries.row // 7, entries.row % 7, entries.col % 7] = -entries.data
        values, vectors = np.linalg.eigh(gramians)
        least = _COMPLIANCE * np.abs(values).max(axis=1, keepdims=True, initial=1.0)
        values = np.where(values < -10 * least, values, np.maximum(values, least))
        blocks = vectors / values[:, None] @ vectors.swapaxes(1, 2)
        inverses = sparse.bsr_matrix((blocks, np.arange(count), np.arange(count + 1)))
        defects, self._normals = matrix[own, primal], matrix[system.conditions, primal]
        self._flight = matrix[primal, primal] + defects.T @ (inverses @ defects)
        self._places = chain_places((self._flight + self._normals.T @ self._normals).tocsc())

    def holds(self, diagonal: Array) -> bool:
        """Tell whether the problem is convex with these terms added."""
        system, normals = self._system, self._normals
        weights = sparse.diags(1 / (_COMPLIANCE - diagonal[system.conditions]))
        entries = (self._flight + normals.T @ weights @ normals).tocoo()
        columns = self._places[entries.col]
        offsets = self._places[entries.row] - columns
        stored, kept = np.zeros((offsets.max() + 1, len(self._places)), order="F"), offsets >= 0
        stored[offsets[kept], columns[kept]] = entries.data[kept]
        stored[0, self._places] += diagonal[system.variables]
        return not dpbtrf(stored, lower=True, overwrite_ab=True)[1]
