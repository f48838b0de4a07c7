"""The factors of the thrust term 'array'.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import inlined
from lowthrust_nog._native.factors import Factor, if_less, polynomial
from lowthrust_nog._native.pointers import shift


@inlined
def factors(field, t, constants, regime):
    """Returns share, mass_factor, flow, power. 167 operations."""
    supply = constants[0]
    decay = constants[1]
    housekeeping = constants[2]
    least = constants[3]
    most = constants[4]
    ramp = constants[6]
    leak = constants[7]
    a0000 = 1/field
    a0001 = a0000**2
    a0002 = decay*t
    a0003 = math.exp(-a0002)
    a0004 = a0001*supply
    a0005 = a0003*a0004
    a0006 = a0005 - housekeeping
    a0007 = if_less(regime, 3.0, a0006, most)
    a0008 = if_less(regime, 2.0, least, a0007)
    flow0_0, flow0_1, flow0_2 = polynomial(shift(constants, 8), 1, a0008)
    thrust1_0, thrust1_1, thrust1_2 = polynomial(shift(constants, 8), 0, a0008)
    a0009 = 1 - leak
    a0010 = 1/ramp
    a0011 = a0005 - housekeeping - least
    a0012 = a0010*a0011
    a0013 = if_less(a0012, 1.0, a0012, 1.0)
    a0014 = if_less(-1.0, a0012, a0013, -1.0)
    a0015 = if_less(regime, 2.0, -1.0, 1.0)
    a0016 = if_less(0.0, ramp, a0014, a0015)
    a0017 = a0016**2
    a0018 = 3*a0017 - 10
    a0019 = a0017*a0018
    a0020 = a0019 + 15
    a0021 = a0016*a0020
    a0022 = a0021/16 + 0.5
    a0023 = a0009*a0022
    a0024 = a0023 + leak
    a0025 = a0024*flow0_0
    a0026 = a0000*a0001
    a0027 = a0026*supply
    a0028 = a0003*a0027
    a0029 = a0010*a0028
    a0030 = if_less(a0012, 1.0, -2*a0029, 0.0)
    a0031 = if_less(-1.0, a0012, a0030, 0.0)
    a0032 = if_less(0.0, ramp, a0031, 0.0)
    a0033 = a0016*a0032
    a0034 = a0018*a0033
    a0035 = a0017*a0033
    a0036 = 2*a0034 + 6*a0035
    a0037 = a0016*a0036
    a0038 = a0020*a0032
    a0039 = a0037 + a0038
    a0040 = a0009*a0039
    a0041 = if_less(regime, 3.0, -2*a0028, 0.0)
    a0042 = if_less(regime, 2.0, 0.0, a0041)
    a0043 = a0042*flow0_1
    a0044 = a0024*a0043
    a0045 = a0040*flow0_0
    a0046 = a0044 + a0045/16
    a0047 = a0001**2
    a0048 = a0000*a0026
    a0049 = -a0047 - 2*a0048
    a0050 = a0049*supply
    a0051 = a0003*a0050
    a0052 = if_less(regime, 3.0, -2*a0051, 0.0)
    a0053 = if_less(regime, 2.0, 0.0, a0052)
    a0054 = a0042*flow0_2
    a0055 = a0042*a0054
    a0056 = a0053*flow0_1
    a0057 = a0055 + a0056
    a0058 = a0024*a0057
    a0059 = a0040*a0043
    a0060 = a0058 + a0059/16
    a0061 = a0010*a0051
    a0062 = if_less(a0012, 1.0, -2*a0061, 0.0)
    a0063 = if_less(-1.0, a0012, a0062, 0.0)
    a0064 = if_less(0.0, ramp, a0063, 0.0)
    a0065 = a0032**2
    a0066 = a0016*a0064
    a0067 = a0065 + a0066
    a0068 = a0033**2
    a0069 = a0018*a0067
    a0070 = 6*a0068 + a0069
    a0071 = a0017*a0067
    a0072 = 2*a0068 + a0071
    a0073 = 2*a0070 + 6*a0072
    a0074 = a0016*a0073
    a0075 = a0032*a0036
    a0076 = a0074 + a0075
    a0077 = a0020*a0064
    a0078 = a0075 + a0077
    a0079 = a0076 + a0078
    a0080 = a0009*a0079
    a0081 = a0080*flow0_0
    a0082 = a0059 + a0081
    a0083 = a0060 + a0082/16
    a0084 = a0003*decay
    a0085 = a0004*a0084
    a0086 = a0010*a0085
    a0087 = if_less(a0012, 1.0, -a0086, 0.0)
    a0088 = if_less(-1.0, a0012, a0087, 0.0)
    a0089 = if_less(0.0, ramp, a0088, 0.0)
    a0090 = a0016*a0089
    a0091 = a0018*a0090
    a0092 = a0017*a0090
    a0093 = 2*a0091 + 6*a0092
    a0094 = a0016*a0093
    a0095 = a0020*a0089
    a0096 = a0094 + a0095
    a0097 = a0009*a0096
    a0098 = if_less(regime, 3.0, -a0085, 0.0)
    a0099 = if_less(regime, 2.0, 0.0, a0098)
    a0100 = a0099*flow0_1
    a0101 = a0024*a0100
    a0102 = a0097*flow0_0
    a0103 = a0101 + a0102/16
    share = Factor(a0025, a0046, a0083, a0103, 0.0, 0.0)
    a0104 = 1/thrust1_0
    a0105 = a0104*flow0_0
    a0106 = a0042*thrust1_1
    a0107 = a0104**2
    a0108 = a0106*a0107
    a0109 = a0043*a0104
    a0110 = a0108*flow0_0
    a0111 = a0109 - a0110
    a0112 = a0057*a0104
    a0113 = a0043*a0108
    a0114 = a0112 - a0113
    a0115 = a0042*thrust1_2
    a0116 = a0042*a0115
    a0117 = a0053*thrust1_1
    a0118 = a0116 + a0117
    a0119 = a0104*a0108
    a0120 = a0107*a0118
    a0121 = a0106*a0119
    a0122 = a0120 - 2*a0121
    a0123 = a0122*flow0_0
    a0124 = a0113 + a0123
    a0125 = a0114 - a0124
    a0126 = a0099*thrust1_1
    a0127 = a0107*a0126
    a0128 = a0100*a0104
    a0129 = a0127*flow0_0
    a0130 = a0128 - a0129
    mass_factor = Factor(a0105, a0111, a0125, a0130, 0.0, 0.0)
    flow = Factor(flow0_0, a0043, a0057, a0100, 0.0, 0.0)
    power = Factor(a0006, -2*a0028, -2*a0051, -a0085, 0.0, 0.0)
    return share, mass_factor, flow, power
