"""Forces in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import sum_forces
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack


@kernel
def add_forces(y, table, out, columns, _):
    """Adds the forces' part to dy/ds and its variations. Returns their term in H. 17 scalar operations."""
    situation, sums = on_stack(24), on_stack(56)
    rx = y[0]
    ry = y[1]
    rz = y[2]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    back0 = table[9]
    back1 = table[10]
    back2 = table[11]
    a0000 = rx*scale0
    a0001 = ry*scale1
    a0002 = rz*scale2
    situation[0] = a0000
    situation[1] = a0001
    situation[2] = a0002
    situation[7] = table[8] + table[7] * t
    a0003 = back0*p3
    a0004 = back1*p4
    a0005 = back2*p5
    situation[16] = a0003
    situation[17] = a0004
    situation[18] = a0005
    sum_forces(table, situation, sums, 2 if columns else 1)
    sum0 = sums[0]
    sum1 = sums[1]
    sum2 = sums[2]
    g0 = a0003 * sums[3] + a0004 * sums[4] + a0005 * sums[5]
    g1 = a0003 * sums[6] + a0004 * sums[7] + a0005 * sums[8]
    g2 = a0003 * sums[9] + a0004 * sums[10] + a0005 * sums[11]
    a0006 = a0003*sum0
    a0007 = a0004*sum1
    a0008 = a0005*sum2
    a0009 = a0006 + a0007 + a0008
    a0014 = g0*scale0
    a0015 = g1*scale1
    a0016 = g2*scale2
    a0017 = back0*sum0
    a0018 = back1*sum1
    a0019 = back2*sum2
    clock = out[14]
    out[3] += clock * (a0017)
    out[4] += clock * (a0018)
    out[5] += clock * (a0019)
    out[7] += clock * (-a0014)
    out[8] += clock * (-a0015)
    out[9] += clock * (-a0016)
    if not columns:
        return a0009
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_a0000 = combine((scale0,), (d_rx,))
    d_a0001 = combine((scale1,), (d_ry,))
    d_a0002 = combine((scale2,), (d_rz,))
    d_a0003 = combine((back0,), (d_p3,))
    d_a0004 = combine((back1,), (d_p4,))
    d_a0005 = combine((back2,), (d_p5,))
    d_sum0 = combine((sums[3], sums[6], sums[9],), (d_a0000, d_a0001, d_a0002,))
    d_sum1 = combine((sums[4], sums[7], sums[10],), (d_a0000, d_a0001, d_a0002,))
    d_sum2 = combine((sums[5], sums[8], sums[11],), (d_a0000, d_a0001, d_a0002,))
    d_g0 = combine((sums[3], sums[4], sums[5], sums[24], sums[25], sums[27],), (d_a0003, d_a0004, d_a0005, d_a0000, d_a0001, d_a0002,))
    d_g1 = combine((sums[6], sums[7], sums[8], sums[25], sums[26], sums[28],), (d_a0003, d_a0004, d_a0005, d_a0000, d_a0001, d_a0002,))
    d_g2 = combine((sums[9], sums[10], sums[11], sums[27], sums[28], sums[29],), (d_a0003, d_a0004, d_a0005, d_a0000, d_a0001, d_a0002,))
    d_a0014 = combine((scale0,), (d_g0,))
    d_a0015 = combine((scale1,), (d_g1,))
    d_a0016 = combine((scale2,), (d_g2,))
    d_a0017 = combine((back0,), (d_sum0,))
    d_a0018 = combine((back1,), (d_sum1,))
    d_a0019 = combine((back2,), (d_sum2,))
    store(out, 40, combine((1.0, 1.0 * clock,), (load(out, 40), d_a0017,)))
    store(out, 48, combine((1.0, 1.0 * clock,), (load(out, 48), d_a0018,)))
    store(out, 56, combine((1.0, 1.0 * clock,), (load(out, 56), d_a0019,)))
    store(out, 72, combine((1.0, -1.0 * clock,), (load(out, 72), d_a0014,)))
    store(out, 80, combine((1.0, -1.0 * clock,), (load(out, 80), d_a0015,)))
    store(out, 88, combine((1.0, -1.0 * clock,), (load(out, 88), d_a0016,)))
    return a0009
