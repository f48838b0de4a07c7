"""The running cost 'floor', in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store


@kernel
def add(y, constants, out, columns, _):
    """Adds the cost's part to dy/ds and its variations. Returns its term in H. 20 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    c0 = constants[0]
    c1 = constants[1]
    c2 = constants[2]
    c3 = constants[3]
    a0000 = rx**2
    a0001 = ry**2
    a0002 = rz**2
    a0003 = a0000 + a0001 + a0002
    a0004 = math.sqrt(a0003)
    a0005 = -a0004 + c0
    if not a0005 > 0.0:
        return 0.0
    a0006 = a0005**3
    a0007 = a0006*c1
    a0008 = a0005**2
    a0009 = a0008*c1
    a0010 = 1/a0004
    a0011 = a0009*a0010
    a0012 = a0011*rx
    a0013 = a0011*ry
    a0014 = a0011*rz
    clock = out[14]
    out[7] += clock * (-3*a0012)
    out[8] += clock * (-3*a0013)
    out[9] += clock * (-3*a0014)
    if not columns:
        return -a0007
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_c0 = combine((c2,), (last_lane(),))
    d_c1 = combine((c3,), (last_lane(),))
    d_a0003 = combine((2*rx, 2*ry, 2*rz,), (d_rx, d_ry, d_rz,))
    d_a0004 = combine((a0010/2,), (d_a0003,))
    d_a0005 = combine((-1.0, 1.0,), (d_a0004, d_c0,))
    a0016 = a0005*c1
    d_a0009 = combine((2*a0016, a0008,), (d_a0005, d_c1,))
    a0015 = a0010**2
    a0017 = a0009*a0015
    d_a0011 = combine((a0010, -a0017,), (d_a0009, d_a0004,))
    d_a0012 = combine((rx, a0011,), (d_a0011, d_rx,))
    d_a0013 = combine((ry, a0011,), (d_a0011, d_ry,))
    d_a0014 = combine((rz, a0011,), (d_a0011, d_rz,))
    store(out, 72, combine((-3*clock, 1.0,), (d_a0012, load(out, 72),)))
    store(out, 80, combine((-3*clock, 1.0,), (d_a0013, load(out, 80),)))
    store(out, 88, combine((-3*clock, 1.0,), (d_a0014, load(out, 88),)))
    return -a0007


@kernel
def domain(y, constants, out, order, _):
    """Returns a number that is positive where the cost applies."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    c0 = constants[0]
    a0000 = rx**2
    a0001 = ry**2
    a0002 = rz**2
    a0003 = a0000 + a0001 + a0002
    a0004 = math.sqrt(a0003)
    a0005 = -a0004 + c0
    return a0005
