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
    """110 scalar operations."""
    rx = y[0]
    ry = y[1]
    rz = y[2]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    radius = table[17]
    situation = on_stack()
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
    d_a0002 = combine((2*a0001,), (d_a0001,))
    d_a0003 = combine((scale1,), (d_ry,))
    d_a0004 = combine((-1.0,), (d_a0003,))
    d_a0005 = combine((2*a0004,), (d_a0004,))
    d_a0006 = combine((scale2,), (d_rz,))
    d_a0007 = combine((-1.0,), (d_a0006,))
    d_a0008 = combine((2*a0007,), (d_a0007,))
    d_a0009 = combine((1.0, 1.0, 1.0,), (d_a0002, d_a0005, d_a0008,))
    d_a0010 = combine((a0011/2,), (d_a0009,))
    d_a0011 = combine((-a0063,), (d_a0010,))
    d_a0012 = combine((695700.0*a0066,), (d_a0011,))
    d_a0013 = combine((-a0061,), (d_a0012,))
    d_a0015 = combine((2*rx,), (d_rx,))
    d_a0016 = combine((a0014,), (d_a0015,))
    d_a0018 = combine((2*ry,), (d_ry,))
    d_a0019 = combine((a0017,), (d_a0018,))
    d_a0021 = combine((2*rz,), (d_rz,))
    d_a0022 = combine((a0020,), (d_a0021,))
    d_a0023 = combine((1.0, 1.0, 1.0,), (d_a0016, d_a0019, d_a0022,))
    d_a0024 = combine((a0025/2,), (d_a0023,))
    d_a0025 = combine((-a0052,), (d_a0024,))
    d_a0026 = combine((radius,), (d_a0025,))
    d_a0027 = combine((a0047,), (d_a0026,))
    d_a0028 = combine((a0001, a0000,), (d_a0000, d_a0001,))
    d_a0029 = combine((a0004, a0003,), (d_a0003, d_a0004,))
    d_a0030 = combine((a0007, a0006,), (d_a0006, d_a0007,))
    d_a0031 = combine((-1.0, -1.0, -1.0,), (d_a0028, d_a0029, d_a0030,))
    d_a0032 = combine((a0025, a0011,), (d_a0011, d_a0025,))
    d_a0033 = combine((a0032, a0031,), (d_a0031, d_a0032,))
    d_a0034 = combine((-a0040,), (d_a0033,))
    d_a0035 = combine((-1.0, 1.0,), (d_a0027, d_a0034,))
    d_a0036 = combine((a0035, a0013,), (d_a0013, d_a0035,))
    d_a0037 = combine((2*a0033,), (d_a0033,))
    d_a0038 = combine((-1.0,), (d_a0037,))
    d_a0039 = combine((a0040/2,), (d_a0038,))
    a0096 = a0040**2
    d_a0040 = combine((-a0096,), (d_a0039,))
    d_a0041 = combine((a0040, a0013,), (d_a0013, d_a0040,))
    d_a0042 = combine((a0041, a0031,), (d_a0031, d_a0041,))
    d_a0043 = combine((a0041, a0032,), (d_a0032, d_a0041,))
    d_a0044 = combine((2*a0026,), (d_a0026,))
    d_a0045 = combine((-1.0,), (d_a0044,))
    d_a0046 = combine((a0047/2,), (d_a0045,))
    a0097 = a0047**2
    d_a0047 = combine((-a0097,), (d_a0046,))
    d_a0048 = combine((a0047, a0013,), (d_a0013, d_a0047,))
    d_a0049 = combine((a0042, a0011,), (d_a0011, d_a0042,))
    d_a0050 = combine((radius,), (d_a0048,))
    d_a0051 = combine((-1.0, -1.0,), (d_a0049, d_a0050,))
    d_a0052 = combine((2*a0025,), (d_a0025,))
    d_a0053 = combine((a0052, a0051,), (d_a0051, d_a0052,))
    d_a0054 = combine((a0053, a0025,), (d_a0025, d_a0053,))
    d_a0055 = combine((a0020,), (d_a0054,))
    d_a0057 = combine((a0017,), (d_a0054,))
    d_a0059 = combine((a0014,), (d_a0054,))
    d_a0061 = combine((2*a0013,), (d_a0013,))
    d_a0062 = combine((a0061, a0035,), (d_a0035, d_a0061,))
    d_a0063 = combine((2*a0011,), (d_a0011,))
    d_a0064 = combine((-483998490000.0,), (d_a0063,))
    d_a0065 = combine((a0066/2,), (d_a0064,))
    a0098 = a0066**2
    d_a0066 = combine((-a0098,), (d_a0065,))
    d_a0067 = combine((a0042, a0025,), (d_a0025, d_a0042,))
    d_a0068 = combine((a0066, a0062,), (d_a0062, d_a0066,))
    d_a0069 = combine((-1.0, -695700.0,), (d_a0067, d_a0068,))
    d_a0070 = combine((a0069, a0063,), (d_a0063, d_a0069,))
    d_a0071 = combine((a0070, a0011,), (d_a0011, d_a0070,))
    d_a0072 = combine((a0043, a0006,), (d_a0006, d_a0043,))
    d_a0073 = combine((a0071, a0007,), (d_a0007, d_a0071,))
    d_a0074 = combine((1.0, -1.0,), (d_a0072, d_a0073,))
    d_a0075 = combine((a0043, a0007,), (d_a0007, d_a0043,))
    d_a0076 = combine((-1.0, 1.0,), (d_a0074, d_a0075,))
    d_a0077 = combine((a0043, a0003,), (d_a0003, d_a0043,))
    d_a0078 = combine((a0071, a0004,), (d_a0004, d_a0071,))
    d_a0079 = combine((1.0, -1.0,), (d_a0077, d_a0078,))
    d_a0080 = combine((a0043, a0004,), (d_a0004, d_a0043,))
    d_a0081 = combine((-1.0, 1.0,), (d_a0079, d_a0080,))
    d_a0082 = combine((a0043, a0000,), (d_a0000, d_a0043,))
    d_a0083 = combine((a0071, a0001,), (d_a0001, d_a0071,))
    d_a0084 = combine((1.0, -1.0,), (d_a0082, d_a0083,))
    d_a0085 = combine((a0043, a0001,), (d_a0001, d_a0043,))
    d_a0086 = combine((-1.0, 1.0,), (d_a0084, d_a0085,))
    d_a0087 = combine((scale0,), (d_a0086,))
    d_a0088 = combine((rx, a0059,), (d_a0059, d_rx,))
    d_a0089 = combine((1.0, -1.0,), (d_a0087, d_a0088,))
    d_a0090 = combine((scale1,), (d_a0081,))
    d_a0091 = combine((ry, a0057,), (d_a0057, d_ry,))
    d_a0092 = combine((1.0, -1.0,), (d_a0090, d_a0091,))
    d_a0093 = combine((scale2,), (d_a0076,))
    d_a0094 = combine((rz, a0055,), (d_a0055, d_rz,))
    d_a0095 = combine((1.0, -1.0,), (d_a0093, d_a0094,))
    store(out, 8, combine((1.0,), (d_a0036,)))
    store(out, 16, combine((1.0,), (d_a0089,)))
    store(out, 24, combine((1.0,), (d_a0092,)))
    store(out, 32, combine((1.0,), (d_a0095,)))
    store(out, 40, combine((0.0,), (d_rx,)))
    store(out, 48, combine((0.0,), (d_rx,)))
    store(out, 56, combine((0.0,), (d_rx,)))
    return a0036
