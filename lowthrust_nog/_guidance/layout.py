"""The offsets of every field in the guidance law's arrays, which are all flat doubles.

The *table* is a header, a record for each arc (a burn or a coast), a record for each segment of an
arc, the Chebyshev coefficients, any limits on the engine, any band of angles to the Sun, any model
of the target, any primaries, and the effects of the engine's biases.
The *memory* carries one flight's state between calls, and *work* is the scratch space of one call.

The table's argument is the *phase*, the true longitude plus TIME_WEIGHT times the time. A dispersed
spacecraft switches at nearly the nominal longitudes, however early or late it comes to them.
TIME_WEIGHT is zero unless the longitude may almost stop or turn back.

A *deviation* is the MEOE state less the nominal one at the same phase, with the time in the place
of the longitude. That entry is the *lag*. An engine that is stronger at the same exhaust velocity
flies as the planned one would with less mass, so the mass in a deviation is that *effective* one.
An eighth entry is the share by which the flow exceeds the planned one for the same thrust.

In a system the state is Cartesian, and the phase is that of `system_phasing`. A deviation has all
six coordinates. Its position is less the nominal velocity times the lag, which it thereby holds.
"""

from itertools import accumulate


def _offsets(*lengths: int, first: int = 0) -> list[int]:
    """Return the offsets of consecutive fields with these lengths, and then that of their end."""
    return list(accumulate(lengths, initial=first))


# The header comes first. FREE_END tells whether the arrival time is free. SHORTEST holds the
# minimum length of a coast, then that of a burn. THRUST and FLOW are as rated, at full throttle.
# The plan burns at the throttle DUTY, with PLANNED_FLOW times the rated flow for its thrust.
# SURROUNDED tells whether the shadow, an array or any force other than J2 acts. The estimator
# forgets old samples over a burning time of BURN_MEMORY. The biases' effects lie at table[BIASES].
ARC_COUNT, TIME_WEIGHT, FREE_END, SHORTEST, THRUST = _offsets(1, 1, 1, 2)
FLOW, DUTY, PLANNED_FLOW, OBLATENESS, SURROUNDED, BURN_MEMORY, BIASES = range(6, 13)
# A free arrival may be no later than the time LATEST. For least time, the model of the target lies
# at table[TARGET]; otherwise TARGET is zero. So it is with BAND, the band of angles to the Sun, and
# with LIMITS, those on when the engine may run, and with SYSTEM, the two primaries.
LATEST, TARGET, BAND, LIMITS, SYSTEM, HEADER = range(13, 19)

# A system's record has the MASSES of the larger primary and of the smaller, and the unit of a miss
# in velocity. In the real sky it has the Sun's mass too, and the offsets of two paths, which are
# laid out as a band is from SUN_FIRST on. In the rotating axes those three are zero.
MASSES, SUN_MASS, ARRIVAL_SPEED, MOON_PATH, SUN_PATH, TRIM_COUNT, TRIMS = _offsets(2, 1, 1, 1, 1, 1)
# Each of its TRIMS has a time, one by which it must end, and the gains of its delta-v: three rows
# on the deviation, and three on the frozen Δq.
TRIM_TIME, TRIM_DEADLINE, TRIM_GAINS, TRIM = _offsets(1, 1, 6 * 8)

# The band's record has its two angles. From SUN_NODES on it has SUN_COUNT positions of the Sun, at
# times SUN_SPACING apart from SUN_FIRST. There are none if the Sun is the central body.
LEAST_ANGLE, MOST_ANGLE, SUN_FIRST, SUN_SPACING, SUN_COUNT, SUN_NODES = range(6)

# The record of the limits has the bounds on the lengths, the DELAY after an eclipse, and the forced
# coast before a free arrival. PACE is the plan's duration over its time of burning, and PRECESSION
# the rate at which J2 turns the final orbit. From EDGES on it has the EDGE_COUNT times at which the
# forced coasts begin and end.
LEAST_COAST, LEAST_BURN, MOST_BURN, DELAY, LAST_COAST, PACE, PRECESSION = range(7)
SHADOW, EDGE_COUNT, EDGES = range(7, 10)
# If eclipses matter to those limits, the shadow's record lies SHADOW entries into it. The shadow
# ends where the Sun's centre is SUN_REACH beside the limb. The Sun's path follows, as for the band.
BODY_RADIUS, SUN_REACH = range(2)

