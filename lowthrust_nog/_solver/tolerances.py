"""The constants and limits that several parts of the search share."""

TINY = 1e-300  # added to a divisor that may be zero
ROUNDED_ANGLE = 1e-9  # radians: two longitudes so near differ by their rounding alone
SAME_ARRIVAL = 0.01  # radians: the minima of the cost along the target are far wider apart
SAME_COST = 1e-7  # This is about the relative error of a cost at the accuracy of the search.
NOTABLY = 1e-3  # A saving below this share is not worth another search, or a warning.
WELL_ABOVE = 1.1  # A cost so many times an estimate is suspect, since estimates err by less.
_STEPS_PER_RADIAN = 200  # far more than any transfer takes, so only a runaway meets it
_SPARE_RADIANS = 5  # in a limit on steps, so that a very short transfer gets some too

# Newton's shots from a start that is only roughly right, as when an arc has yet to appear.
PATIENT_SHOTS = 20
_ACCEPTABLE, FEW_TURNS = 1e-9, 10  # A solution may have this residual, up to so many revolutions.


def acceptable_residual(revolutions: float) -> float:
    """The largest residual of a solution. Rounding in the phase grows with the revolutions."""
    return _ACCEPTABLE * max(1.0, abs(revolutions) / FEW_TURNS)


def step_limit(swept: float) -> int:
    """Of the integrator, for a shot over about so many radians."""
    return int(_STEPS_PER_RADIAN * (swept + _SPARE_RADIANS))
