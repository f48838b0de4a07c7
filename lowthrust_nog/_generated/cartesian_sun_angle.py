"""The bound 'sun_angle', in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, last_lane, load, store
from lowthrust_nog._native.sun import sun_position


@kernel
def cosine(y, constants, out, order, _):
    """Returns the cosine of the primer's angle to the Sun. 31 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    t = y[14]
    forces = constants[0]
    rounding = constants[5]
    sun0, sun1, sun2 = sun_position(forces, t)
    a0000 = -rx + sun0
    a0001 = -ry + sun1
    a0002 = -rz + sun2
    a0003 = a0000**2
    a0004 = a0001**2
    a0005 = a0002**2
    a0006 = a0003 + a0004 + a0005
    a0007 = math.sqrt(a0006)
    a0008 = 1/a0007
    a0009 = a0000*a0008
    a0010 = a0001*a0008
    a0011 = a0002*a0008
    a0012 = p3**2
    a0013 = p4**2
    a0014 = p5**2
    a0015 = a0012 + a0013 + a0014
    a0026 = rounding**2
    a0027 = a0026 + 1
    a0028 = a0015*a0027
    a0029 = math.sqrt(a0028)
    a0030 = 1/a0029
    a0037 = a0009*p3
    a0038 = a0010*p4
    a0039 = a0011*p5
    a0040 = a0037 + a0038 + a0039
    a0041 = a0030*a0040
    return a0041


