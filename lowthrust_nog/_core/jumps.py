"""How variations jump where the Hamiltonian does. `events.jump_variations` is this, compiled."""

import numpy as np

from lowthrust_nog._core.model import Array, hamiltonian_field


def before_jump(after: Array, change: Array, delays: Array) -> Array:
    """The variations before an event at which H gains a term whose gradient is `change`.

    A neighbour that meets the event later goes without that term's field for so long.
    """
    return np.asarray(after + np.outer(hamiltonian_field(change), delays))
