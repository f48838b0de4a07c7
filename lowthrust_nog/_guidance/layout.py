"""Where things lie in the arrays of the law. All are flat doubles, whole numbers included.

The table is a header, a record for each arc, a record for each segment, and the coefficients.
Its argument is the *phase*, the true longitude plus LEAN times the time: a dispersed spacecraft
switches at nearly the nominal longitudes, however early or late it comes to them. LEAN is zero
unless thrust can turn the longitude back.

A *deviation* is the MEOE state less the nominal one at the same phase, with the time in the place
of the longitude. That entry is the *lag*.
"""

# The header. SHORTEST holds the minimum length of a coast, then that of a burn.
ARC_COUNT, LEAN, FREE_END, SHORTEST, HEADER = 0, 1, 2, 3, 5

# An arc. Its segments lie from table[FIRST] to table[LAST], and reach past both of its ends.
# The switching that ends it is nominally at the phase END and the time END_TIME, and is looked for
# from ARMED to DEADLINE. If it is not found there and MAY_SKIP is set, the next arc has vanished.
# `switching` explains SLOPE and FREEDOM.
BURNING, FIRST, LAST, END, END_TIME, ARMED, DEADLINE, MAY_SKIP, SLOPE, FREEDOM, ARC = range(11)

# A segment: TERMS rows of WIDTH Chebyshev coefficients at table[OFFSET], for phases LOW to HIGH.
LOW, HIGH, LOW_TIME, OFFSET, TERMS, WIDTH, KIND, SEGMENT = range(8)

# A segment's channels: the nominal state (7), primer (3) and threshold, with H1 = |primer| -
# threshold; then seven rows of gains on the deviation. Unless its KIND is plain, seven more follow:
# just before the terminal law takes over they give the latch, and under it they act on the latch.
LAG, STEERING, GAINS, EXTRA = 5, 7, 11, 60
PLAIN, LATCHING, TERMINAL = 0, 1, 2

# What the rows correct: the primer (3), the threshold, H1 and the lag at the phase END, and the
# phase of the next arc as a whole. On the last arc END_LAG is the change of the arrival time.
THRESHOLD, END_SWITCHING, END_LAG, NEXT_SHIFT, ROWS = 3, 4, 5, 6, 7
LARGEST_SHIFT = 0.25

# The work array: the channels, then these.
DEVIATION, CORRECTION, PROBE, WORK = 112, 120, 128, 140

# The memory. All zeros starts a flight.
STARTED, LAST_CALL, LAST_LAG, ON_ARC, LAST_SWITCH, PROMISED_TIME, PROMISED_ARC, LATCH = range(8)
MEMORY = 14

# A command. NEXT_SWITCH is infinite if there is none.
THROTTLE, DIRECTION, NEXT_SWITCH, TRUSTED, SWITCHING_FUNCTION, FINISHED, COMMAND = (
    0,
    1,
    4,
    5,
    6,
    7,
    8,
)
