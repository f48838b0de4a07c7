"""Where things lie in the arrays of a tour's mesh.

Every unknown but the states is a *block* of four numbers: a vector u and a size s, with |u| <= s
and with s between two bounds. A throttle is such a block, and so is an excess velocity or an
assist's change of velocity. A date or a mass is the size of a block whose vector does nothing.
"""

SIZE = 3
# These are the blocks of one visit. ELAPSED counts from the departure, LENGTH is the time that the
# next leg has for thrust, and MASS is that on arrival. At an assist, EXCESS is the mean of the two
# relative velocities and TURN is their difference. On a target orbit, the two hold its elements.
DATE, ELAPSED, WAIT, LENGTH, MASS, EXCESS, TURN, BLOCKS = range(8)

# A visit has two rows of conditions. Then its leg has two rows that chain the times, and seven that
# join the states. The last visit has no leg, and has room for six conditions.
TIME_ROWS, STATE_ROWS, ROWS, LAST_ROWS = 2, 4, 11, 6
LEG_ROWS = ROWS - TIME_ROWS
BAND = LEG_ROWS + ROWS  # A visit's blocks act on its own rows and on those of the leg before.

# These are the columns of the table of visits. An arrival adds the longitude TURNS to its body's,
# and the body's elements are in COUNT rows of a table from the row FIRST, at even steps in time.
KIND, TIGHTNESS, MASS_CHANGE, TURNS, FIRST, COUNT, FIRST_DATE, STEP = range(8)
# A launch may have the sine of its greatest declination and its planet's pole. The departure has no
# mass on arrival, so that block is the slack of this bound.
SINE, POLE, VISIT_COLUMNS = 8, 9, 12
ON_AN_ORBIT = -1  # This kind marks an arrival that has no body.

# These are the columns of the table of intervals. An interval begins OFFSET + PLACE * LENGTH after
# its leg does, and lasts FIXED + SHARE * LENGTH. One with a fixed length is a forced coast.
OFFSET, PLACE, FIXED, SHARE, SUBSTEPS, INTERVAL_COLUMNS = range(6)
# An interval's end depends on these: its first state, its throttle, its first time and its length.
THROTTLE, TIME, SPAN, INPUTS = 7, 11, 12, 13

# The engine's numbers are its full thrust and flow. With an array, these follow: `Power`'s first
# five fields, the width of a softened cutoff, and the count of terms in each of two polynomials.
THRUST, FLOW, SUPPLY, DECAY, HOUSEKEEPING, LEAST, MOST, RAMP, TERMS, POLYNOMIALS = range(10)
