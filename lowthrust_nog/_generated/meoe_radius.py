"""The distance from the centre, in meoe coordinates.

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native import circular
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, load, store


@kernel
def field(y, table, out, order, _):
    """17 scalar operations."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    L = y[5]
    a0000 = circular.cos(L)
    a0001 = a0000*ex
    a0002 = circular.sin(L)
    a0003 = a0002*ey
    a0004 = a0001 + a0003 + 1
    a0005 = 1/a0004
    a0006 = P*a0005
    if order < 1:
        return a0006
    a0007 = a0005**2
    a0008 = P*a0007
    a0009 = a0008*ey
    a0010 = a0008*ex
    a0011 = a0000*a0008
    a0012 = a0002*a0008
    a0013 = a0002*a0010
    a0014 = a0000*a0009
    a0015 = a0013 - a0014
    out[0] = a0005
    out[1] = -a0011
    out[2] = -a0012
    out[3] = 0.0
    out[4] = 0.0
    out[5] = a0015
    if order < 2:
        return a0006
    d_P = load(y, 16)
    d_ex = load(y, 24)
    d_ey = load(y, 32)
    d_L = load(y, 56)
    d_a0000 = combine((-a0002,), (d_L,))
    d_a0002 = combine((a0000,), (d_L,))
    d_a0004 = combine((ex, a0000, ey, a0002,), (d_a0000, d_ex, d_a0002, d_ey,))
    d_a0005 = combine((-a0007,), (d_a0004,))
    d_a0006 = combine((a0005, P,), (d_P, d_a0005,))
    d_a0008 = combine((a0007, 2*a0006,), (d_P, d_a0005,))
    d_a0011 = combine((a0008, a0000,), (d_a0000, d_a0008,))
    d_a0012 = combine((a0008, a0002,), (d_a0002, d_a0008,))
    d_a0010 = combine((ex, a0008,), (d_a0008, d_ex,))
    d_a0009 = combine((ey, a0008,), (d_a0008, d_ey,))
    d_a0015 = combine((a0010, a0002, -a0009, -a0000,), (d_a0002, d_a0010, d_a0000, d_a0009,))
    store(out, 8, combine((1.0,), (d_a0006,)))
    store(out, 16, combine((1.0,), (d_a0005,)))
    store(out, 24, combine((-1.0,), (d_a0011,)))
    store(out, 32, combine((-1.0,), (d_a0012,)))
    store(out, 40, combine((0.0,), (d_P,)))
    store(out, 48, combine((0.0,), (d_P,)))
    store(out, 56, combine((1.0,), (d_a0015,)))
    return a0006