# Each arc has this record. Its segments lie from table[FIRST] to table[LAST], and reach past both
# of its ends. The switching that ends it is nominally at the phase END and the time END_TIME, and
# is looked for between the phases ARMED and DEADLINE. If it is not found there and MAY_SKIP is set,
# the next arc has vanished. The module `switching` explains SLOPE and FREEDOM. A SLOPE of zero says
# that a forced coast sets the time of the switching.
BURNING, FIRST, LAST, END, END_TIME, ARMED, DEADLINE, MAY_SKIP, SLOPE, FREEDOM, ARC = range(11)

# Each segment covers the phases from LOW to HIGH, and begins at the nominal time LOW_TIME. It has
# TERMS rows of WIDTH Chebyshev coefficients at table[OFFSET], one column for each *channel*.
LOW, HIGH, LOW_TIME, OFFSET, TERMS, WIDTH, KIND, SEGMENT = range(8)

# The channels are, in order:
# - the nominal state (7);
# - the primer (3) and the threshold, with H1 = |primer| - threshold, even outside the Sun's band;
# - the acceleration of the forces other than J2 (3), or in a system the SIXTH coordinate;
# - the sunlit share, which is zero if there is too little power;
# - the shares of the rated thrust and flow that the array allows;
# - rows of gains on the deviation.
# A segment whose KIND is not PLAIN has more rows. In a FREEZING one, just before the terminal law,
# they give the neighbouring extremal's Δq. In a TERMINAL one they are gains on that frozen Δq.
LAG, MASS, FLOW_EXCESS, COLUMNS = 5, 6, 7, 8
STEERING, SURROUNDINGS, SUNLIT, THRUST_SHARE, FLOW_SHARE, GAINS = 7, 11, 14, 15, 16, 17
SIXTH = SURROUNDINGS
PLAIN, FREEZING, TERMINAL = 0, 1, 2

# The rows of gains correct the primer (3), the threshold, H1 and the lag at the phase END, the
# phase of the next arc as a whole, and a free time of arrival. On the last arc, END_LAG is the
# change of the arrival time. Under the terminal law six more rows give the MISS at arrival, in
# position and velocity.
THRESHOLD, END_SWITCHING, END_LAG, NEXT_SHIFT, ARRIVAL_SHIFT, ROWS = range(3, 9)
MISS, TERMINAL_ROWS = ROWS, ROWS + 6
LARGEST_SHIFT = 0.25  # An arc as a whole may be moved by this many radians of phase.

# The engine's biases are the excess of its thrust (SCALE); three rotations of the thrust, which are
# fixed in the local axes (3), in inertial ones (3), and in a body that keeps its side to the
# orbit's normal (2); and the excess of its flow. The first FITTED of them are estimated from the
# orbit, so FITTED is also the index of the last. Each of the BIAS_NODES rows of their effects holds
# a time, and the miss in position that each bias causes from then on.
SCALE, LOCAL_TURN, INERTIAL_TURN, BODY_TURN, FITTED, BIAS_COUNT = _offsets(1, 3, 3, 2, 1)
BIAS_NODES, BIAS_NODE = 24, 1 + 3 * BIAS_COUNT

# The module `target_model` explains the model of the target. It is valid from the time EARLIEST. A
# miss is measured in units of RADIUS, of the circular speed there, and of FINAL_MASS. BY_ENERGY and
# the two entries of POLAR choose the chart, and CENTRE is the planned arrival in it. The two curves
# lie at the offsets COURSE and RIPPLE. From JETS on, each of the CONDITIONS has a gradient and a
# Hessian.
CONDITIONS, TARGET_KIND, EARLIEST, RADIUS, FINAL_MASS, BY_ENERGY = range(6)
POLAR, CENTRE, COURSE, RIPPLE, JETS = _offsets(2, 7, 1, 1, first=6)
JET = 7 + 7 * 7
# A target is a PLACE if it sets a position or a mass. Otherwise it is an ELLIPSE if it sets several
# elements of a closed orbit, and an OTHER_ORBIT if it sets one element or an open orbit.
PLACE, ELLIPSE, OTHER_ORBIT = range(3)
# A curve is a count of nodes, and then for each its argument, six values and their six slopes.
CURVE_NODE = 13

