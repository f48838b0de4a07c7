"""The distance from the Sun, in km, in meoe coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native import circular
from lowthrust_nog._native.compiler import kernel
from lowthrust_nog._native.forces import place_bodies
from lowthrust_nog._native.lanes import combine, load, store
from lowthrust_nog._native.pointers import on_stack


@kernel
def field(y, table, out, order, _):
    """125 scalar operations."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    hx = y[3]
    hy = y[4]
    L = y[5]
    t = y[14]
    scale0 = table[0]
    scale1 = table[1]
    scale2 = table[2]
    situation = on_stack(24)
    situation[7] = table[8] + table[7] * t
    place_bodies(table, situation)
    sun0 = situation[8]
    sun1 = situation[9]
    sun2 = situation[10]
    a0000 = hx**2
    a0001 = hy**2
    a0002 = a0000 + a0001 + 1
    a0003 = 1/a0002
    a0004 = circular.cos(L)
    a0005 = a0004*ex
    a0006 = circular.sin(L)
    a0007 = a0006*ey
    a0008 = a0005 + a0007 + 1
    a0009 = 1/a0008
    a0010 = P*hy
    a0011 = a0009*a0010
    a0012 = a0004*a0011
    a0013 = P*hx
    a0014 = a0009*a0013
    a0015 = a0006*a0014
    a0016 = -2*a0012 + 2*a0015
    a0017 = a0003*hy
    a0018 = a0016*a0017
    a0019 = P*a0009
    a0020 = a0004*a0019
    a0021 = a0018 + a0020
    a0022 = a0021*scale0
    a0023 = -a0022 + sun0
    a0024 = a0023**2
    a0025 = a0006*a0019
    a0026 = a0003*hx
    a0027 = a0016*a0026
    a0028 = a0025 - a0027
    a0029 = a0028*scale1
    a0030 = -a0029 + sun1
    a0031 = a0030**2
    a0032 = a0003*scale2
    a0033 = a0016*a0032
    a0034 = -a0033 + sun2
    a0035 = a0034**2
    a0036 = a0024 + a0031 + a0035
    a0037 = math.sqrt(a0036)
    if order < 1:
        return a0037
    a0038 = 1/a0037
    a0039 = a0034*a0038
    a0040 = a0016*a0039
    a0041 = a0030*a0038
    a0042 = a0041*scale1
    a0043 = a0016*a0042
    a0044 = a0023*a0038
    a0045 = a0044*scale0
    a0046 = a0004*a0045
    a0047 = a0006*a0042
    a0048 = -a0046 - a0047
    a0049 = a0016*a0045
    a0050 = a0026*a0042
    a0051 = a0017*a0045
    a0052 = a0032*a0039
    a0053 = a0050 - a0051 - a0052
    a0054 = a0006*a0053
    a0055 = a0009*a0054
    a0056 = a0004*a0053
    a0057 = a0009*a0056
    a0058 = P*a0048
    a0059 = a0010*a0056
    a0060 = a0013*a0054
    a0061 = a0058 - 2*a0059 + 2*a0060
    a0062 = a0009**2
    a0063 = a0061*a0062
    a0064 = a0019*a0042
    a0065 = a0063*ey
    a0066 = a0014*a0053
    a0067 = -a0064 - a0065 + 2*a0066
    a0068 = a0019*a0045
    a0069 = a0063*ex
    a0070 = a0011*a0053
    a0071 = -a0068 - a0069 - 2*a0070
    a0072 = a0043*hx
    a0073 = a0040*scale2
    a0074 = a0049*hy
    a0075 = a0072 - a0073 - a0074
    a0076 = a0003**2
    a0077 = a0075*a0076
    a0078 = a0009*a0048
    a0079 = a0057*hy
    a0080 = a0055*hx
    a0081 = a0078 - 2*a0079 + 2*a0080
    a0082 = a0004*a0063
    a0083 = a0006*a0063
    a0084 = a0003*a0043
    a0085 = a0077*hx
    a0086 = P*a0055
    a0087 = a0084 - 2*a0085 + 2*a0086
    a0088 = a0003*a0049
    a0089 = P*a0057
    a0090 = a0077*hy
    a0091 = -a0088 - 2*a0089 - 2*a0090
    a0092 = a0004*a0067
    a0093 = a0006*a0071
    a0094 = a0092 - a0093
    out[0] = a0081
    out[1] = -a0082
    out[2] = -a0083
    out[3] = a0087
    out[4] = a0091
    out[5] = a0094
    if order < 2:
        return a0037
    d_P = load(y, 16)
    d_ex = load(y, 24)
    d_ey = load(y, 32)
    d_hx = load(y, 40)
    d_hy = load(y, 48)
    d_L = load(y, 56)
    d_a0002 = combine((2*hx, 2*hy,), (d_hx, d_hy,))
    d_a0003 = combine((-a0076,), (d_a0002,))
    d_a0004 = combine((-a0006,), (d_L,))
    d_a0006 = combine((a0004,), (d_L,))
    d_a0008 = combine((ex, a0004, ey, a0006,), (d_a0004, d_ex, d_a0006, d_ey,))
    d_a0009 = combine((-a0062,), (d_a0008,))
    d_a0010 = combine((hy, P,), (d_P, d_hy,))
    d_a0011 = combine((a0010, a0009,), (d_a0009, d_a0010,))
    d_a0013 = combine((hx, P,), (d_P, d_hx,))
    d_a0014 = combine((a0013, a0009,), (d_a0009, d_a0013,))
    d_a0016 = combine((-2*a0011, -2*a0004, 2*a0014, 2*a0006,), (d_a0004, d_a0011, d_a0006, d_a0014,))
    d_a0017 = combine((hy, a0003,), (d_a0003, d_hy,))
    d_a0019 = combine((a0009, P,), (d_P, d_a0009,))
    d_a0021 = combine((a0017, a0016, a0019, a0004,), (d_a0016, d_a0017, d_a0004, d_a0019,))
    d_a0023 = combine((-scale0,), (d_a0021,))
    d_a0026 = combine((hx, a0003,), (d_a0003, d_hx,))
    d_a0028 = combine((a0019, a0006, -a0026, -a0016,), (d_a0006, d_a0019, d_a0016, d_a0026,))
    d_a0030 = combine((-scale1,), (d_a0028,))
    d_a0032 = combine((scale2,), (d_a0003,))
    d_a0034 = combine((-a0032, -a0016,), (d_a0016, d_a0032,))
    d_a0036 = combine((2*a0023, 2*a0030, 2*a0034,), (d_a0023, d_a0030, d_a0034,))
    d_a0037 = combine((a0038/2,), (d_a0036,))
    a0095 = a0038**2
    d_a0038 = combine((-a0095,), (d_a0037,))
    d_a0039 = combine((a0038, a0034,), (d_a0034, d_a0038,))
    d_a0041 = combine((a0038, a0030,), (d_a0030, d_a0038,))
    d_a0042 = combine((scale1,), (d_a0041,))
    d_a0043 = combine((a0042, a0016,), (d_a0016, d_a0042,))
    d_a0044 = combine((a0038, a0023,), (d_a0023, d_a0038,))
    d_a0045 = combine((scale0,), (d_a0044,))
    d_a0048 = combine((-a0045, -a0004, -a0042, -a0006,), (d_a0004, d_a0045, d_a0006, d_a0042,))
    d_a0049 = combine((a0045, a0016,), (d_a0016, d_a0045,))
    d_a0053 = combine((a0042, a0026, -a0045, -a0017, -a0039, -a0032,), (d_a0026, d_a0042, d_a0017, d_a0045, d_a0032, d_a0039,))
    d_a0054 = combine((a0053, a0006,), (d_a0006, d_a0053,))
    d_a0055 = combine((a0054, a0009,), (d_a0009, d_a0054,))
    d_a0056 = combine((a0053, a0004,), (d_a0004, d_a0053,))
    d_a0057 = combine((a0056, a0009,), (d_a0009, d_a0056,))
    d_a0061 = combine((a0048, P, -2*a0056, -2*a0010, 2*a0054, 2*a0013,), (d_P, d_a0048, d_a0010, d_a0056, d_a0013, d_a0054,))
    a0096 = a0009*a0061
    d_a0063 = combine((a0062, 2*a0096,), (d_a0061, d_a0009,))
    d_a0040 = combine((a0039, a0016,), (d_a0016, d_a0039,))
    d_a0075 = combine((hx, a0043, -scale2, -hy, -a0049,), (d_a0043, d_hx, d_a0040, d_a0049, d_hy,))
    a0097 = a0003*a0075
    d_a0077 = combine((a0076, 2*a0097,), (d_a0075, d_a0003,))
    d_a0081 = combine((a0048, a0009, -2*hy, -2*a0057, 2*hx, 2*a0055,), (d_a0009, d_a0048, d_a0057, d_hy, d_a0055, d_hx,))
    d_a0082 = combine((a0063, a0004,), (d_a0004, d_a0063,))
    d_a0083 = combine((a0063, a0006,), (d_a0006, d_a0063,))
    d_a0087 = combine((a0043, a0003, -2*hx, -2*a0077, 2*a0055, 2*P,), (d_a0003, d_a0043, d_a0077, d_hx, d_P, d_a0055,))
    d_a0091 = combine((-a0049, -a0003, -2*a0057, -2*P, -2*hy, -2*a0077,), (d_a0003, d_a0049, d_P, d_a0057, d_a0077, d_hy,))
    d_a0067 = combine((-a0042, -a0019, -ey, -a0063, 2*a0053, 2*a0014,), (d_a0019, d_a0042, d_a0063, d_ey, d_a0014, d_a0053,))
    d_a0071 = combine((-a0045, -a0019, -ex, -a0063, -2*a0053, -2*a0011,), (d_a0019, d_a0045, d_a0063, d_ex, d_a0011, d_a0053,))
    d_a0094 = combine((a0067, a0004, -a0071, -a0006,), (d_a0004, d_a0067, d_a0006, d_a0071,))
    store(out, 8, combine((1.0,), (d_a0037,)))
    store(out, 16, combine((1.0,), (d_a0081,)))
    store(out, 24, combine((-1.0,), (d_a0082,)))
    store(out, 32, combine((-1.0,), (d_a0083,)))
    store(out, 40, combine((1.0,), (d_a0087,)))
    store(out, 48, combine((1.0,), (d_a0091,)))
    store(out, 56, combine((1.0,), (d_a0094,)))
    return a0037
