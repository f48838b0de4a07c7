"""The distance from the Sun, in km, in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack


@kernel
def field(y, table, out, order, _):
    """21 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    situation = on_stack(24)
    situation[7] = table[8] + table[7] * t
    place_bodies(table, situation)
    sun0 = situation[8]
    sun1 = situation[9]
    sun2 = situation[10]
    a0000 = rx*scale0
    a0001 = -a0000 + sun0
    a0002 = a0001**2
    a0003 = ry*scale1
    a0004 = -a0003 + sun1
    a0005 = a0004**2
    a0006 = rz*scale2
    a0007 = -a0006 + sun2
    a0008 = a0007**2
    a0009 = a0002 + a0005 + a0008
    a0010 = math.sqrt(a0009)
    if order < 1:
        return a0010
    a0011 = 1/a0010
    a0012 = a0007*a0011
    a0013 = a0004*a0011
    a0014 = a0001*a0011
    a0015 = a0014*scale0
    a0016 = a0013*scale1
    a0017 = a0012*scale2
    out[0] = -a0015
    out[1] = -a0016
    out[2] = -a0017
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    if order < 2:
        return a0010
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_a0001 = combine((-scale0,), (d_rx,))
    d_a0004 = combine((-scale1,), (d_ry,))
    d_a0007 = combine((-scale2,), (d_rz,))
    d_a0009 = combine((2*a0001, 2*a0004, 2*a0007,), (d_a0001, d_a0004, d_a0007,))
    d_a0010 = combine((a0011/2,), (d_a0009,))
    a0018 = a0011**2
    d_a0011 = combine((-a0018,), (d_a0010,))
    d_a0014 = combine((a0011, a0001,), (d_a0001, d_a0011,))
    d_a0015 = combine((scale0,), (d_a0014,))
    d_a0013 = combine((a0011, a0004,), (d_a0004, d_a0011,))
    d_a0016 = combine((scale1,), (d_a0013,))
    d_a0012 = combine((a0011, a0007,), (d_a0007, d_a0011,))
    d_a0017 = combine((scale2,), (d_a0012,))
    store(out, 8, combine((1.0,), (d_a0010,)))
    store(out, 16, combine((-1.0,), (d_a0015,)))
    store(out, 24, combine((-1.0,), (d_a0016,)))
    store(out, 32, combine((-1.0,), (d_a0017,)))
    store(out, 40, combine((0.0,), (d_rx,)))
    store(out, 48, combine((0.0,), (d_rx,)))
    store(out, 56, combine((0.0,), (d_rx,)))
    return a0010
