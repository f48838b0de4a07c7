"""The equations as SymPy expressions, and the map from equinoctial to Cartesian coordinates."""

from functools import cache

import numpy as np
import sympy as sp

from benchmarks.peers.equations import HAMILTONIANS, position_and_velocity

Z = sp.symbols("z:14")
COMPLEX_STEP = 1e-30


def hamiltonian_system(coordinates, thrust, flow):
    """dz/dt on a coast and on a burn, H1, and the radius."""
    # As rationals, the doubles are printed without rounding.
    exact = sp.Rational(thrust), sp.Rational(flow)
    drift, switching, radius = HAMILTONIANS[coordinates](sp, Z, *exact)
    return (_field(drift), _field(drift + switching)), switching, radius


def _field(hamiltonian):
    return sp.Matrix([hamiltonian.diff(p) for p in Z[7:]] + [-hamiltonian.diff(x) for x in Z[:7]])


@cache
def _state_map():
    state = sp.Matrix([*position_and_velocity(sp, Z[:6]), Z[6]])
    return sp.lambdify([Z[:7]], [state, state.jacobian(Z[:7])], cse=True)


def to_cartesian(point):
    """z and its variations, as the columns of a 14 by 8 array, from the same in MEOE."""
    columns = []
    for z in point[:, 0] + 1j * COMPLEX_STEP * point[:, 1:].T:
        state, jacobian = _state_map()(z[:7])
        columns.append([*state.ravel(), *np.linalg.solve(jacobian.T, z[7:])])
    return from_complex_steps(np.transpose(columns))


def from_complex_steps(columns):
    return np.column_stack([columns[:, 0].real, columns.imag / COMPLEX_STEP]).astype(float)
