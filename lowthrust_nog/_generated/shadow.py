"""The height of the Sun above the body's limb.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native.compiler import kernel


@kernel
def sun_height(situation, constants, sums, order, _):
    """See `_forces.shadow`."""
    x = situation[0]
    y = situation[1]
    z = situation[2]
    sun0 = situation[8]
    sun1 = situation[9]
    sun2 = situation[10]
    c0 = constants[0]
    a0000 = sun0 - x
    a0001 = a0000**2
    a0002 = sun1 - y
    a0003 = a0002**2
    a0004 = sun2 - z
    a0005 = a0004**2
    a0006 = a0001 + a0003 + a0005
    a0007 = math.sqrt(a0006)
    a0008 = 1/a0007
    a0009 = math.asin(695700.0*a0008)
    a0010 = 1/a0009
    a0011 = x**2
    a0012 = y**2
    a0013 = z**2
    a0014 = a0011 + a0012 + a0013
    a0015 = math.sqrt(a0014)
    a0016 = 1/a0015
    a0017 = a0016*c0
    a0018 = math.asin(a0017)
    a0019 = a0000*x
    a0020 = a0002*y
    a0021 = a0004*z
    a0022 = -a0019 - a0020 - a0021
    a0023 = a0008*a0016
    a0024 = a0022*a0023
    a0025 = math.acos(a0024)
    a0026 = -a0018 + a0025
    a0027 = a0010*a0026
    return a0027
