"""Two-body kernels in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, pack, store


@kernel
def coast(y, parameters, out, columns, smooth):
    """dy/ds on a coast, with the variational equations if `columns`. Returns H1. 77 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    vx = y[3]
    vy = y[4]
    vz = y[5]
    m = y[6]
    p0 = y[7]
    p1 = y[8]
    p2 = y[9]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    p6 = y[13]
    thrust = parameters[0]
    flow = parameters[1]
    cost_weight = parameters[2]
    a0000 = 1/m
    a0001 = a0000*thrust
    a0019 = p3**2
    a0020 = p4**2
    a0021 = p5**2
    a0022 = a0019 + a0020 + a0021
    a0023 = math.sqrt(a0022)
    a0028 = flow*p6
    a0029 = a0001*a0023
    a0030 = -a0028 + a0029
    coefficient = a0030
    a0002 = p0*vx
    a0003 = p1*vy
    a0004 = p2*vz
    a0005 = rx**2
    a0006 = ry**2
    a0007 = rz**2
    a0008 = a0005 + a0006 + a0007
    a0009 = math.sqrt(a0008)
    a0010 = 1/a0009
    a0011 = a0010**3
    a0012 = p3*rx
    a0013 = a0011*a0012
    a0014 = p4*ry
    a0015 = a0011*a0014
    a0016 = p5*rz
    a0017 = a0011*a0016
    a0018 = a0002 + a0003 + a0004 - a0013 - a0015 - a0017
    a0026 = math.sqrt(a0009)
    a0027 = a0026**3
    a0031 = -a0012 - a0014 - a0016
    a0032 = a0010**2
    a0033 = a0031*a0032
    a0034 = a0032*a0033
    a0035 = a0010*a0034
    a0036 = a0011*p3
    a0037 = a0035*rx
    a0038 = -a0036 - 3*a0037
    a0039 = a0011*p4
    a0040 = a0035*ry
    a0041 = -a0039 - 3*a0040
    a0042 = a0011*p5
    a0043 = a0035*rz
    a0044 = -a0042 - 3*a0043
    a0045 = a0011*rx
    a0046 = a0011*ry
    a0047 = a0011*rz
    a0048 = a0027*vx
    a0049 = a0027*vy
    a0050 = a0027*vz
    a0051 = a0027*a0045
    a0052 = a0027*a0046
    a0053 = a0027*a0047
    a0054 = a0027*a0038
    a0055 = a0027*a0041
    a0056 = a0027*a0044
    a0057 = a0027*p0
    a0058 = a0027*p1
    a0059 = a0027*p2
    a0060 = a0018*a0027
    r0 = a0048
    r1 = a0049
    r2 = a0050
    r3 = -a0051
    r4 = -a0052
    r5 = -a0053
    r6 = 0.0
    r7 = -a0054
    r8 = -a0055
    r9 = -a0056
    r10 = -a0057
    r11 = -a0058
    r12 = -a0059
    r13 = 0.0
    r14 = a0027
    r15 = a0060
    store(out, 0, pack((r0, r1, r2, r3, r4, r5, r6, r7)))
    store(out, 8, pack((r8, r9, r10, r11, r12, r13, r14, r15)))
    if not columns:
        return coefficient - cost_weight
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_vx = load(y, 40)
    d_vy = load(y, 48)
    d_vz = load(y, 56)
    d_p0 = load(y, 72)
    d_p1 = load(y, 80)
    d_p2 = load(y, 88)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_a0008 = combine((2*rx, 2*ry, 2*rz,), (d_rx, d_ry, d_rz,))
    a0061 = a0010*a0032
    d_a0010 = combine((-a0061/2,), (d_a0008,))
    d_a0011 = combine((3*a0032,), (d_a0010,))
    d_a0032 = combine((2*a0010,), (d_a0010,))
    d_a0031 = combine((-rx, -p3, -ry, -p4, -rz, -p5,), (d_p3, d_rx, d_p4, d_ry, d_p5, d_rz,))
    d_a0033 = combine((a0032, a0031,), (d_a0031, d_a0032,))
    d_a0034 = combine((a0033, a0032,), (d_a0032, d_a0033,))
    d_a0035 = combine((a0034, a0010,), (d_a0010, d_a0034,))
    d_a0038 = combine((-p3, -a0011, -3*rx, -3*a0035,), (d_a0011, d_p3, d_a0035, d_rx,))
    d_a0041 = combine((-p4, -a0011, -3*ry, -3*a0035,), (d_a0011, d_p4, d_a0035, d_ry,))
    d_a0044 = combine((-p5, -a0011, -3*rz, -3*a0035,), (d_a0011, d_p5, d_a0035, d_rz,))
    d_a0045 = combine((rx, a0011,), (d_a0011, d_rx,))
    d_a0046 = combine((ry, a0011,), (d_a0011, d_ry,))
    d_a0047 = combine((rz, a0011,), (d_a0011, d_rz,))
    store(out, 16, combine((a0027,), (d_vx,)))
    store(out, 24, combine((a0027,), (d_vy,)))
    store(out, 32, combine((a0027,), (d_vz,)))
    store(out, 40, combine((-a0027,), (d_a0045,)))
    store(out, 48, combine((-a0027,), (d_a0046,)))
    store(out, 56, combine((-a0027,), (d_a0047,)))
    store(out, 64, combine((0.0,), (last_lane(),)))
    store(out, 72, combine((-a0027,), (d_a0038,)))
    store(out, 80, combine((-a0027,), (d_a0041,)))
    store(out, 88, combine((-a0027,), (d_a0044,)))
    store(out, 96, combine((-a0027,), (d_p0,)))
    store(out, 104, combine((-a0027,), (d_p1,)))
    store(out, 112, combine((-a0027,), (d_p2,)))
    store(out, 120, combine((0.0,), (last_lane(),)))
    return coefficient - cost_weight


