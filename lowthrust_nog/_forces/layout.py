"""Where things lie in the arrays that forces' kernels read and write. Units are km, s and kg.

A force's kernel is `add(situation, constants, sums, order, _)`. It adds its acceleration a to
`sums`; from order 1 also the Jacobian by the state; from order 2 also the Hessian of covector · a.
"""

# The situation: position, velocity and mass, then these.
TIME, PLACES, COVECTOR, SITUATION = 7, 8, 16, 24
# The Moon is placed only from the Earth, and the Earth only from the Moon, so they share a place.
PLACE = {"sun": PLACES, "moon": PLACES + 3, "earth": PLACES + 3}

SUMS = 56
# In the simulator's sums: a step of more radians than 1 / this could pass over a sudden change.
SHARPNESS = 3
DARK = 4  # the share of the thrust that the shadow takes, or all of it for want of power
LOST_THRUST, LOST_FLOW = 5, 6  # and the shares of their greatest that an array does not allow


def jacobian(row: int, variable: int) -> int:
    return 3 + 3 * variable + row


def hessian(first: int, second: int) -> int:
    low, high = sorted((first, second))
    return 24 + high * (high + 1) // 2 + low


# The table of a model's forces. SCALES take a scaled state to the situation's, and ACCELERATION an
# acceleration back. A scaled time t is START + SECONDS t after departure. Then come the address of
# the ephemeris and the body's radius. The simulator keeps other numbers up to FIRST_FORCE.
SCALES, SECONDS, START, ACCELERATION = 0, 7, 8, 9
EPHEMERIS, SHADOW_RADIUS = 12, 17
# Then each force has its kernel's address, the count of its constants, and those. A zero ends it.
FIRST_FORCE = 18

# The ephemeris: when its first piece begins, a piece's length, and their count. From PIECES on,
# each piece has TERMS Chebyshev coefficients of the eight entries from PLACES.
PIECES, TERMS = 8, 16
