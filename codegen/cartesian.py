"""The two-body problem in position and velocity."""

import sympy as sp

from codegen.dynamics import Dynamics

ORBIT = sp.symbols("rx ry rz vx vy vz", real=True)
POSITION, VELOCITY = sp.Matrix(ORBIT[:3]), sp.Matrix(ORBIT[3:])
RADIUS = sp.sqrt(POSITION.dot(POSITION))


def dynamics() -> Dynamics:
    return Dynamics(
        name="cartesian",
        orbit=ORBIT,
        kepler=VELOCITY.col_join(-POSITION / RADIUS**3),
        gauss=sp.zeros(3).col_join(sp.eye(3)),
        cartesian=sp.Matrix(ORBIT),
        radius=RADIUS,
        to_inertial=lambda vector: vector,
        clock=RADIUS ** sp.Rational(3, 2),
    )
