"""The bound on the angle between the thrust and the direction to the Sun.

Where the primer points outside the allowed band, the best direction lies on the nearer edge, in the
plane of the primer and the Sun. The primer then counts for its length times the cosine of the angle
by which it lies outside.
"""

import sympy as sp

from codegen.terms.interface import Angle, DirectionBound


def _share(primer: Angle, edge: Angle) -> sp.Expr:
    return primer.cos * edge.cos + primer.sin * edge.sin


TERM = DirectionBound(_share)
