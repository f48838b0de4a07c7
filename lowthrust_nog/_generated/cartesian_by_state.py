"""Forces in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import sum_forces
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack


@kernel
def add_forces(y, table, out, columns, _):
    """Adds the forces' part to dy/ds and its variations. Returns their term in H. 25 scalar operations."""
    situation, sums = on_stack(24), on_stack(56)
    rx = y[0]
    ry = y[1]
    rz = y[2]
    vx = y[3]
    vy = y[4]
    vz = y[5]
    m = y[6]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    scale3 = table[3]
    scale4 = table[4]
    scale5 = table[5]
    scale6 = table[6]
    back0 = table[9]
    back1 = table[10]
    back2 = table[11]
    a0000 = rx*scale0
    a0001 = ry*scale1
    a0002 = rz*scale2
    a0003 = scale3*vx
    a0004 = scale4*vy
    a0005 = scale5*vz
    a0006 = m*scale6
    situation[0] = a0000
    situation[1] = a0001
    situation[2] = a0002
    situation[3] = a0003
    situation[4] = a0004
    situation[5] = a0005
    situation[6] = a0006
    situation[7] = table[8] + table[7] * t
    a0007 = back0*p3
    a0008 = back1*p4
    a0009 = back2*p5
    situation[16] = a0007
    situation[17] = a0008
    situation[18] = a0009
    sum_forces(table, situation, sums, 2 if columns else 1)
    sum0 = sums[0]
    sum1 = sums[1]
    sum2 = sums[2]
    g0 = a0007 * sums[3] + a0008 * sums[4] + a0009 * sums[5]
    g1 = a0007 * sums[6] + a0008 * sums[7] + a0009 * sums[8]
    g2 = a0007 * sums[9] + a0008 * sums[10] + a0009 * sums[11]
    g3 = a0007 * sums[12] + a0008 * sums[13] + a0009 * sums[14]
    g4 = a0007 * sums[15] + a0008 * sums[16] + a0009 * sums[17]
    g5 = a0007 * sums[18] + a0008 * sums[19] + a0009 * sums[20]
    g6 = a0007 * sums[21] + a0008 * sums[22] + a0009 * sums[23]
    a0010 = a0007*sum0
    a0011 = a0008*sum1
    a0012 = a0009*sum2
    a0013 = a0010 + a0011 + a0012
    a0022 = g0*scale0
    a0023 = g1*scale1
    a0024 = g2*scale2
    a0025 = g3*scale3
    a0026 = g4*scale4
    a0027 = g5*scale5
    a0028 = g6*scale6
    a0029 = back0*sum0
    a0030 = back1*sum1
    a0031 = back2*sum2
    clock = out[14]
    out[3] += clock * (a0029)
    out[4] += clock * (a0030)
    out[5] += clock * (a0031)
    out[7] += clock * (-a0022)
    out[8] += clock * (-a0023)
    out[9] += clock * (-a0024)
    out[10] += clock * (-a0025)
    out[11] += clock * (-a0026)
    out[12] += clock * (-a0027)
    out[13] += clock * (-a0028)
    if not columns:
        return a0013
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_vx = load(y, 40)
    d_vy = load(y, 48)
    d_vz = load(y, 56)
    d_m = load(y, 64)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_a0000 = combine((scale0,), (d_rx,))
    d_a0001 = combine((scale1,), (d_ry,))
    d_a0002 = combine((scale2,), (d_rz,))
    d_a0003 = combine((scale3,), (d_vx,))
    d_a0004 = combine((scale4,), (d_vy,))
    d_a0005 = combine((scale5,), (d_vz,))
    d_a0006 = combine((scale6,), (d_m,))
    d_a0007 = combine((back0,), (d_p3,))
    d_a0008 = combine((back1,), (d_p4,))
    d_a0009 = combine((back2,), (d_p5,))
    d_sum0 = combine((sums[3], sums[6], sums[9], sums[12], sums[15], sums[18], sums[21],), (d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_sum1 = combine((sums[4], sums[7], sums[10], sums[13], sums[16], sums[19], sums[22],), (d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_sum2 = combine((sums[5], sums[8], sums[11], sums[14], sums[17], sums[20], sums[23],), (d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g0 = combine((sums[3], sums[4], sums[5], sums[24], sums[25], sums[27], sums[30], sums[34], sums[39], sums[45],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g1 = combine((sums[6], sums[7], sums[8], sums[25], sums[26], sums[28], sums[31], sums[35], sums[40], sums[46],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g2 = combine((sums[9], sums[10], sums[11], sums[27], sums[28], sums[29], sums[32], sums[36], sums[41], sums[47],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g3 = combine((sums[12], sums[13], sums[14], sums[30], sums[31], sums[32], sums[33], sums[37], sums[42], sums[48],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g4 = combine((sums[15], sums[16], sums[17], sums[34], sums[35], sums[36], sums[37], sums[38], sums[43], sums[49],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g5 = combine((sums[18], sums[19], sums[20], sums[39], sums[40], sums[41], sums[42], sums[43], sums[44], sums[50],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_g6 = combine((sums[21], sums[22], sums[23], sums[45], sums[46], sums[47], sums[48], sums[49], sums[50], sums[51],), (d_a0007, d_a0008, d_a0009, d_a0000, d_a0001, d_a0002, d_a0003, d_a0004, d_a0005, d_a0006,))
    d_a0022 = combine((scale0,), (d_g0,))
    d_a0023 = combine((scale1,), (d_g1,))
    d_a0024 = combine((scale2,), (d_g2,))
    d_a0025 = combine((scale3,), (d_g3,))
    d_a0026 = combine((scale4,), (d_g4,))
    d_a0027 = combine((scale5,), (d_g5,))
    d_a0028 = combine((scale6,), (d_g6,))
    d_a0029 = combine((back0,), (d_sum0,))
    d_a0030 = combine((back1,), (d_sum1,))
    d_a0031 = combine((back2,), (d_sum2,))
    store(out, 40, combine((1.0, 1.0 * clock,), (load(out, 40), d_a0029,)))
    store(out, 48, combine((1.0, 1.0 * clock,), (load(out, 48), d_a0030,)))
    store(out, 56, combine((1.0, 1.0 * clock,), (load(out, 56), d_a0031,)))
    store(out, 72, combine((1.0, -1.0 * clock,), (load(out, 72), d_a0022,)))
    store(out, 80, combine((1.0, -1.0 * clock,), (load(out, 80), d_a0023,)))
    store(out, 88, combine((1.0, -1.0 * clock,), (load(out, 88), d_a0024,)))
    store(out, 96, combine((1.0, -1.0 * clock,), (load(out, 96), d_a0025,)))
    store(out, 104, combine((1.0, -1.0 * clock,), (load(out, 104), d_a0026,)))
    store(out, 112, combine((1.0, -1.0 * clock,), (load(out, 112), d_a0027,)))
    store(out, 120, combine((1.0, -1.0 * clock,), (load(out, 120), d_a0028,)))
    return a0013
