"""Where things lie in the arrays that the kernels read and write.

y[0:7] is the state (six orbit coordinates, then mass), y[7:14] the costate, y[14] the time and
y[15] the integral of the Keplerian Hamiltonian. With sensitivities, y[16:] is a 14 by 8 matrix of
variations at fixed time; its last column is also driven by the rates in `Parameters`.
"""

LONGITUDE, MASS, TIME, PHASE_WORK = 5, 6, 14, 15
NARROW, WIDE = 16, 128

# The output of `signals`, after the 14 entries of grad H1.
SWITCHING_RATE, CLOCK, DRIFT_GRADIENT, DRIFT, PRIMER, SWITCHING, SIGNALS = (
    14,
    15,
    16,
    30,
    31,
    34,
    35,
)

# How the throttle is chosen.
COAST, BURN, BANG_BANG, SMOOTH = 0, 1, 2, 3

# How a flight ends.
ARRIVED, DIVERGED, OUT_OF_STEPS, OUT_OF_ROOM = 0, 1, 2, 3
