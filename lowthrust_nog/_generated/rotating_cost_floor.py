"""The running cost 'floor', in rotating coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store


@kernel
def add(y, constants, out, columns, _):
    """Adds the cost's part to dy/ds and its variations. Returns its term in H. 21 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    c0 = constants[0]
    c1 = constants[1]
    c2 = constants[2]
    c3 = constants[3]
    centre = constants[4]
    a0000 = ry**2
    a0001 = rz**2
    a0002 = -centre + rx
    a0003 = a0002**2
    a0004 = a0000 + a0001 + a0003
    a0005 = math.sqrt(a0004)
    a0006 = -a0005 + c0
    if not a0006 > 0.0:
        return 0.0
    a0007 = a0006**3
    a0008 = a0007*c1
    a0009 = a0006**2
    a0010 = a0009*c1
    a0011 = 1/a0005
    a0012 = a0010*a0011
    a0013 = a0002*a0012
    a0014 = a0012*ry
    a0015 = a0012*rz
    clock = out[14]
    out[7] += clock * (-3*a0013)
    out[8] += clock * (-3*a0014)
    out[9] += clock * (-3*a0015)
    if not columns:
        return -a0008
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_c0 = combine((c2,), (last_lane(),))
    d_c1 = combine((c3,), (last_lane(),))
    d_a0002 = combine((1.0,), (d_rx,))
    d_a0004 = combine((2*ry, 2*rz, 2*a0002,), (d_ry, d_rz, d_a0002,))
    d_a0005 = combine((a0011/2,), (d_a0004,))
    d_a0006 = combine((-1.0, 1.0,), (d_a0005, d_c0,))
    a0017 = a0006*c1
    d_a0010 = combine((2*a0017, a0009,), (d_a0006, d_c1,))
    a0016 = a0011**2
    a0018 = a0010*a0016
    d_a0012 = combine((a0011, -a0018,), (d_a0010, d_a0005,))
    d_a0013 = combine((a0012, a0002,), (d_a0002, d_a0012,))
    d_a0014 = combine((ry, a0012,), (d_a0012, d_ry,))
    d_a0015 = combine((rz, a0012,), (d_a0012, d_rz,))
    store(out, 72, combine((-3*clock, 1.0,), (d_a0013, load(out, 72),)))
    store(out, 80, combine((-3*clock, 1.0,), (d_a0014, load(out, 80),)))
    store(out, 88, combine((-3*clock, 1.0,), (d_a0015, load(out, 88),)))
    return -a0008


@kernel
def domain(y, constants, out, order, _):
    """Returns a number that is positive where the cost applies."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    c0 = constants[0]
    centre = constants[4]
    a0000 = ry**2
    a0001 = rz**2
    a0002 = -centre + rx
    a0003 = a0002**2
    a0004 = a0000 + a0001 + a0003
    a0005 = math.sqrt(a0004)
    a0006 = -a0005 + c0
    return a0006
