"""The distance from the centre, in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, load, store


@kernel
def field(y, table, out, order, _):
    """12 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    a0000 = rx**2
    a0001 = ry**2
    a0002 = rz**2
    a0003 = a0000 + a0001 + a0002
    a0004 = math.sqrt(a0003)
    if order < 1:
        return a0004
    a0005 = 1/a0004
    a0006 = a0005*rx
    a0007 = a0005*ry
    a0008 = a0005*rz
    out[0] = a0006
    out[1] = a0007
    out[2] = a0008
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    if order < 2:
        return a0004
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_a0003 = combine((2*rx, 2*ry, 2*rz,), (d_rx, d_ry, d_rz,))
    d_a0004 = combine((a0005/2,), (d_a0003,))
    a0009 = a0005**2
    d_a0005 = combine((-a0009,), (d_a0004,))
    d_a0006 = combine((rx, a0005,), (d_a0005, d_rx,))
    d_a0007 = combine((ry, a0005,), (d_a0005, d_ry,))
    d_a0008 = combine((rz, a0005,), (d_a0005, d_rz,))
    store(out, 8, combine((1.0,), (d_a0004,)))
    store(out, 16, combine((1.0,), (d_a0006,)))
    store(out, 24, combine((1.0,), (d_a0007,)))
    store(out, 32, combine((1.0,), (d_a0008,)))
    store(out, 40, combine((0.0,), (d_rx,)))
    store(out, 48, combine((0.0,), (d_rx,)))
    store(out, 56, combine((0.0,), (d_rx,)))
    return a0004
