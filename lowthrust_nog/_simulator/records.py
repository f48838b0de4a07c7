"""The flat arrays of the compiled closed loop: the offset of each field, and the array's `size`."""

from collections import namedtuple
from itertools import accumulate
from typing import Any


def _record(name: str, **lengths: int) -> Any:
    offsets = accumulate(lengths.values(), initial=0)
    return namedtuple(name, [*lengths, "size"])._make(offsets)  # type: ignore[attr-defined]


#: The random numbers of a cycle, or their sigmas.
DRAWS = _record("Draws", measured_state=7, thrust=1, pointing=3)

#: What stays the same during a flight.
CONSTANTS = _record(
    "Constants",
    cycle=1,
    open_loop=1,
    thrust=1,
    outage_start=1,
    outage_end=1,
    surface=1,
    dry_mass=1,
    time_limit=1,
    dense=1,
    thrust_bias=1,
    pointing_bias=3,
    noise=DRAWS.size,
)

#: Where the flight stands. A row of its history is what comes before `valid_until`.
STATUS = _record(
    "Status",
    state=7,
    now=1,
    firing=1,
    switching=1,
    sunlit=1,
    predicted_miss=1,
    estimate=4,  # of the thrust's excess, and of its misalignment in local axes
    valid_until=1,
    step=1,
    sample=1,
    running=1,  # firing, and not in the dark
    ignitions=1,
    lowest=1,  # radius
    trusted=1,  # the last command for a measurement that was believed
    recorded=1,
)
HISTORY = STATUS.valid_until

#: What stays the same during a step: the forces, and how the thrust is aimed.
FORCES = _record(
    "Forces",
    perturb=1,  # with the next, the addresses of `Surroundings`, or zero
    table=1,
    thrust=1,
    exhaust_speed=1,
    pointing=1,
    misalignment=3,  # a rotation vector in the radial, transverse, normal frame
    aim=3,  # the commanded direction
    first_correction=3,  # the feedback's, of the primer, where the step begins
    swing=1,  # its greatest change since then, as a share of the primer; negative at first
    sharpness=1,  # of the perturbations, where the step begins: see `_forces.layout`
    sunlit=1,  # the share of the thrust that the shadow leaves there
)
