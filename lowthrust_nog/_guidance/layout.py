"""Where things lie in the arrays of the law. All are flat doubles, whole numbers included.

The table is a header, a record for each arc, a record for each segment, the coefficients, any
model of the target, and the effects of the engine's biases. Its argument is the *phase*, the true
longitude plus TIME_WEIGHT times the time: a dispersed spacecraft switches at nearly the nominal
longitudes, however early or late it comes to them. TIME_WEIGHT is zero unless thrust can turn the
longitude back.

A *deviation* is the MEOE state less the nominal one at the same phase, with the time in the place
of the longitude. That entry is the *lag*. An engine that is stronger at the same exhaust velocity
flies as the planned one would with less mass, so the mass in a deviation is that *effective* one.
An eighth entry is the share by which the flow exceeds the planned one for the same thrust.
"""

from itertools import accumulate


def _offsets(*lengths: int, first: int = 0) -> list[int]:
    """Of fields with these lengths, and then of their end."""
    return list(accumulate(lengths, initial=first))


# The header. SHORTEST holds the minimum length of a coast, then that of a burn. THRUST and FLOW are
# as rated, at full throttle. The plan burns at the throttle DUTY, with PLANNED_FLOW times the rated
# flow for its thrust. SURROUNDED tells whether any force but J2, the shadow or an array acts. The
# estimate of the engine forgets in BURN_MEMORY of burning, and its effects lie at table[BIASES].
ARC_COUNT, TIME_WEIGHT, FREE_END, SHORTEST, THRUST = _offsets(1, 1, 1, 2)
FLOW, DUTY, PLANNED_FLOW, OBLATENESS, SURROUNDED, BURN_MEMORY, BIASES = range(6, 13)
# A free arrival comes by the time LATEST. For least time, the model of the target lies at
# table[TARGET]; otherwise TARGET is zero.
LATEST, TARGET, HEADER = range(13, 16)

# An arc. Its segments lie from table[FIRST] to table[LAST], and reach past both of its ends.
# The switching that ends it is nominally at the phase END and the time END_TIME, and is looked for
# from ARMED to DEADLINE. If it is not found there and MAY_SKIP is set, the next arc has vanished.
# `switching` explains SLOPE and FREEDOM.
BURNING, FIRST, LAST, END, END_TIME, ARMED, DEADLINE, MAY_SKIP, SLOPE, FREEDOM, ARC = range(11)

# A segment: TERMS rows of WIDTH Chebyshev coefficients at table[OFFSET], for phases LOW to HIGH.
LOW, HIGH, LOW_TIME, OFFSET, TERMS, WIDTH, KIND, SEGMENT = range(8)

# A segment's channels: the nominal state (7), primer (3) and threshold, with H1 = |primer| -
# threshold; the acceleration of the forces but J2 (3); the sunlit share, which is zero without the
# power; the shares of the rated thrust and flow that the array allows; then rows of gains on the
# deviation. Unless its KIND is plain, more rows follow: just before the terminal law takes over
# they give the Δq to be frozen, and under it they act on that.
LAG, MASS, FLOW_EXCESS, COLUMNS = 5, 6, 7, 8
STEERING, SURROUNDINGS, SUNLIT, THRUST_SHARE, FLOW_SHARE, GAINS = 7, 11, 14, 15, 16, 17
PLAIN, FREEZING, TERMINAL = 0, 1, 2

# What the rows correct: the primer (3), the threshold, H1 and the lag at the phase END, the phase
# of the next arc as a whole, and a free time of arrival. On the last arc END_LAG is the change of
# that. Under the terminal law six more rows give the MISS at arrival, in position and velocity.
THRESHOLD, END_SWITCHING, END_LAG, NEXT_SHIFT, ARRIVAL_SHIFT, ROWS = range(3, 9)
MISS, TERMINAL_ROWS = ROWS, ROWS + 6
LARGEST_SHIFT = 0.25

# The engine's biases: the excess of its thrust; three rotations of it, which are fixed in the local
# axes (3), in inertial ones (3), and in a body that keeps its side to the orbit's normal (2); and
# the excess of its flow. The first FITTED come from the orbit. Their effects are rows of a time and
# of the position's miss for each.
SCALE, LOCAL_TURN, INERTIAL_TURN, BODY_TURN, FITTED, BIAS_COUNT = _offsets(1, 3, 3, 2, 1)
BIAS_NODES, BIAS_NODE = 24, 1 + 3 * BIAS_COUNT

