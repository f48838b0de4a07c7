"""The running cost 'floor', in meoe coordinates.

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native import circular
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store


@kernel
def add(y, constants, out, columns, _):
    """Adds the cost's part to dy/ds and its variations. Returns its term in H. 28 scalar operations."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    L = y[5]
    c0 = constants[0]
    c1 = constants[1]
    c2 = constants[2]
    c3 = constants[3]
    a0000 = circular.cos(L)
    a0001 = a0000*ex
    a0002 = circular.sin(L)
    a0003 = a0002*ey
    a0004 = a0001 + a0003 + 1
    a0005 = 1/a0004
    a0006 = P*a0005
    a0007 = -a0006 + c0
    if not a0007 > 0.0:
        return 0.0
    a0008 = a0007**3
    a0009 = a0008*c1
    a0010 = a0007**2
    a0011 = a0010*c1
    a0012 = P*a0011
    a0013 = a0005**2
    a0014 = a0012*a0013
    a0015 = a0014*ey
    a0016 = a0014*ex
    a0017 = a0005*a0011
    a0018 = a0000*a0014
    a0019 = a0002*a0014
    a0020 = a0002*a0016
    a0021 = a0000*a0015
    a0022 = -3*a0020 + 3*a0021
    clock = out[14]
    out[7] += clock * (-3*a0017)
    out[8] += clock * (3*a0018)
    out[9] += clock * (3*a0019)
    out[12] += clock * (a0022)
    if not columns:
        return -a0009
    d_P = load(y, 16)
    d_ex = load(y, 24)
    d_ey = load(y, 32)
    d_L = load(y, 56)
    d_c0 = combine((c2,), (last_lane(),))
    d_c1 = combine((c3,), (last_lane(),))
    d_a0000 = combine((-a0002,), (d_L,))
    d_a0002 = combine((a0000,), (d_L,))
    d_a0004 = combine((ex, a0000, ey, a0002,), (d_a0000, d_ex, d_a0002, d_ey,))
    d_a0005 = combine((-a0013,), (d_a0004,))
    d_a0007 = combine((-a0005, -P, 1.0,), (d_P, d_a0005, d_c0,))
    a0023 = a0007*c1
    d_a0011 = combine((2*a0023, a0010,), (d_a0007, d_c1,))
    d_a0012 = combine((a0011, P,), (d_P, d_a0011,))
    a0024 = a0005*a0012
    d_a0014 = combine((a0013, 2*a0024,), (d_a0012, d_a0005,))
    d_a0017 = combine((a0011, a0005,), (d_a0005, d_a0011,))
    d_a0018 = combine((a0014, a0000,), (d_a0000, d_a0014,))
    d_a0019 = combine((a0014, a0002,), (d_a0002, d_a0014,))
    d_a0016 = combine((ex, a0014,), (d_a0014, d_ex,))
    d_a0015 = combine((ey, a0014,), (d_a0014, d_ey,))
    d_a0022 = combine((-3*a0016, -3*a0002, 3*a0015, 3*a0000,), (d_a0002, d_a0016, d_a0000, d_a0015,))
    store(out, 72, combine((-3*clock, 1.0,), (d_a0017, load(out, 72),)))
    store(out, 80, combine((3*clock, 1.0,), (d_a0018, load(out, 80),)))
    store(out, 88, combine((3*clock, 1.0,), (d_a0019, load(out, 88),)))
    store(out, 112, combine((clock, 1.0,), (d_a0022, load(out, 112),)))
    return -a0009


@kernel
def domain(y, constants, out, order, _):
    """Returns a number that is positive where the cost applies."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    L = y[5]
    c0 = constants[0]
    a0000 = circular.cos(L)
    a0001 = a0000*ex
    a0002 = circular.sin(L)
    a0003 = a0002*ey
    a0004 = a0001 + a0003 + 1
    a0005 = 1/a0004
    a0006 = P*a0005
    a0007 = -a0006 + c0
    return a0007
