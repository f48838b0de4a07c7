"""Gauss's equations in modified equinoctial elements; forces are radial, transverse, normal."""

from dataclasses import replace

import sympy as sp

from codegen.dynamics import Dynamics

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


def _to_inertial(local: sp.Matrix) -> sp.Matrix:
    """A turn by L about the normal, and then Rodrigues's formula for the vector (hx, hy, 0)."""
    radial, transverse, normal = local
    f, g = _cos * radial - _sin * transverse, _sin * radial + _cos * transverse
    lift = 2 * (normal + hx * g - hy * f) / _tilt
    return sp.Matrix([f + hy * lift, g - hx * lift, lift - normal])


def dynamics() -> Dynamics:
    rate = _w**2 / P ** sp.Rational(3, 2)
    gauss = sp.Matrix(
        [
            [0, 2 * P, 0],
            [_w * _sin, (_w + 1) * _cos + ex, -ey * _height],
            [-(_w * _cos), (_w + 1) * _sin + ey, ex * _height],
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
        cartesian=_to_inertial([RADIUS, 0, 0]).col_join(
            _to_inertial([(ex * _sin - ey * _cos) / sp.sqrt(P), _w / sp.sqrt(P), 0])
        ),
        radius=RADIUS,
        to_inertial=_to_inertial,
        clock=1 / rate,
    )


def tied() -> Dynamics:
    """With a tie-break. It has kernels of its own, since its terms cost a tenth of their time."""
    return replace(dynamics(), name="meoe_tied", tied_along=L)
