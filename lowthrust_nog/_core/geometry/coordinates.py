"""Changes of coordinates and of frame. A state is six orbit coordinates and the mass."""

import math

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._core.geometry.jets import Jet, linear_jet, orbit_jet, stack
from lowthrust_nog._core.layout import LONGITUDE, MASS
from lowthrust_nog._generated import maps
from lowthrust_nog._native.matrices import solved

_IDENTITY = np.eye(7)


def to_cartesian(states: Array) -> Array:
    """Convert one state, or rows of states, from MEOE to Cartesian coordinates."""
    if states.ndim == 1:  # Scalars are much quicker than arrays.
        return np.array([*maps.to_cartesian(*states[:6]), states[MASS]])
    return np.stack([*maps.to_cartesian(*states[..., :6].T), states[..., MASS]], axis=-1)


def to_meoe(states: Array, near_longitude: float | Array = 0.0) -> Array:
    """Convert Cartesian states to MEOE, with the longitude within π of `near_longitude`."""
    if states.ndim == 1:
        *shape, longitude = maps.to_meoe(*states[:6])
        longitude += math.tau * np.rint((near_longitude - longitude) / math.tau)
        return np.array([*shape, longitude, states[MASS]])
    meoe = np.stack([*maps.to_meoe(*states[..., :6].T), states[..., MASS]], axis=-1)
    meoe[..., LONGITUDE] += math.tau * np.round((near_longitude - meoe[..., LONGITUDE]) / math.tau)
    return meoe


def cartesian_jet(meoe: Array) -> Jet:
    """Return the jet of the Cartesian state as a function of the MEOE state."""
    orbit = orbit_jet(maps.to_cartesian_jet(*meoe[:6].tolist()))
    return stack([orbit, linear_jet(meoe[MASS:7], _IDENTITY[MASS:])])


def meoe_jet(cartesian: Array, near_longitude: float) -> Jet:
    """Return the jet of the MEOE state as a function of the Cartesian state."""
    meoe = to_meoe(cartesian, near_longitude)
    return cartesian_jet(meoe).inverse(meoe)


def rotated_jet(meoe: Array, rotation: Array) -> Jet:
    """Return the jet of the Cartesian state in a rotated frame, as a function of the MEOE state."""
    turn = _IDENTITY.copy()
    turn[:3, :3] = turn[3:6, 3:6] = rotation
    inner = cartesian_jet(meoe)
    return linear_jet(turn @ inner.value, turn).of(inner)


def reframed_jet(meoe: Array, rotation: Array, near_longitude: float) -> Jet:
    """Return the jet of the MEOE state in a rotated frame, as a function of the MEOE state."""
    cartesian = rotated_jet(meoe, rotation)
    return meoe_jet(cartesian.value, near_longitude).of(cartesian)


def turning_jet(meoe: Array) -> Jet:
    """Return the jet of the MEOE state with (ex, ey) in the radial and transverse axes."""
    cos, sin = math.cos(meoe[LONGITUDE]), math.sin(meoe[LONGITUDE])
    turn, quarter = np.array([[cos, sin], [-sin, cos]]), np.array([[0.0, 1.0], [-1.0, 0.0]])
    jet = linear_jet(meoe.copy(), np.eye(7))
    jet.value[1:3], jet.gradient[1:3, 1:3] = turn @ meoe[1:3], turn
    jet.gradient[1:3, LONGITUDE] = quarter @ jet.value[1:3]
    jet.hessian[1:3, LONGITUDE, 1:3] = jet.hessian[1:3, 1:3, LONGITUDE] = quarter @ turn
    jet.hessian[1:3, LONGITUDE, LONGITUDE] = -jet.value[1:3]
    return jet


def lift(change: Jet, costate: Array) -> Array:
    """Transform a costate to new coordinates, given their jet as a function of the old ones.

    This is the cotangent lift, which leaves p·dx unchanged.
    """
    return np.linalg.solve(change.gradient.T, costate)


def reframed_costate(meoe: Array, costate: Array, rotation: Array, turned: Array) -> Array:
    """Transform a costate to a rotated frame, in which the state `meoe` becomes `turned`."""
    old, new = (np.array(maps.cartesian_gradient(*x[:6].tolist())) for x in (meoe, turned))
    cartesian = solved(old.T, costate[:6])[0].reshape(2, 3).dot(rotation.T)
    return np.concatenate([cartesian.ravel().dot(new), costate[MASS:]])


def gauss_matrices(points: Array) -> Array:
    """Return the 6 by 3 matrix B of Gauss's equations for each row of MEOE.

    B takes an acceleration in the local axes to the rates of the elements.
    """
    entries = np.broadcast_arrays(*maps.gauss_matrix(*points[:, :6].T))
    return np.stack(entries, axis=-1).reshape(-1, 6, 3)


def local_axes(cartesian: Array) -> Array:
    """Return for each state a matrix whose rows are the radial, transverse and normal axes."""
    r, v = cartesian[..., :3], cartesian[..., 3:6]
    radial, normal = (x / np.linalg.norm(x, axis=-1, keepdims=True) for x in (r, np.cross(r, v)))
    return np.stack([radial, np.cross(normal, radial), normal], axis=-2)
