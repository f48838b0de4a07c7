"""The flat arrays of the compiled closed loop: the offset of each field, and the array's `size`."""

from collections import namedtuple
from itertools import accumulate
from typing import Any


def _record(name: str, **lengths: int) -> Any:
    """Make a named tuple of the offsets of fields with these lengths, and of their total `size`."""
    offsets = accumulate(lengths.values(), initial=0)
    return namedtuple(name, [*lengths, "size"])._make(offsets)  # type: ignore[attr-defined]


#: These are the random numbers of one cycle, or their sigmas.
DRAWS = _record("Draws", measured_state=7, thrust=1, pointing=3)

#: These values stay the same during a flight.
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

#: This is the state of the flight. A row of its history holds the fields before `valid_until`.
STATUS = _record(
    "Status",
    state=7,
    now=1,
    firing=1,
    switching=1,
    sunlit=1,
    predicted_miss=1,
    estimate=4,  # The thrust's estimated excess, and its misalignment in local axes.
    valid_until=1,
    step=1,
    sample=1,
    running=1,  # Whether the engine is firing and not in the dark.
    ignitions=1,
    lowest=1,  # The least radius so far, or the larger primary's radius plus the least altitude.
    trusted=1,  # Whether the last command for an accepted measurement was trusted.
    recorded=1,
)
HISTORY = STATUS.valid_until

#: These values stay the same during a step, and give the forces and how the thrust is aimed.
FORCES = _record(
    "Forces",
    perturb=1,  # This and the next are the addresses in `Surroundings`, or zero.
    table=1,
    # In a system this is the smaller primary's share of the mass, and the next is by how much its
    # radius is less. The axes rotate unless there are perturbations, which then have the Moon.
    mass_ratio=1,
    smaller_by=1,
    thrust=1,
    exhaust_speed=1,
    pointing=1,
    misalignment=3,  # A rotation vector in the radial, transverse and normal axes.
    aim=3,  # The commanded direction.
    on_edge=1,  # Whether the Sun's band has turned that direction.
    first_correction=3,  # The feedback's correction of the primer at the step's start.
    swing=1,  # That correction's greatest change since, over the primer; negative at first.
    sharpness=1,  # The perturbations' sharpness at the step's start; see `_forces.layout`.
    sunlit=1,  # The share of the thrust that the shadow leaves there.
)