@kernel
def burn(y, parameters, out, columns, smooth):
    """dy/ds on a burn, with the variational equations if `columns`. Returns H1. 104 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    vx = y[3]
    vy = y[4]
    vz = y[5]
    m = y[6]
    p0 = y[7]
    p1 = y[8]
    p2 = y[9]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    p6 = y[13]
    thrust = parameters[0]
    flow = parameters[1]
    cost_weight = parameters[2]
    saturation = parameters[3]
    smoothing = parameters[4]
    d_saturation = parameters[5]
    d_smoothing = parameters[6]
    d_flow = parameters[7]
    a0000 = 1/m
    a0001 = a0000*thrust
    a0019 = p3**2
    a0020 = p4**2
    a0021 = p5**2
    a0022 = a0019 + a0020 + a0021
    a0023 = math.sqrt(a0022)
    a0028 = flow*p6
    a0029 = a0001*a0023
    a0030 = -a0028 + a0029
    coefficient = a0030
    throttle, slope, forcing = 1.0, 0.0, 0.0
    if smooth:
        b0000 = smoothing**2
        b0001 = coefficient + cost_weight
        b0002 = b0001**2
        b0003 = b0002*saturation
        b0004 = b0000 + b0003
        b0005 = math.sqrt(b0004)
        b0006 = 1/b0005
        b0007 = b0001*b0006
        b0008 = coefficient - cost_weight
        b0009 = b0008**2
        b0010 = b0009*saturation
        b0011 = b0000 + b0010
        b0012 = math.sqrt(b0011)
        b0013 = 1/b0012
        b0014 = b0008*b0013
        b0015 = b0007/2 + b0014/2
        b0016 = b0006**3
        b0017 = 2*coefficient + 2*cost_weight
        b0018 = b0016*saturation
        b0019 = b0001*b0018
        b0020 = b0017*b0019
        b0021 = b0013**3
        b0022 = 2*coefficient - 2*cost_weight
        b0023 = b0021*saturation
        b0024 = b0008*b0023
        b0025 = b0022*b0024
        b0026 = b0006/2 + b0013/2 - b0020/4 - b0025/4
        b0027 = b0001**3
        b0028 = b0016*b0027
        b0029 = b0008**3
        b0030 = b0021*b0029
        b0031 = -b0028/4 - b0030/4
        b0032 = b0031*d_saturation
        b0033 = b0016*smoothing
        b0034 = b0001*b0033
        b0035 = b0021*smoothing
        b0036 = b0008*b0035
        b0037 = -b0034/2 - b0036/2
        b0038 = b0037*d_smoothing
        b0039 = b0032 + b0038
        throttle, slope, forcing = b0015, b0026, b0039
    a0024 = 1/a0022
    a0025 = a0023*a0024
    a0031 = a0025*p3
    a0032 = a0025*p4
    a0033 = a0025*p5
    u0 = a0031
    u1 = a0032
    u2 = a0033
    a0002 = p0*vx
    a0003 = p1*vy
    a0004 = p2*vz
    a0005 = rx**2
    a0006 = ry**2
    a0007 = rz**2
    a0008 = a0005 + a0006 + a0007
    a0009 = math.sqrt(a0008)
    a0010 = 1/a0009
    a0011 = a0010**3
    a0012 = p3*rx
    a0013 = a0011*a0012
    a0014 = p4*ry
    a0015 = a0011*a0014
    a0016 = p5*rz
    a0017 = a0011*a0016
    a0018 = a0002 + a0003 + a0004 - a0013 - a0015 - a0017
    a0026 = math.sqrt(a0009)
    a0027 = a0026**3
    a0034 = p3*u0
    a0035 = p4*u1
    a0036 = p5*u2
    a0037 = a0034 + a0035 + a0036
    a0042 = a0001*throttle
    a0043 = -a0012 - a0014 - a0016
    a0044 = a0010**2
    a0045 = a0043*a0044
    a0046 = a0044*a0045
    a0047 = a0010*a0046
    a0048 = a0037*throttle
    a0049 = a0048*thrust
    a0050 = a0000**2
    a0051 = a0011*p3
    a0052 = a0047*rx
    a0053 = -a0051 - 3*a0052
    a0054 = a0011*p4
    a0055 = a0047*ry
    a0056 = -a0054 - 3*a0055
    a0057 = a0011*p5
    a0058 = a0047*rz
    a0059 = -a0057 - 3*a0058
    a0060 = a0049*a0050
    a0061 = a0042*u0
    a0062 = a0011*rx
    a0063 = a0061 - a0062
    a0064 = a0042*u1
    a0065 = a0011*ry
    a0066 = a0064 - a0065
    a0067 = a0042*u2
    a0068 = a0011*rz
    a0069 = a0067 - a0068
    a0070 = flow*throttle
    a0071 = a0027*vx
    a0072 = a0027*vy
    a0073 = a0027*vz
    a0074 = a0027*a0063
    a0075 = a0027*a0066
    a0076 = a0027*a0069
    a0077 = a0027*a0070
    a0078 = a0027*a0053
    a0079 = a0027*a0056
    a0080 = a0027*a0059
    a0081 = a0027*p0
    a0082 = a0027*p1
    a0083 = a0027*p2
    a0084 = a0027*a0060
    a0085 = a0018*a0027
    r0 = a0071
    r1 = a0072
    r2 = a0073
    r3 = a0074
    r4 = a0075
    r5 = a0076
    r6 = -a0077
    r7 = -a0078
    r8 = -a0079
    r9 = -a0080
    r10 = -a0081
    r11 = -a0082
    r12 = -a0083
    r13 = a0084
    r14 = a0027
    r15 = a0085
    store(out, 0, pack((r0, r1, r2, r3, r4, r5, r6, r7)))
    store(out, 8, pack((r8, r9, r10, r11, r12, r13, r14, r15)))
    if not columns:
        return coefficient - cost_weight
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_vx = load(y, 40)
    d_vy = load(y, 48)
    d_vz = load(y, 56)
    d_m = load(y, 64)
    d_p0 = load(y, 72)
    d_p1 = load(y, 80)
    d_p2 = load(y, 88)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_p6 = load(y, 120)
    a0086 = a0050*thrust
    d_a0001 = combine((-a0086,), (d_m,))
    d_a0028 = combine((flow,), (d_p6,))
    along = combine((u0, u1, u2,), (d_p3, d_p4, d_p5,))
    d_throttle = combine((a0023*slope, -slope, a0001*slope, forcing,), (d_a0001, d_a0028, along, last_lane(),))
    d_u0 = combine((a0025, -a0025*u0,), (d_p3, along,))
    d_u1 = combine((a0025, -a0025*u1,), (d_p4, along,))
    d_u2 = combine((a0025, -a0025*u2,), (d_p5, along,))
    d_a0008 = combine((2*rx, 2*ry, 2*rz,), (d_rx, d_ry, d_rz,))
    a0087 = a0010*a0044
    d_a0010 = combine((-a0087/2,), (d_a0008,))
    d_a0011 = combine((3*a0044,), (d_a0010,))
    d_a0042 = combine((throttle, a0001,), (d_a0001, d_throttle,))
    d_a0044 = combine((2*a0010,), (d_a0010,))
    d_a0043 = combine((-rx, -p3, -ry, -p4, -rz, -p5,), (d_p3, d_rx, d_p4, d_ry, d_p5, d_rz,))
    d_a0045 = combine((a0044, a0043,), (d_a0043, d_a0044,))
    d_a0046 = combine((a0045, a0044,), (d_a0044, d_a0045,))
    d_a0047 = combine((a0046, a0010,), (d_a0010, d_a0046,))
    d_a0037 = combine((u0, p3, u1, p4, u2, p5,), (d_p3, d_u0, d_p4, d_u1, d_p5, d_u2,))
    d_a0048 = combine((throttle, a0037,), (d_a0037, d_throttle,))
    d_a0053 = combine((-p3, -a0011, -3*rx, -3*a0047,), (d_a0011, d_p3, d_a0047, d_rx,))
    d_a0056 = combine((-p4, -a0011, -3*ry, -3*a0047,), (d_a0011, d_p4, d_a0047, d_ry,))
    d_a0059 = combine((-p5, -a0011, -3*rz, -3*a0047,), (d_a0011, d_p5, d_a0047, d_rz,))
    a0088 = a0000*a0049
    a0089 = a0050*a0088
    d_a0060 = combine((a0086, -2*a0089,), (d_a0048, d_m,))
    d_a0063 = combine((u0, a0042, -rx, -a0011,), (d_a0042, d_u0, d_a0011, d_rx,))
    d_a0066 = combine((u1, a0042, -ry, -a0011,), (d_a0042, d_u1, d_a0011, d_ry,))
    d_a0069 = combine((u2, a0042, -rz, -a0011,), (d_a0042, d_u2, d_a0011, d_rz,))
    d_a0070 = combine((flow,), (d_throttle,))
    store(out, 16, combine((a0027,), (d_vx,)))
    store(out, 24, combine((a0027,), (d_vy,)))
    store(out, 32, combine((a0027,), (d_vz,)))
    store(out, 40, combine((a0027,), (d_a0063,)))
    store(out, 48, combine((a0027,), (d_a0066,)))
    store(out, 56, combine((a0027,), (d_a0069,)))
    store(out, 64, combine((-a0027, -a0027*d_flow*throttle,), (d_a0070, last_lane(),)))
    store(out, 72, combine((-a0027,), (d_a0053,)))
    store(out, 80, combine((-a0027,), (d_a0056,)))
    store(out, 88, combine((-a0027,), (d_a0059,)))
    store(out, 96, combine((-a0027,), (d_p0,)))
    store(out, 104, combine((-a0027,), (d_p1,)))
    store(out, 112, combine((-a0027,), (d_p2,)))
    store(out, 120, combine((a0027,), (d_a0060,)))
    return coefficient - cost_weight


@kernel
def signals(y, parameters, out, columns, smooth):
    """grad H1, dH1/dt, dt/ds, grad H0, H0 and the primer. Returns H1. 88 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    vx = y[3]
    vy = y[4]
    vz = y[5]
    m = y[6]
    p0 = y[7]
    p1 = y[8]
    p2 = y[9]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    p6 = y[13]
    thrust = parameters[0]
    flow = parameters[1]
    cost_weight = parameters[2]
    a0000 = 1/m
    a0001 = a0000*thrust
    a0019 = p3**2
    a0020 = p4**2
    a0021 = p5**2
    a0022 = a0019 + a0020 + a0021
    a0023 = math.sqrt(a0022)
    a0028 = flow*p6
    a0029 = a0001*a0023
    a0030 = -a0028 + a0029
    coefficient = a0030
    a0024 = 1/a0022
    a0025 = a0023*a0024
    a0048 = a0025*p3
    a0049 = a0025*p4
    a0050 = a0025*p5
    u0 = a0048
    u1 = a0049
    u2 = a0050
    a0002 = p0*vx
    a0003 = p1*vy
    a0004 = p2*vz
    a0005 = rx**2
    a0006 = ry**2
    a0007 = rz**2
    a0008 = a0005 + a0006 + a0007
    a0009 = math.sqrt(a0008)
    a0010 = 1/a0009
    a0011 = a0010**3
    a0012 = p3*rx
    a0013 = a0011*a0012
    a0014 = p4*ry
    a0015 = a0011*a0014
    a0016 = p5*rz
    a0017 = a0011*a0016
    a0018 = a0002 + a0003 + a0004 - a0013 - a0015 - a0017
    a0026 = math.sqrt(a0009)
    a0027 = a0026**3
    a0031 = -a0012 - a0014 - a0016
    a0032 = a0010**2
    a0033 = a0031*a0032
    a0034 = a0032*a0033
    a0035 = a0010*a0034
    a0036 = a0011*p3
    a0037 = a0035*rx
    a0038 = -a0036 - 3*a0037
    a0039 = a0011*p4
    a0040 = a0035*ry
    a0041 = -a0039 - 3*a0040
    a0042 = a0011*p5
    a0043 = a0035*rz
    a0044 = -a0042 - 3*a0043
    a0045 = a0011*rx
    a0046 = a0011*ry
    a0047 = a0011*rz
    a0051 = p3*u0
    a0052 = p4*u1
    a0053 = p5*u2
    a0054 = a0051 + a0052 + a0053
    a0057 = a0054*thrust
    a0058 = a0000**2
    a0059 = a0057*a0058
    a0060 = a0001*u0
    a0061 = a0001*u1
    a0062 = a0001*u2
    a0063 = a0060*p0
    a0064 = a0061*p1
    a0065 = a0062*p2
    a0066 = -a0063 - a0064 - a0065
    a0067 = a0001*p3
    a0068 = a0001*p4
    a0069 = a0001*p5
    out[0] = 0.0
    out[1] = 0.0
    out[2] = 0.0
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    out[6] = -a0059
    out[7] = 0.0
    out[8] = 0.0
    out[9] = 0.0
    out[10] = a0060
    out[11] = a0061
    out[12] = a0062
    out[13] = -flow
    out[14] = a0066
    out[15] = a0027
    out[16] = a0038
    out[17] = a0041
    out[18] = a0044
    out[19] = p0
    out[20] = p1
    out[21] = p2
    out[22] = 0.0
    out[23] = vx
    out[24] = vy
    out[25] = vz
    out[26] = -a0045
    out[27] = -a0046
    out[28] = -a0047
    out[29] = 0.0
    out[30] = a0018
    out[31] = a0067
    out[32] = a0068
    out[33] = a0069
    return coefficient - cost_weight