# The model of the target, which `target_model` explains. It holds from the time EARLIEST. A miss is
# measured in RADIUS, in the circular speed there, and in FINAL_MASS. BY_ENERGY and the two entries
# of POLAR choose the chart, and CENTRE is the planned arrival in it. The curves lie at the offsets
# COURSE and RIPPLE. Each of the CONDITIONS has a gradient and a Hessian, from JETS on.
CONDITIONS, TARGET_KIND, EARLIEST, RADIUS, FINAL_MASS, BY_ENERGY = range(6)
POLAR, CENTRE, COURSE, RIPPLE, JETS = _offsets(2, 7, 1, 1, first=6)
JET = 7 + 7 * 7
# A target may set a PLACE or a mass. If not, it sets several elements of an ELLIPSE, or else just
# one element or an open orbit.
PLACE, ELLIPSE, OTHER_ORBIT = range(3)
# A curve is a count of nodes, and then for each its argument, six values and their six slopes.
CURVE_NODE = 13

# The memory. Zeros up to FLIGHT_MEMORY start a flight. First comes the place in the plan.
STARTED, LAST_CALL, LAST_LAG, ON_ARC, LAST_SWITCH, PROMISED_TIME, PROMISED_ARC = range(7)
# HOMING tells whether the law steers by the model of the target. It may then approach an ellipse
# from afar until the time PATIENCE. NEAREST is the least distance so far, and LAST_MISS the miss
# that was last predicted. FROZEN holds Δq.
HOMING, PATIENCE, NEAREST, LAST_MISS, FROZEN = range(7, 12)
# The last command: what it added to the deviation's last two entries, the throttle of its burn, its
# direction, the plan's own direction there, its hold, and
# under continuous feedback what the thrust adds to the nominal primer.
MASS_EXCESS, PLANNED_EXCESS, LEVEL, AIM, PLANNED_AIM, HOLD, STEER, _GATE = _offsets(
    1, 1, 1, 3, 3, 1, 3, first=FROZEN + COLUMNS
)
CONTINUOUS = -1.0  # in place of a hold: the direction follows the law between the calls too
# The gate: the MEOE state that is believed, and the last that was refused; how many in a row were,
# and how many of those agree; whether the first is borne out; and the usual errors of a forecast.
TRACK, SUSPECT, REFUSED, AGREEING, SETTLED, USUAL_ERRORS, _FILTER = _offsets(
    7, 7, 1, 1, 1, 2, first=_GATE
)
# The filter: what it adds to the measured elements; the last error of a forecast; and the mean
# square of those errors, and their mean product with the one before.
SMOOTHING, LAST_ERROR, MOMENTS, _ESTIMATOR = _offsets(6, 5, 2, first=_FILTER)
# The estimator: the biases; the count of samples, and the variance of their noise; the residual of
# the last; the mass that was burned, and should have been; and the normal equations. A caller who
# names no hold may have steered on, which looks like a misalignment of up to AMBIGUITY.
# VARIANCE is what a sample's noise is worth after successive errors have cancelled.
AMBIGUITY, VARIANCE = _ESTIMATOR, _ESTIMATOR + 1
ESTIMATE, SAMPLES, NOISE, LAST_RESIDUAL, BURNED, NORMAL, RIGHT_SIDE, FLIGHT_MEMORY = _offsets(
    BIAS_COUNT, 1, 1, 5, 2, FITTED * FITTED, FITTED, first=VARIANCE + 1
)
# What the caller sets.
ADAPTIVE, MISS_TOLERANCE, MEMORY = _offsets(1, 1, first=FLIGHT_MEMORY)

# The work array: the channels, then these. SATURATION is the primer's correction over its limit.
# SPARE is room for a copy of the memory.
DEVIATION, CORRECTION, PROBE, SATURATION, DRIFT, SPARE, WORK = _offsets(
    COLUMNS, TERMINAL_ROWS, 8, 1, 1, MEMORY, first=GAINS + 2 * TERMINAL_ROWS * COLUMNS
)

# A command. NEXT_SWITCH is infinite if there is none, and PREDICTED_MISS if the law cannot tell.
THROTTLE, DIRECTION, NEXT_SWITCH, TRUSTED = _offsets(1, 3, 1)
SWITCHING_FUNCTION, FINISHED, PREDICTED_MISS, ARRIVAL, IS_REFUSED, COMMAND = range(6, 12)