@kernel
def sun(y, constants, out, order, _):
    """Writes the Sun's direction in local axes. Returns its distance. 14 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    t = y[14]
    forces = constants[0]
    sun0, sun1, sun2 = sun_position(forces, t)
    a0000 = -rx + sun0
    a0001 = -ry + sun1
    a0002 = -rz + sun2
    a0003 = a0000**2
    a0004 = a0001**2
    a0005 = a0002**2
    a0006 = a0003 + a0004 + a0005
    a0007 = math.sqrt(a0006)
    a0008 = 1/a0007
    a0009 = a0000*a0008
    a0010 = a0001*a0008
    a0011 = a0002*a0008
    out[0] = a0009
    out[1] = a0010
    out[2] = a0011
    return a0007


@kernel
def loss(y, constants, out, order, _):
    """Returns what the bound adds to H1 for a unit thrust. Unless that is zero, it writes the gradient from `order` 1, and the gradient's variations from `order` 2. 153 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    m = y[6]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    t = y[14]
    forces = constants[0]
    cos_least = constants[1]
    sin_least = constants[2]
    cos_most = constants[3]
    sin_most = constants[4]
    rounding = constants[5]
    sun0, sun1, sun2 = sun_position(forces, t)
    a0000 = -rx + sun0
    a0001 = -ry + sun1
    a0002 = -rz + sun2
    a0003 = a0000**2
    a0004 = a0001**2
    a0005 = a0002**2
    a0006 = a0003 + a0004 + a0005
    a0007 = math.sqrt(a0006)
    a0008 = 1/a0007
    a0009 = a0000*a0008
    a0010 = a0001*a0008
    a0011 = a0002*a0008
    a0012 = p3**2
    a0013 = p4**2
    a0014 = p5**2
    a0015 = a0012 + a0013 + a0014
    a0026 = rounding**2
    a0027 = a0026 + 1
    a0028 = a0015*a0027
    a0029 = math.sqrt(a0028)
    a0030 = 1/a0029
    a0037 = a0009*p3
    a0038 = a0010*p4
    a0039 = a0011*p5
    a0040 = a0037 + a0038 + a0039
    a0041 = a0030*a0040
    if not (a0041 > cos_least or a0041 < cos_most):
        return 0.0
    edge_cos, edge_sin = (cos_least, sin_least) if a0041 > cos_least else (cos_most, sin_most)
    a0016 = math.sqrt(a0015)
    a0017 = a0011*p4
    a0018 = a0010*p5
    a0019 = a0017 - a0018
    a0020 = a0009*p5
    a0021 = a0011*p3
    a0022 = a0020 - a0021
    a0023 = a0010*p3
    a0024 = a0009*p4
    a0025 = a0023 - a0024
    a0031 = a0019**2
    a0032 = a0022**2
    a0033 = a0025**2
    a0034 = a0015*a0026
    a0035 = a0031 + a0032 + a0033 + a0034
    a0036 = math.sqrt(a0035)
    a0042 = a0030*a0036
    a0043 = 1/m
    a0044 = a0016*a0043
    a0045 = a0041*edge_cos
    a0046 = a0042*edge_sin
    a0047 = a0045 + a0046 - 1
    a0048 = a0044*a0047
    if order < 1:
        return min(a0048, -1e-300)
    a0049 = a0016*a0047
    a0050 = a0043**2
    a0051 = a0044*edge_sin
    a0052 = a0044*edge_cos
    a0053 = a0030*a0052
    a0054 = a0030*a0051
    a0055 = 1/a0036
    a0056 = a0054*a0055
    a0057 = a0036*a0051
    a0058 = a0040*a0052
    a0059 = a0057 + a0058
    a0060 = a0030**2
    a0061 = a0059*a0060
    a0062 = a0030*a0061
    a0066 = a0025*a0056
    a0067 = a0022*a0056
    a0068 = a0019*a0056
    a0069 = a0043*a0047
    a0070 = 1/a0016
    a0071 = a0026*a0056
    a0072 = a0069*a0070
    a0073 = a0027*a0062
    a0074 = a0071/2 + a0072/2 - a0073/2
    a0075 = a0053*p5
    a0076 = a0068*p4
    a0077 = a0067*p3
    a0078 = a0075 + a0076 - a0077
    a0079 = a0053*p4
    a0080 = a0066*p3
    a0081 = a0068*p5
    a0082 = a0079 + a0080 - a0081
    a0083 = a0053*p3
    a0084 = a0067*p5
    a0085 = a0066*p4
    a0086 = a0083 + a0084 - a0085
    a0087 = a0000*a0086
    a0088 = a0001*a0082
    a0089 = a0002*a0078
    a0090 = a0087 + a0088 + a0089
    a0091 = a0008**2
    a0092 = a0090*a0091
    a0093 = a0008*a0092
    a0094 = a0008*a0078
    a0095 = a0002*a0093
    a0096 = a0094 - a0095
    a0097 = a0008*a0082
    a0098 = a0001*a0093
    a0099 = a0097 - a0098
    a0100 = a0008*a0086
    a0101 = a0000*a0093
    a0102 = a0100 - a0101
    a0103 = a0049*a0050
    a0104 = a0009*a0053
    a0105 = a0010*a0066
    a0106 = a0011*a0067
    a0107 = a0074*p3
    a0108 = a0104 + a0105 - a0106 + 2*a0107
    a0109 = a0010*a0053
    a0110 = a0011*a0068
    a0111 = a0009*a0066
    a0112 = a0074*p4
    a0113 = a0109 + a0110 - a0111 + 2*a0112
    a0114 = a0009*a0067
    a0115 = a0011*a0053
    a0116 = a0010*a0068
    a0117 = a0074*p5
    a0118 = a0114 + a0115 - a0116 + 2*a0117
    out[0] = -a0102
    out[1] = -a0099
    out[2] = -a0096
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    out[6] = -a0103
    out[7] = 0.0
    out[8] = 0.0
    out[9] = 0.0
    out[10] = a0108
    out[11] = a0113
    out[12] = a0118
    out[13] = 0.0
    if order < 2:
        return min(a0048, -1e-300)
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_m = load(y, 64)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_a0000 = combine((-1.0,), (d_rx,))
    d_a0001 = combine((-1.0,), (d_ry,))
    d_a0002 = combine((-1.0,), (d_rz,))
    d_a0006 = combine((2*a0000, 2*a0001, 2*a0002,), (d_a0000, d_a0001, d_a0002,))
    a0119 = a0008*a0091
    d_a0008 = combine((-a0119/2,), (d_a0006,))
    d_a0009 = combine((a0008, a0000,), (d_a0000, d_a0008,))
    d_a0010 = combine((a0008, a0001,), (d_a0001, d_a0008,))
    d_a0011 = combine((a0008, a0002,), (d_a0002, d_a0008,))
    d_a0015 = combine((2*p3, 2*p4, 2*p5,), (d_p3, d_p4, d_p5,))
    d_a0016 = combine((a0070/2,), (d_a0015,))
    d_a0019 = combine((p4, a0011, -p5, -a0010,), (d_a0011, d_p4, d_a0010, d_p5,))
    d_a0022 = combine((p5, a0009, -p3, -a0011,), (d_a0009, d_p5, d_a0011, d_p3,))
    d_a0025 = combine((p3, a0010, -p4, -a0009,), (d_a0010, d_p3, d_a0009, d_p4,))
    a0120 = a0027*a0030
    a0121 = a0060*a0120
    d_a0030 = combine((-a0121/2,), (d_a0015,))
    d_a0035 = combine((2*a0019, 2*a0022, 2*a0025, a0026,), (d_a0019, d_a0022, d_a0025, d_a0015,))
    d_a0036 = combine((a0055/2,), (d_a0035,))
    d_a0040 = combine((p3, a0009, p4, a0010, p5, a0011,), (d_a0009, d_p3, d_a0010, d_p4, d_a0011, d_p5,))
    d_a0043 = combine((-a0050,), (d_m,))
    d_a0044 = combine((a0043, a0016,), (d_a0016, d_a0043,))
    d_a0041 = combine((a0040, a0030,), (d_a0030, d_a0040,))
    d_a0042 = combine((a0036, a0030,), (d_a0030, d_a0036,))
    d_a0047 = combine((edge_cos, edge_sin,), (d_a0041, d_a0042,))
    d_a0051 = combine((edge_sin,), (d_a0044,))
    d_a0052 = combine((edge_cos,), (d_a0044,))
    d_a0053 = combine((a0052, a0030,), (d_a0030, d_a0052,))
    d_a0054 = combine((a0051, a0030,), (d_a0030, d_a0051,))
    a0122 = a0055**2
    a0123 = a0054*a0122
    d_a0056 = combine((a0055, -a0123,), (d_a0054, d_a0036,))
    d_a0059 = combine((a0051, a0036, a0052, a0040,), (d_a0036, d_a0051, d_a0040, d_a0052,))
    a0124 = a0030*a0059
    d_a0061 = combine((a0060, 2*a0124,), (d_a0059, d_a0030,))
    d_a0066 = combine((a0056, a0025,), (d_a0025, d_a0056,))
    d_a0067 = combine((a0056, a0022,), (d_a0022, d_a0056,))
    d_a0068 = combine((a0056, a0019,), (d_a0019, d_a0056,))
    d_a0069 = combine((a0047, a0043,), (d_a0043, d_a0047,))
    d_a0062 = combine((a0061, a0030,), (d_a0030, d_a0061,))
    a0125 = a0070**2
    a0126 = a0069*a0125
    d_a0074 = combine((a0026/2, a0070/2, -a0126/2, -a0027/2,), (d_a0056, d_a0069, d_a0016, d_a0062,))
    d_a0078 = combine((p5, a0053, p4, a0068, -p3, -a0067,), (d_a0053, d_p5, d_a0068, d_p4, d_a0067, d_p3,))
    d_a0082 = combine((p4, a0053, p3, a0066, -p5, -a0068,), (d_a0053, d_p4, d_a0066, d_p3, d_a0068, d_p5,))
    d_a0086 = combine((p3, a0053, p5, a0067, -p4, -a0066,), (d_a0053, d_p3, d_a0067, d_p5, d_a0066, d_p4,))
    d_a0090 = combine((a0086, a0000, a0082, a0001, a0078, a0002,), (d_a0000, d_a0086, d_a0001, d_a0082, d_a0002, d_a0078,))
    a0127 = a0008*a0090
    d_a0092 = combine((a0091, 2*a0127,), (d_a0090, d_a0008,))
    d_a0093 = combine((a0092, a0008,), (d_a0008, d_a0092,))
    d_a0096 = combine((a0078, a0008, -a0093, -a0002,), (d_a0008, d_a0078, d_a0002, d_a0093,))
    d_a0099 = combine((a0082, a0008, -a0093, -a0001,), (d_a0008, d_a0082, d_a0001, d_a0093,))
    d_a0102 = combine((a0086, a0008, -a0093, -a0000,), (d_a0008, d_a0086, d_a0000, d_a0093,))
    d_a0049 = combine((a0047, a0016,), (d_a0016, d_a0047,))
    a0128 = a0043*a0049
    d_a0103 = combine((a0050, 2*a0128,), (d_a0049, d_a0043,))
    d_a0108 = combine((a0053, a0009, a0066, a0010, -a0067, -a0011, 2*p3, 2*a0074,), (d_a0009, d_a0053, d_a0010, d_a0066, d_a0011, d_a0067, d_a0074, d_p3,))
    d_a0113 = combine((a0053, a0010, a0068, a0011, -a0066, -a0009, 2*p4, 2*a0074,), (d_a0010, d_a0053, d_a0011, d_a0068, d_a0009, d_a0066, d_a0074, d_p4,))
    d_a0118 = combine((a0067, a0009, a0053, a0011, -a0068, -a0010, 2*p5, 2*a0074,), (d_a0009, d_a0067, d_a0011, d_a0053, d_a0010, d_a0068, d_a0074, d_p5,))
    store(out, 16, combine((-1.0,), (d_a0102,)))
    store(out, 24, combine((-1.0,), (d_a0099,)))
    store(out, 32, combine((-1.0,), (d_a0096,)))
    store(out, 40, combine((0.0,), (last_lane(),)))
    store(out, 48, combine((0.0,), (last_lane(),)))
    store(out, 56, combine((0.0,), (last_lane(),)))
    store(out, 64, combine((-1.0,), (d_a0103,)))
    store(out, 72, combine((0.0,), (last_lane(),)))
    store(out, 80, combine((0.0,), (last_lane(),)))
    store(out, 88, combine((0.0,), (last_lane(),)))
    store(out, 96, combine((1.0,), (d_a0108,)))
    store(out, 104, combine((1.0,), (d_a0113,)))
    store(out, 112, combine((1.0,), (d_a0118,)))
    store(out, 120, combine((0.0,), (last_lane(),)))
    return min(a0048, -1e-300)
