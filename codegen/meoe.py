"""Gauss's equations in modified equinoctial elements; forces are radial, transverse, normal."""

import sympy as sp

from codegen.dynamics import Dynamics, Potential
from codegen.forces import acceleration

P = sp.Symbol("P", positive=True)
ex, ey, hx, hy, L = sp.symbols("ex ey hx hy L", real=True)
ORBIT = (P, ex, ey, hx, hy, L)

_cos, _sin = sp.cos(L), sp.sin(L)
_w = 1 + ex * _cos + ey * _sin
_tilt = 1 + hx**2 + hy**2
_height = hx * _sin - hy * _cos

RADIUS = P / _w
F_AXIS = sp.Matrix([1 + hx**2 - hy**2, 2 * hx * hy, -2 * hy]) / _tilt
G_AXIS = sp.Matrix([2 * hx * hy, 1 - hx**2 + hy**2, 2 * hx]) / _tilt
POSITION = RADIUS * (_cos * F_AXIS + _sin * G_AXIS)
VELOCITY = ((ex + _cos) * G_AXIS - (ey + _sin) * F_AXIS) / sp.sqrt(P)

# The polar axis in the radial-transverse-normal frame.
_POLE = sp.Matrix([2 * _height, 2 * (hx * _cos + hy * _sin), 1 - hx**2 - hy**2]) / _tilt


def _zonal_acceleration(potential: Potential) -> sp.Matrix:
    """A potential symmetric about the pole pulls along the radius and along the pole only."""
    axial, height, radius = sp.symbols("_axial _height _radius")
    outward, _, upward = acceleration(potential, sp.Matrix([axial, 0, height]), radius)
    along_radius = sp.expand(outward / axial) * radius
    along_pole = sp.expand(upward - along_radius * height / radius)
    sine = sp.Symbol("_sine")
    along_radius, along_pole = (
        sp.factor(part.subs(height, sine * radius)).xreplace({sine: _POLE[0], radius: RADIUS})
        for part in (along_radius, along_pole)
    )
    return sp.Matrix([along_radius, 0, 0]) + along_pole * _POLE


def dynamics(potential: Potential) -> Dynamics:
    rate = _w**2 / P ** sp.Rational(3, 2)
    gauss = sp.Matrix(
        [
            [0, 2 * P, 0],
            [_w * _sin, (_w + 1) * _cos + ex, -ey * _height],
            [-_w * _cos, (_w + 1) * _sin + ey, ex * _height],
            [0, 0, _tilt * _cos / 2],
            [0, 0, _tilt * _sin / 2],
            [0, 0, _height],
        ]
    )
    return Dynamics(
        name="meoe",
        orbit=ORBIT,
        kepler=sp.Matrix([0, 0, 0, 0, 0, rate]),
        gauss=gauss,
        gauss_factor=sp.sqrt(P) / _w,
        disturbance=_zonal_acceleration(potential),
        clock=1 / rate,
        longitude=L,
    )
