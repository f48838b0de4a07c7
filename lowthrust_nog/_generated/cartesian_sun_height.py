"""The Sun's height above the limb, in cartesian coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack


@kernel
def field(y, table, out, order, _):
    """128 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    radius = table[17]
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
    a0011 = 1/a0010
    a0012 = math.asin(695700.0*a0011)
    a0013 = 1/a0012
    a0014 = scale0**2
    a0015 = rx**2
    a0016 = a0014*a0015
    a0017 = scale1**2
    a0018 = ry**2
    a0019 = a0017*a0018
    a0020 = scale2**2
    a0021 = rz**2
    a0022 = a0020*a0021
    a0023 = a0016 + a0019 + a0022
    a0024 = math.sqrt(a0023)
    a0025 = 1/a0024
    a0026 = a0025*radius
    a0027 = math.asin(a0026)
    a0028 = a0000*a0001
    a0029 = a0003*a0004
    a0030 = a0006*a0007
    a0031 = -a0028 - a0029 - a0030
    a0032 = a0011*a0025
    a0033 = a0031*a0032
    a0034 = math.acos(a0033)
    a0035 = -a0027 + a0034
    a0036 = a0013*a0035
    if order < 1:
        return a0036
    a0037 = a0033**2
    a0038 = 1 - a0037
    a0039 = math.sqrt(a0038)
    a0040 = 1/a0039
    a0041 = a0013*a0040
    a0042 = a0031*a0041
    a0043 = a0032*a0041
    a0044 = a0026**2
    a0045 = 1 - a0044
    a0046 = math.sqrt(a0045)
    a0047 = 1/a0046
    a0048 = a0013*a0047
    a0049 = a0011*a0042
    a0050 = a0048*radius
    a0051 = -a0049 - a0050
    a0052 = a0025**2
    a0053 = a0051*a0052
    a0054 = a0025*a0053
    a0055 = a0020*a0054
    a0057 = a0017*a0054
    a0059 = a0014*a0054
    a0061 = a0013**2
    a0062 = a0035*a0061
    a0063 = a0011**2
    a0064 = 1 - 483998490000.0*a0063
    a0065 = math.sqrt(a0064)
    a0066 = 1/a0065
    a0067 = a0025*a0042
    a0068 = a0062*a0066
    a0069 = -a0067 - 695700.0*a0068
    a0070 = a0063*a0069
    a0071 = a0011*a0070
    a0072 = a0006*a0043
    a0073 = a0007*a0071
    a0074 = a0072 - a0073
    a0075 = a0007*a0043
    a0076 = -a0074 + a0075
    a0077 = a0003*a0043
    a0078 = a0004*a0071
    a0079 = a0077 - a0078
    a0080 = a0004*a0043
    a0081 = -a0079 + a0080
    a0082 = a0000*a0043
    a0083 = a0001*a0071
    a0084 = a0082 - a0083
    a0085 = a0001*a0043
    a0086 = -a0084 + a0085
    a0087 = a0086*scale0
    a0088 = a0059*rx
    a0089 = a0087 - a0088
    a0090 = a0081*scale1
    a0091 = a0057*ry
    a0092 = a0090 - a0091
    a0093 = a0076*scale2
    a0094 = a0055*rz
    a0095 = a0093 - a0094
    out[0] = a0089
    out[1] = a0092
    out[2] = a0095
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    if order < 2:
        return a0036
    d_rx = load(y, 16)
    d_ry = load(y, 24)
    d_rz = load(y, 32)
    d_a0000 = combine((scale0,), (d_rx,))
    d_a0001 = combine((-1.0,), (d_a0000,))
    d_a0003 = combine((scale1,), (d_ry,))
    d_a0004 = combine((-1.0,), (d_a0003,))
    d_a0006 = combine((scale2,), (d_rz,))
    d_a0007 = combine((-1.0,), (d_a0006,))
    d_a0009 = combine((2*a0001, 2*a0004, 2*a0007,), (d_a0001, d_a0004, d_a0007,))
    a0096 = a0011*a0063
    d_a0011 = combine((-a0096/2,), (d_a0009,))
    a0097 = a0061*a0066
    d_a0013 = combine((-695700.0*a0097,), (d_a0011,))
    a0098 = a0014*rx
    a0099 = a0017*ry
    a0100 = a0020*rz
    d_a0023 = combine((2*a0098, 2*a0099, 2*a0100,), (d_rx, d_ry, d_rz,))
    a0101 = a0025*a0052
    d_a0025 = combine((-a0101/2,), (d_a0023,))
    d_a0026 = combine((radius,), (d_a0025,))
    d_a0031 = combine((-a0001, -a0000, -a0004, -a0003, -a0007, -a0006,), (d_a0000, d_a0001, d_a0003, d_a0004, d_a0006, d_a0007,))
    d_a0032 = combine((a0025, a0011,), (d_a0011, d_a0025,))
    d_a0033 = combine((a0032, a0031,), (d_a0031, d_a0032,))
    d_a0035 = combine((-a0047, -a0040,), (d_a0026, d_a0033,))
    d_a0036 = combine((a0035, a0013,), (d_a0013, d_a0035,))
    a0102 = a0040**2
    a0103 = a0013*a0033
    a0104 = a0040*a0103
    a0105 = a0102*a0104
    d_a0041 = combine((a0040, a0105,), (d_a0013, d_a0033,))
    d_a0042 = combine((a0041, a0031,), (d_a0031, d_a0041,))
    d_a0043 = combine((a0041, a0032,), (d_a0032, d_a0041,))
    a0106 = a0047**2
    a0107 = a0013*a0026
    a0108 = a0047*a0107
    a0109 = a0106*a0108
    d_a0048 = combine((a0047, a0109,), (d_a0013, d_a0026,))
    d_a0051 = combine((-a0042, -a0011, -radius,), (d_a0011, d_a0042, d_a0048,))
    a0110 = a0025*a0051
    d_a0053 = combine((a0052, 2*a0110,), (d_a0051, d_a0025,))
    d_a0054 = combine((a0053, a0025,), (d_a0025, d_a0053,))
    d_a0063 = combine((2*a0011,), (d_a0011,))
    d_a0062 = combine((a0061, 2*a0036,), (d_a0035, d_a0013,))
    a0111 = a0066**2
    a0112 = a0068*a0111
    d_a0069 = combine((-a0042, -a0025, -695700.0*a0066, -1.683588747465e+17*a0112,), (d_a0025, d_a0042, d_a0062, d_a0063,))
    d_a0070 = combine((a0069, a0063,), (d_a0063, d_a0069,))
    d_a0071 = combine((a0070, a0011,), (d_a0011, d_a0070,))
    a0113 = -a0000 + a0001
    a0114 = a0043 + a0071
    d_a0086 = combine((-a0043, a0113, a0114, a0001,), (d_a0000, d_a0043, d_a0001, d_a0071,))
    d_a0089 = combine((scale0, -a0098, -a0059,), (d_a0086, d_a0054, d_rx,))
    a0115 = -a0003 + a0004
    d_a0081 = combine((-a0043, a0115, a0114, a0004,), (d_a0003, d_a0043, d_a0004, d_a0071,))
    d_a0092 = combine((scale1, -a0099, -a0057,), (d_a0081, d_a0054, d_ry,))
    a0116 = -a0006 + a0007
    d_a0076 = combine((-a0043, a0116, a0114, a0007,), (d_a0006, d_a0043, d_a0007, d_a0071,))
    d_a0095 = combine((scale2, -a0100, -a0055,), (d_a0076, d_a0054, d_rz,))
    store(out, 8, combine((1.0,), (d_a0036,)))
    store(out, 16, combine((1.0,), (d_a0089,)))
    store(out, 24, combine((1.0,), (d_a0092,)))
    store(out, 32, combine((1.0,), (d_a0095,)))
    store(out, 40, combine((0.0,), (d_rx,)))
    store(out, 48, combine((0.0,), (d_rx,)))
    store(out, 56, combine((0.0,), (d_rx,)))
    return a0036
