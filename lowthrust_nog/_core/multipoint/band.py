"""Solve a sparse system whose unknowns form a chain, so that it can be put in banded form."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgbtrf, dgbtrs
from scipy.sparse.csgraph import reverse_cuthill_mckee

from lowthrust_nog._core.dynamics.model import Array


def chain_places(matrix: sparse.csc_matrix) -> np.ndarray:
    """Return a new place for each unknown, which brings the entries near the diagonal."""
    places = np.empty(matrix.shape[0], dtype=int)
    places[reverse_cuthill_mckee(matrix, symmetric_mode=False)] = np.arange(len(places))
    return places


class Band:
    """A matrix that is factorised several times, with other terms on its diagonal."""

    def __init__(self, matrix: sparse.csc_matrix) -> None:
        entries, places = matrix.tocoo(), chain_places(matrix)
        self._places = places
        columns = places[entries.col]
        offsets = places[entries.row] - columns
        self._widths = below, above = int(offsets.max(initial=0)), -int(offsets.min(initial=0))
        # This is LAPACK's storage, whose first rows are room for the pivoting.
        self._stored = np.zeros((2 * below + above + 1, len(places)), order="F")
        self._stored[below + above + offsets, columns] = entries.data

    def solver(self, diagonal: Array) -> Callable[[Array], Array]:
        """Return the function that solves the system with this added to its diagonal."""
        stored, places, widths = self._stored.copy(order="F"), self._places, self._widths
        stored[sum(widths), places] += diagonal
        factors, pivots, fault = dgbtrf(stored, *widths, overwrite_ab=True)
        if fault:
            raise np.linalg.LinAlgError("the conditions of the multipoint problem are singular")

        def solve(right_side: Array) -> Array:
            ordered = np.empty_like(right_side)
            ordered[places] = right_side
            return np.asarray(dgbtrs(factors, *widths, ordered, pivots)[0][places])

        return solve
