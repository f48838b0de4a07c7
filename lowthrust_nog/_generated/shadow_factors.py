"""The factors of the thrust term 'shadow'.

Written by `python -m codegen`. Do not edit.
"""

from lowthrust_nog._native.compiler import inlined
from lowthrust_nog._native.factors import Factor, if_less


@inlined
def factors(field, t, constants):
    """Returns share. 97 operations."""
    centre = constants[0]
    depth = constants[2]
    width = constants[3]
    d_depth = constants[4]
    d_width = constants[5]
    a0000 = 1/width
    a0001 = -centre + field
    a0002 = a0000*a0001
    a0003 = if_less(a0002, 1.0, a0002, 1.0)
    a0004 = if_less(-1.0, a0002, a0003, -1.0)
    a0005 = a0004**2
    a0006 = 3*a0005 - 10
    a0007 = a0005*a0006
    a0008 = a0007 + 15
    a0009 = a0004*a0008
    a0010 = 0.5 - a0009/16
    a0011 = a0010*depth
    a0012 = 1 - a0011
    a0013 = if_less(a0002, 1.0, a0000, 0.0)
    a0014 = if_less(-1.0, a0002, a0013, 0.0)
    a0015 = a0004*a0014
    a0016 = a0006*a0015
    a0017 = a0005*a0015
    a0018 = 2*a0016 + 6*a0017
    a0019 = a0004*a0018
    a0020 = a0008*a0014
    a0021 = a0019 + a0020
    a0022 = a0021*depth
    a0023 = a0014**2
    a0024 = a0015**2
    a0025 = a0006*a0023
    a0026 = 6*a0024 + a0025
    a0027 = a0005*a0023
    a0028 = 2*a0024 + a0027
    a0029 = 2*a0026 + 6*a0028
    a0030 = a0004*a0029
    a0031 = a0014*a0018
    a0032 = a0030 + a0031
    a0033 = a0031 + a0032
    a0034 = a0033*depth
    a0035 = a0000**2
    a0036 = a0001*a0035
    a0037 = if_less(a0002, 1.0, -a0036, 0.0)
    a0038 = if_less(-1.0, a0002, a0037, 0.0)
    a0039 = a0004*a0038
    a0040 = a0006*a0039
    a0041 = a0005*a0039
    a0042 = 2*a0040 + 6*a0041
    a0043 = a0004*a0042
    a0044 = a0008*a0038
    a0045 = a0043 + a0044
    a0046 = a0045*depth
    a0047 = a0010*d_depth
    a0048 = a0046*d_width
    a0049 = -a0047 + a0048/16
    a0050 = if_less(a0002, 1.0, -a0035, 0.0)
    a0051 = if_less(-1.0, a0002, a0050, 0.0)
    a0052 = a0004*a0051
    a0053 = a0014*a0038
    a0054 = a0052 + a0053
    a0055 = a0006*a0054
    a0056 = a0015*a0039
    a0057 = a0055 + 6*a0056
    a0058 = a0005*a0054
    a0059 = 2*a0056 + a0058
    a0060 = 2*a0057 + 6*a0059
    a0061 = a0004*a0060
    a0062 = a0018*a0038
    a0063 = a0061 + a0062
    a0064 = a0008*a0051
    a0065 = a0014*a0042
    a0066 = a0064 + a0065
    a0067 = a0063 + a0066
    a0068 = a0067*depth
    a0069 = a0021*d_depth
    a0070 = a0068*d_width
    a0071 = a0069/16 + a0070/16
    share = Factor(a0012, a0022/16, a0034/16, 0.0, a0049, a0071)
    return share
