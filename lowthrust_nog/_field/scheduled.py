"""The second-order test of a transfer whose throttle follows a schedule."""

from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.multipoint.free_ends import point_of
from lowthrust_nog._core.multipoint.second_order import SecondOrder, second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import Scheduled


def second_order_of_schedule(path: Trajectory) -> SecondOrder:
    """Test the steering, the switchings and any free ends together, for this sequence of burns."""
    problem = path.problem
    ends = None if problem.free_ends is None else point_of(problem, path).ends
    system = System(Scheduled(problem, Guess.of(path), ends=ends).multipoint)
    return second_order(system.at(system.guess))
