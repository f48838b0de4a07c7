"""Where things lie in the arrays that the kernels read and write.

y[0:7] is the state (six orbit coordinates, then mass), y[7:14] the costate, y[14] the time and
y[15] the integral of the Keplerian Hamiltonian. With sensitivities, y[16:] is a 14 by 8 matrix of
variations at fixed time; its last column is also driven by the rates in `Parameters`.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]  # It holds doubles, but NumPy's own hints lose that in sums and solves.

LONGITUDE, MASS, TIME, PHASE_WORK = 5, 6, 14, 15
NARROW, WIDE = 16, 128  # These are the lengths of y without and with its variations.

# The kernels' parameters begin with `Parameters`. Then come the addresses of six tables, which are
# zero if the model has no such table; two numbers that the integrator writes; and the tie-break's
# table. The shadow's side is 1 during a step that lies wholly above its ramp, -1 during one that
# lies below it, and otherwise 0. The regime is that of the power.
FORCE_TABLE, POWER_TABLE, SHADOW_TABLE, DRIFT_TABLE, MODEL_TABLE, BAND_TABLE = range(8, 14)
SHADOW_SIDE, REGIME, TIE_BREAK = 14, 15, 16
# A layer's table begins with the addresses of the kernels below it. The model's table begins with
# those of the outermost kernels, and goes on with the breakpoints.
COAST_KERNEL, BURN_KERNEL, SIGNALS_KERNEL, AFTER_KERNELS = range(4)
# The tables of the shadow, the array and the band go on with a kernel's address and constants.
FIELD_KERNEL, CONSTANTS = AFTER_KERNELS, AFTER_KERNELS + 1
# A field is a function of the position. Its kernel writes the gradient by the orbit coordinates,
# the field's variations from FIELD_CHANGE on, and the gradient's variations from NARROW on.
FIELD_CHANGE, FIELD_SIZE = 8, NARROW + 6 * 8
# The integrator's work begins with dy/ds at each stage of a step. These are the places of dy/ds and
# y at the end of the trial step, of room for signals, of the step's signed length, and of y at the
# end of a coast.
TRIAL_RATES = 12 * WIDE
TRIAL, SCRATCH, TRIAL_STEP, COAST_END, WORK_SIZE = (k * WIDE for k in (24, 27, 28, 29, 30))

# The output of `signals` begins with the 14 entries of grad H1. Then come dH1/dt, dt/ds, grad H0,
# H0, the primer vector and H1.
SWITCHING_RATE, CLOCK, DRIFT_GRADIENT, DRIFT, PRIMER, SWITCHING = 14, 15, 16, 30, 31, 34
# Next are the share of the flow that the shadow and the array leave, which is the factor on H1 in
# H; the Sun's place on the ramp from -1 to 1; and the share's gradient by the orbit coordinates.
SUNLIT, RAMP, DIMMING = 35, 36, 37
# Last, an engine on an array has its flow and its exhaust velocity in full sunlight, as shares of
# those in `Parameters`, and the power that is available, with its rate and its gradient.
FLOW_SHARE, EXHAUST, POWER, POWER_RATE, POWER_GRADIENT, SIGNALS = 43, 44, 45, 46, 47, 53

# A propagation's mode sets the throttle: off, full, by the sign of H1, or a smooth function of H1.
COAST, BURN, BANG_BANG, SMOOTH = 0, 1, 2, 3

# A propagation, or one of its arcs, ends with one of these outcomes.
# AT_EDGE is the beginning or the end of a forced coast.
ARRIVED, DIVERGED, OUT_OF_STEPS, OUT_OF_ROOM, SWITCHED, AT_EDGE = range(6)
