"""A two-body coast in closed form.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native import circular
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.lanes import combine, load, pack, store


@kernel
def kepler(y, longitude, out, columns, _):
    """y at `longitude[0]`, with its variations if `columns`. Returns dt/dL there. 168 scalar operations."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    hx = y[3]
    hy = y[4]
    L = y[5]
    m = y[6]
    p0 = y[7]
    p1 = y[8]
    p2 = y[9]
    p3 = y[10]
    p4 = y[11]
    p5 = y[12]
    p6 = y[13]
    t = y[14]
    work = y[15]
    end = longitude[0]
    a0000 = ex**2
    a0001 = ey**2
    a0002 = -a0000 - a0001 + 1
    a0003 = math.sqrt(a0002)
    a0004 = circular.cos(L)
    a0005 = a0004*ex
    a0006 = circular.sin(L)
    a0007 = a0006*ey
    a0008 = a0003 + a0005 + a0007 + 1
    a0009 = 1/a0008
    a0010 = a0006*ex
    a0011 = a0004*ey
    a0012 = a0010 - a0011
    a0013 = a0009*a0012
    a0014 = math.atan(a0013)
    a0015 = a0005 + a0007 + 1
    a0016 = 1/a0015
    a0017 = a0003*a0016
    a0018 = a0012*a0017
    a0019 = 2*a0014 + a0018
    a0020 = circular.cos(end)
    a0021 = a0020*ex
    a0022 = circular.sin(end)
    a0023 = a0022*ey
    a0024 = a0003 + a0021 + a0023 + 1
    a0025 = 1/a0024
    a0026 = a0022*ex
    a0027 = a0020*ey
    a0028 = a0026 - a0027
    a0029 = a0025*a0028
    a0030 = math.atan(a0029)
    a0031 = a0021 + a0023 + 1
    a0032 = 1/a0031
    a0033 = a0003*a0032
    a0034 = a0028*a0033
    a0035 = 2*a0030 + a0034
    a0036 = -L + end
    a0037 = -a0019 + a0035
    a0038 = a0036 - a0037
    a0039 = 1/a0003
    a0040 = math.sqrt(P)
    a0041 = a0039*a0040
    a0042 = a0041**3
    a0043 = a0038*a0042
    a0044 = a0041**2
    a0045 = a0038*a0044
    a0046 = a0039*a0045
    a0047 = 1/a0040
    a0048 = a0040*a0045
    a0049 = a0039**2
    a0050 = a0028*a0042
    a0051 = a0003*a0050
    a0052 = a0032**2
    a0053 = a0051*a0052
    a0054 = a0029**2
    a0055 = a0054 + 1
    a0056 = 1/a0055
    a0057 = a0042*a0056
    a0058 = a0033*a0042
    a0059 = a0025*a0057
    a0060 = -a0058 - 2*a0059
    a0061 = a0028*a0057
    a0062 = a0025**2
    a0063 = a0061*a0062
    a0064 = a0053 + 2*a0063
    a0071 = a0012*a0042
    a0072 = a0003*a0071
    a0073 = a0016**2
    a0074 = a0072*a0073
    a0075 = a0013**2
    a0076 = a0075 + 1
    a0077 = 1/a0076
    a0078 = a0042*a0077
    a0079 = a0017*a0042
    a0080 = a0009*a0078
    a0081 = a0079 + 2*a0080
    a0082 = a0012*a0078
    a0083 = a0009**2
    a0084 = a0082*a0083
    a0085 = -a0074 - 2*a0084
    a0092 = a0016*a0071
    a0093 = a0032*a0050
    a0094 = a0048*a0049
    a0095 = 2*a0063 - 2*a0084 + a0092 - a0093 - 3*a0094
    a0096 = a0039*a0095
    a0097 = a0046*a0047
    a0098 = a0004*a0085
    a0099 = a0006*a0081
    a0100 = a0020*a0064
    a0101 = a0022*a0060
    a0102 = a0096*ex
    a0103 = a0098 + a0099 + a0100 + a0101 - a0102
    a0104 = a0006*a0085
    a0105 = a0022*a0064
    a0106 = a0004*a0081
    a0107 = a0020*a0060
    a0108 = a0096*ey
    a0109 = a0104 + a0105 - a0106 - a0107 - a0108
    a0110 = a0040**3
    a0112 = a0052*a0110
    a0113 = a0047**3
    a0114 = a0015**2
    a0115 = a0113*a0114
    a0116 = a0115*p5
    a0117 = a0097*a0116
    a0118 = 3*a0117/2 + p0
    a0119 = a0103*a0116
    a0120 = a0119 + p1
    a0121 = a0109*a0116
    a0122 = a0121 + p2
    a0123 = a0112*a0116
    a0124 = a0043 + t
    a0125 = a0043*a0116
    a0126 = a0125 + work
    store(out, 0, pack((P, ex, ey, hx, hy, end, m, a0118)))
    store(out, 8, pack((a0120, a0122, p3, p4, a0123, p6, a0124, a0126)))
    if not columns:
        return a0112
    d_P = load(y, 16)
    d_ex = load(y, 24)
    d_ey = load(y, 32)
    d_hx = load(y, 40)
    d_hy = load(y, 48)
    d_L = load(y, 56)
    d_m = load(y, 64)
    d_p0 = load(y, 72)
    d_p1 = load(y, 80)
    d_p2 = load(y, 88)
    d_p3 = load(y, 96)
    d_p4 = load(y, 104)
    d_p5 = load(y, 112)
    d_p6 = load(y, 120)
    a0111 = a0073*a0110
    a0127 = a0031**2
    a0128 = a0113*a0127
    a0129 = a0097*a0128
    a0130 = a0103*a0128
    a0131 = a0109*a0128
    a0132 = a0111*a0128
    d_end = combine((-3*a0129/2, -a0130, -a0131, a0132,), (d_P, d_ex, d_ey, d_L,))
    d_a0002 = combine((-2*ex, -2*ey,), (d_ex, d_ey,))
    d_a0003 = combine((a0039/2,), (d_a0002,))
    d_a0004 = combine((-a0006,), (d_L,))
    d_a0005 = combine((ex, a0004,), (d_a0004, d_ex,))
    d_a0006 = combine((a0004,), (d_L,))
    d_a0007 = combine((ey, a0006,), (d_a0006, d_ey,))
    d_a0008 = combine((1.0, 1.0, 1.0,), (d_a0003, d_a0005, d_a0007,))
    d_a0009 = combine((-a0083,), (d_a0008,))
    d_a0012 = combine((ex, a0006, -ey, -a0004,), (d_a0006, d_ex, d_a0004, d_ey,))
    d_a0013 = combine((a0012, a0009,), (d_a0009, d_a0012,))
    d_a0015 = combine((1.0, 1.0,), (d_a0005, d_a0007,))
    d_a0016 = combine((-a0073,), (d_a0015,))
    d_a0017 = combine((a0016, a0003,), (d_a0003, d_a0016,))
    d_a0020 = combine((-a0022,), (d_end,))
    d_a0021 = combine((ex, a0020,), (d_a0020, d_ex,))
    d_a0022 = combine((a0020,), (d_end,))
    d_a0023 = combine((ey, a0022,), (d_a0022, d_ey,))
    d_a0024 = combine((1.0, 1.0, 1.0,), (d_a0003, d_a0021, d_a0023,))
    d_a0025 = combine((-a0062,), (d_a0024,))
    d_a0028 = combine((ex, a0022, -ey, -a0020,), (d_a0022, d_ex, d_a0020, d_ey,))
    d_a0029 = combine((a0028, a0025,), (d_a0025, d_a0028,))
    d_a0031 = combine((1.0, 1.0,), (d_a0021, d_a0023,))
    d_a0032 = combine((-a0052,), (d_a0031,))
    d_a0033 = combine((a0032, a0003,), (d_a0003, d_a0032,))
    d_a0039 = combine((-a0049,), (d_a0003,))
    d_a0040 = combine((a0047/2,), (d_P,))
    d_a0041 = combine((a0040, a0039,), (d_a0039, d_a0040,))
    d_a0042 = combine((3*a0044,), (d_a0041,))
    d_a0038 = combine((-1.0, 1.0, 2*a0077, a0017, a0012, -2*a0056, -a0033, -a0028,), (d_L, d_end, d_a0013, d_a0012, d_a0017, d_a0029, d_a0028, d_a0033,))
    a0133 = a0038*a0041
    d_a0045 = combine((a0044, 2*a0133,), (d_a0038, d_a0041,))
    a0134 = a0047**2
    d_a0047 = combine((-a0134,), (d_a0040,))
    d_a0050 = combine((a0042, a0028,), (d_a0028, d_a0042,))
    d_a0052 = combine((2*a0032,), (d_a0032,))
    d_a0051 = combine((a0050, a0003,), (d_a0003, d_a0050,))
    a0135 = a0056**2
    a0136 = a0029*a0042
    a0137 = a0135*a0136
    d_a0057 = combine((a0056, -2*a0137,), (d_a0042, d_a0029,))
    d_a0060 = combine((-a0042, -a0033, -2*a0057, -2*a0025,), (d_a0033, d_a0042, d_a0025, d_a0057,))
    d_a0061 = combine((a0057, a0028,), (d_a0028, d_a0057,))
    a0138 = a0025*a0061
    d_a0063 = combine((a0062, 2*a0138,), (d_a0061, d_a0025,))
    d_a0064 = combine((a0052, a0051, 2.0,), (d_a0051, d_a0052, d_a0063,))
    d_a0071 = combine((a0042, a0012,), (d_a0012, d_a0042,))
    d_a0072 = combine((a0071, a0003,), (d_a0003, d_a0071,))
    a0139 = a0077**2
    a0140 = a0013*a0042
    a0141 = a0139*a0140
    d_a0078 = combine((a0077, -2*a0141,), (d_a0042, d_a0013,))
    d_a0081 = combine((a0042, a0017, 2*a0078, 2*a0009,), (d_a0017, d_a0042, d_a0009, d_a0078,))
    d_a0082 = combine((a0078, a0012,), (d_a0012, d_a0078,))
    a0142 = a0009*a0082
    d_a0084 = combine((a0083, 2*a0142,), (d_a0082, d_a0009,))
    a0143 = a0016*a0072
    d_a0085 = combine((-a0073, -2*a0143, -2.0,), (d_a0072, d_a0016, d_a0084,))
    d_a0048 = combine((a0045, a0040,), (d_a0040, d_a0045,))
    a0144 = a0039*a0048
    d_a0095 = combine((2.0, -2.0, a0071, a0016, -a0050, -a0032, -3*a0049, -6*a0144,), (d_a0063, d_a0084, d_a0016, d_a0071, d_a0032, d_a0050, d_a0048, d_a0039,))
    d_a0096 = combine((a0095, a0039,), (d_a0039, d_a0095,))
    d_a0046 = combine((a0045, a0039,), (d_a0039, d_a0045,))
    a0146 = a0114*a0134
    a0147 = a0015*a0113
    d_a0115 = combine((3*a0146, 2*a0147,), (d_a0047, d_a0015,))
    d_a0116 = combine((p5, a0115,), (d_a0115, d_p5,))
    d_a0097 = combine((a0047, a0046,), (d_a0046, d_a0047,))
    d_a0118 = combine((3*a0116/2, 3*a0097/2, 1.0,), (d_a0097, d_a0116, d_p0,))
    d_a0103 = combine((a0085, a0004, a0081, a0006, a0064, a0020, a0060, a0022, -ex, -a0096,), (d_a0004, d_a0085, d_a0006, d_a0081, d_a0020, d_a0064, d_a0022, d_a0060, d_a0096, d_ex,))
    d_a0120 = combine((a0116, a0103, 1.0,), (d_a0103, d_a0116, d_p1,))
    d_a0109 = combine((a0085, a0006, a0064, a0022, -a0081, -a0004, -a0060, -a0020, -ey, -a0096,), (d_a0006, d_a0085, d_a0022, d_a0064, d_a0004, d_a0081, d_a0020, d_a0060, d_a0096, d_ey,))
    d_a0122 = combine((a0116, a0109, 1.0,), (d_a0109, d_a0116, d_p2,))
    a0145 = a0040**2
    a0148 = a0052*a0145
    d_a0112 = combine((a0110, 3*a0148,), (d_a0052, d_a0040,))
    d_a0123 = combine((a0116, a0112,), (d_a0112, d_a0116,))
    store(out, 16, combine((1.0,), (d_P,)))
    store(out, 24, combine((1.0,), (d_ex,)))
    store(out, 32, combine((1.0,), (d_ey,)))
    store(out, 40, combine((1.0,), (d_hx,)))
    store(out, 48, combine((1.0,), (d_hy,)))
    store(out, 56, combine((1.0,), (d_end,)))
    store(out, 64, combine((1.0,), (d_m,)))
    store(out, 72, combine((1.0,), (d_a0118,)))
    store(out, 80, combine((1.0,), (d_a0120,)))
    store(out, 88, combine((1.0,), (d_a0122,)))
    store(out, 96, combine((1.0,), (d_p3,)))
    store(out, 104, combine((1.0,), (d_p4,)))
    store(out, 112, combine((1.0,), (d_a0123,)))
    store(out, 120, combine((1.0,), (d_p6,)))
    return a0112
