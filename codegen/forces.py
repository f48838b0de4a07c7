"""Disturbing forces, each stated once as a potential. The key is the suffix of its modules."""

import sympy as sp

from codegen.dynamics import Potential

OBLATENESS = sp.Symbol("oblateness", real=True)  # J2 times the squared equatorial radius


def _none(position: sp.Matrix, radius: sp.Expr) -> sp.Expr:
    return sp.Integer(0)


def _j2(position: sp.Matrix, radius: sp.Expr) -> sp.Expr:
    return OBLATENESS * (1 - 3 * (position[2] / radius) ** 2) / (2 * radius**3)


FORCES: dict[str, Potential] = {"": _none, "_j2": _j2}


def acceleration(potential: Potential, position: sp.Matrix, radius: sp.Expr) -> sp.Matrix:
    """The potential's gradient. `radius` is |position|, in whatever form is simplest."""
    point, length = sp.Matrix(sp.symbols("_x _y _z")), sp.Symbol("_r")
    value = potential(point, length)
    gradient = sp.Matrix([value.diff(axis) + value.diff(length) * axis / length for axis in point])
    return gradient.xreplace({**dict(zip(point, position, strict=True)), length: radius})
