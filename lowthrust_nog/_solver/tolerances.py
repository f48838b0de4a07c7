"""The constants and limits that several parts of the search share."""

TINY = 1e-300  # This is added to a divisor that may be zero.
ROUNDED_ANGLE = 1e-9  # Two longitudes within so many radians differ by rounding alone.
# Arrivals within so many radians are one, since the cost's minima are far wider apart.
SAME_ARRIVAL = 0.01
SAME_COST = 1e-7  # This is about the relative error of a cost at the accuracy of the search.
NOTABLY = 1e-3  # A saving below this share is not worth another search, or a warning.
# A duration is refused without a full search only if the least time is so many times as long.
CLEARLY_TOO_SHORT = 1.03
TIME_SMOOTHING = 1e-3  # For least time, the smoothing only rounds off a zero of the primer.
WELL_ABOVE = 1.1  # A cost so many times an estimate is suspect, since estimates err by less.
# This is far more steps than any transfer takes, so only a runaway meets it.
_STEPS_PER_RADIAN = 200
# The limit on steps counts so many more radians, so that a very short transfer gets some.
_SPARE_RADIANS = 5

# Newton's method gets so many shots from a rough start, as when a burn has yet to appear.
PATIENT_SHOTS = 20
_ACCEPTABLE, FEW_TURNS = 1e-9, 10  # A solution may have this residual, up to so many revolutions.


def acceptable_residual(revolutions: float) -> float:
    """Return the largest residual of a solution, which grows with the turns as rounding does."""
    return _ACCEPTABLE * max(1.0, abs(revolutions) / FEW_TURNS)


def step_limit(swept: float) -> int:
    """Return the most steps that the integrator may take over about so many radians."""
    return int(_STEPS_PER_RADIAN * (swept + _SPARE_RADIANS))
