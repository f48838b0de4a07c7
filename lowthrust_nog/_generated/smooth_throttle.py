"""The smooth throttle.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import helper


@helper
def smooth_throttle(coefficient, parameters):
    """Returns the throttle, its slope by the coefficient, and its rate along a homotopy."""
    cost_weight = parameters[2]
    saturation = parameters[3]
    smoothing = parameters[4]
    d_saturation = parameters[5]
    d_smoothing = parameters[6]
    a0000 = smoothing**2
    a0001 = coefficient + cost_weight
    a0002 = a0001**2
    a0003 = a0002*saturation
    a0004 = a0000 + a0003
    a0005 = math.sqrt(a0004)
    a0006 = 1/a0005
    a0007 = a0001*a0006
    a0008 = coefficient - cost_weight
    a0009 = a0008**2
    a0010 = a0009*saturation
    a0011 = a0000 + a0010
    a0012 = math.sqrt(a0011)
    a0013 = 1/a0012
    a0014 = a0008*a0013
    a0015 = a0007/2 + a0014/2
    a0016 = a0006**3
    a0017 = 2*coefficient + 2*cost_weight
    a0018 = a0016*saturation
    a0019 = a0001*a0018
    a0020 = a0017*a0019
    a0021 = a0013**3
    a0022 = 2*coefficient - 2*cost_weight
    a0023 = a0021*saturation
    a0024 = a0008*a0023
    a0025 = a0022*a0024
    a0026 = a0006/2 + a0013/2 - a0020/4 - a0025/4
    a0027 = a0001**3
    a0028 = a0016*a0027
    a0029 = a0008**3
    a0030 = a0021*a0029
    a0031 = -a0028/4 - a0030/4
    a0032 = a0031*d_saturation
    a0033 = a0016*smoothing
    a0034 = a0001*a0033
    a0035 = a0021*smoothing
    a0036 = a0008*a0035
    a0037 = -a0034/2 - a0036/2
    a0038 = a0037*d_smoothing
    a0039 = a0032 + a0038
    return a0015, a0026, a0039