# A flight starts with zeros in the memory, up to FLIGHT_MEMORY. The first fields hold the place in
# the plan. PROMISED_TIME is the next switching that was announced, and PROMISED_ARC follows it.
STARTED, LAST_CALL, LAST_LAG, ON_ARC, LAST_SWITCH, PROMISED_TIME, PROMISED_ARC = range(7)
# HOMING tells whether the law steers by the model of the target. It may then approach a distant
# ellipse until the time PATIENCE. NEAREST is the least distance from the target so far, and
# LAST_MISS is the miss that was last predicted. FROZEN holds Δq for the terminal law.
# TRIMMED counts the trims that have been decided. The last is until TRIM_END, along TRIM_AIM.
HOMING, PATIENCE, NEAREST, LAST_MISS, TRIMMED, TRIM_END, TRIM_AIM, FROZEN = _offsets(
    1, 1, 1, 1, 1, 1, 3, first=7
)
# These record the last command. MASS_EXCESS and PLANNED_EXCESS are what the estimated engine added
# to the deviation's last two entries. LEVEL is the throttle on a burn, AIM the inertial direction,
# PLANNED_AIM the plan's own direction there, and HOLD the time for which it is held. Under
# continuous feedback, STEER is what the thrust adds to the nominal primer.
MASS_EXCESS, PLANNED_EXCESS, LEVEL, AIM, PLANNED_AIM, HOLD, STEER, _GATE = _offsets(
    1, 1, 1, 3, 3, 1, 3, first=FROZEN + COLUMNS
)
# A hold with this value means that the direction follows the law between the calls too.
CONTINUOUS = -1.0
# The gate keeps the MEOE state that it last accepted (TRACK) and the last that it refused
# (SUSPECT). REFUSED counts the refusals in a row, and AGREEING those that agree with each other.
# SETTLED tells whether TRACK has been confirmed. USUAL_ERRORS are a forecast's mean errors in
# position and velocity.
TRACK, SUSPECT, REFUSED, AGREEING, SETTLED, USUAL_ERRORS, _FILTER = _offsets(
    7, 7, 1, 1, 1, 2, first=_GATE
)
# The filter adds SMOOTHING to the measured elements. It keeps the last error of a forecast, and as
# MOMENTS the mean square of those errors and their mean product with the one before.
SMOOTHING, LAST_ERROR, MOMENTS, _ESTIMATOR = _offsets(6, 5, 2, first=_FILTER)
# The estimator keeps the biases (ESTIMATE), the count of samples, the variance of their noise, the
# last residual, the mass that was burned and that should have been, and the normal equations. A
# caller who names no hold may have kept steering, which looks like a misalignment of up to
# AMBIGUITY. VARIANCE is the part of a sample's noise that is left after successive errors cancel.
AMBIGUITY, VARIANCE = _ESTIMATOR, _ESTIMATOR + 1
ESTIMATE, SAMPLES, NOISE, LAST_RESIDUAL, BURNED, NORMAL, RIGHT_SIDE, FLIGHT_MEMORY = _offsets(
    BIAS_COUNT, 1, 1, 5, 2, FITTED * FITTED, FITTED, first=VARIANCE + 1
)
# The governor's fields outlast a restart of the law, since the engine's past does not change. It
# was last SWITCHED to RUNNING or not, may be switched again from READY on, and is to be at
# ANNOUNCED. Until AGREED it does what the law wants.
RUNNING, SWITCHED, READY, ANNOUNCED, AGREED, ENGINE_MEMORY = range(FLIGHT_MEMORY, FLIGHT_MEMORY + 6)
# The caller sets these, and a new flight keeps them.
ADAPTIVE, MISS_TOLERANCE, MEMORY = _offsets(1, 1, first=ENGINE_MEMORY)

# The work array holds the channels, and then these fields. SATURATION is the primer's correction
# divided by its limit. DRIFT is the largest deviation of the five slow elements. PROBE is scratch
# space, and SPARE is room for a copy of the memory. PHASE is the state's, and LATENESS its lag.
DEVIATION, CORRECTION, PROBE, SATURATION, DRIFT, PHASE, LATENESS, SPARE, WORK = _offsets(
    COLUMNS, TERMINAL_ROWS, 8, 1, 1, 1, 1, MEMORY, first=GAINS + 2 * TERMINAL_ROWS * COLUMNS
)

# A measurement is a state, with any longitude in full, and then its time.
NOW = 7

# These are the fields of a command. NEXT_SWITCH is infinite if there is no further switching, and
# PREDICTED_MISS is infinite if the law cannot tell.
THROTTLE, DIRECTION, NEXT_SWITCH, TRUSTED = _offsets(1, 3, 1)
SWITCHING_FUNCTION, FINISHED, PREDICTED_MISS, ARRIVAL, IS_REFUSED, COMMAND = range(6, 12)
