"""The second-order test of a transfer whose throttle follows a schedule."""

import numpy as np

from lowthrust_nog._core.extremal.eclipses import eclipses
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import TIME
from lowthrust_nog._core.multipoint.second_order import SecondOrder, second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.schedule.statement import Guess, Scheduled


def second_order_of_schedule(path: Trajectory) -> SecondOrder:
    """Test the steering and the switchings together, with the sequence of burns as it is."""
    times = path.boundaries[:, TIME]
    burns = np.column_stack([times[:-1], times[1:]])[path.burning]
    guess = Guess(burns, eclipses(path), path.duration, path.propagation.at, path.model)
    system = System(Scheduled(path.problem, guess).multipoint)
    return second_order(system.at(system.guess))
