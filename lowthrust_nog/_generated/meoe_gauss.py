"""Gauss's equations in meoe coordinates.

Written by `python -m codegen`. Do not edit.
"""

import math

from lowthrust_nog._native import circular
from lowthrust_nog._native.compiler import kernel


@kernel
def gauss(y, parameters, out, columns, _):
    """Writes d(orbit)/ds for a unit acceleration along each local axis, from out[0], out[8] and out[16] on; then dt/ds and the radius. 44 scalar operations."""
    P = y[0]
    ex = y[1]
    ey = y[2]
    hx = y[3]
    hy = y[4]
    L = y[5]
    a0000 = math.sqrt(P)
    a0001 = a0000**3
    a0002 = circular.cos(L)
    a0003 = a0002*ex
    a0004 = circular.sin(L)
    a0005 = a0004*ey
    a0006 = a0003 + a0005 + 1
    a0007 = 1/a0006
    a0008 = a0007**2
    a0009 = a0001*a0008
    a0010 = a0000*a0007
    a0011 = a0009*a0010
    a0012 = P*a0007
    a0013 = a0004*a0006
    a0014 = a0011*a0013
    a0015 = a0002*a0006
    a0016 = a0011*a0015
    a0017 = P*a0011
    a0018 = a0003 + a0005 + 2
    a0019 = a0002*a0018
    a0020 = a0019 + ex
    a0021 = a0011*a0020
    a0022 = a0004*a0018
    a0023 = a0022 + ey
    a0024 = a0011*a0023
    a0025 = a0004*hx
    a0026 = a0002*hy
    a0027 = a0025 - a0026
    a0028 = a0027*ey
    a0029 = a0011*a0028
    a0030 = a0027*ex
    a0031 = a0011*a0030
    a0032 = hx**2
    a0033 = hy**2
    a0034 = a0032 + a0033 + 1
    a0035 = a0002*a0034
    a0036 = a0011*a0035
    a0037 = a0004*a0034
    a0038 = a0011*a0037
    a0039 = a0011*a0027
    out[0] = 0.0
    out[1] = a0014
    out[2] = -a0016
    out[3] = 0.0
    out[4] = 0.0
    out[5] = 0.0
    out[8] = 2*a0017
    out[9] = a0021
    out[10] = a0024
    out[11] = 0.0
    out[12] = 0.0
    out[13] = 0.0
    out[16] = 0.0
    out[17] = -a0029
    out[18] = a0031
    out[19] = a0036/2
    out[20] = a0038/2
    out[21] = a0039
    out[24] = a0009
    out[25] = a0012
    return 0.0
