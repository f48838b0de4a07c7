"""The second-order test of a transfer whose throttle follows a schedule."""

from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.multipoint.free_ends import point_of
from lowthrust_nog._core.multipoint.second_order import SecondOrder, second_order
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._core.schedule.nodes import Guess
from lowthrust_nog._core.schedule.statement import Scheduled
from lowthrust_nog._core.three_body.schedule import burns_of, laid_out, schedule_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory


def second_order_of_schedule(path: Trajectory) -> SecondOrder:
    """Test the steering, the switchings and any free ends together, for this sequence of burns."""
    if isinstance(path, SystemTrajectory):
        nodes = laid_out(path.system, path.shot, path.propagation.at, burns_of(path))
        system = System(schedule_of(path.system, nodes, False, path.can_slide).multipoint)
        return second_order(system.at(system.guess))
    problem = path.problem
    ends = None if problem.free_ends is None else point_of(problem, path).ends
    system = System(Scheduled(problem, Guess.of(path), ends=ends).multipoint)
    return second_order(system.at(system.guess))
