"""Solve for the switchings and the steering of one sequence of burns in a system."""

import numpy as np

from lowthrust_nog._core.layout import SWITCHING, TIME, Array
from lowthrust_nog._core.three_body.problem import SystemProblem
from lowthrust_nog._core.three_body.schedule import (
    as_flown,
    burns_in,
    burns_of,
    laid_out,
    limits_of,
    schedule_of,
    windows_of,
)
from lowthrust_nog._core.three_body.trajectory import Nodes, SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor, Stalled, stalling
from lowthrust_nog._solver.numerics.interior_point import FIRST_BARRIER, Iterate, minimise, restored
from lowthrust_nog._solver.three_body.shooting import Found
from lowthrust_nog._solver.tolerances import acceptable_residual

_ROUGH, _EXACT = 1e-5, 1e-10  # The nodes are laid out anew at the first residual.
_CLOSE_BARRIER = 1e-7  # This serves a guess whose burns have been solved for already.
# A barrier pushes each length to about its square root. So where every burn is briefer than the
# first number, that root is kept to the second number's share of the longest.
_BRIEF, _ROOM = 1e-2, 1e-2
_MOST_STEPS, _RESTORING_STEPS = 80, 15
_FIRST_STIFFNESS = 0.1
_NEARLY = 0.1  # Steps that stop at a larger error have found no transfer.
_FIRMER = 16.0  # So many times the last stiffness holds the switchings while the phases are joined.
_SLACK = 1e-3  # A limit is kept if it is broken by less than so many seconds.
_ROUNDING = 1e-9  # Or by this much time, which is about what the last step leaves.
_SAMPLES_PER_STEP = 4


def solved_schedule(
    problem: SystemProblem, guess: Nodes, monitor: Monitor, is_close: bool = False
) -> Found:
    """Return the best transfer with the guess's sequence of burns, or raise `Stalled`.

    If the steps do not converge, the result can still be flown, and has a gap.
    """
    barrier = _CLOSE_BARRIER if is_close else FIRST_BARRIER
    if (longest := float(np.diff(burns_in(guess)).max())) < _BRIEF:
        barrier = min(barrier, (_ROOM * longest) ** 2)
    with stalling():
        for tolerance in (_ROUGH, _EXACT):
            segments = schedule_of(problem, guess, holds_nodes=True)
            last = minimise(
                segments.multipoint, monitor, tolerance, _MOST_STEPS, barrier, _FIRST_STIFFNESS
            )
            if last.is_stuck and last.largest_error > _NEARLY:
                raise Stalled("this sequence of burns cannot be led to the target")
            if not last.is_minimum or tolerance == _EXACT:
                break
            path = SystemTrajectory.of(problem, as_flown(problem, segments.nodes_at(last.point)))
            guess, barrier = relaid(path, burns_of(path)), min(barrier, _CLOSE_BARRIER)
        is_exact = last.is_minimum
        if not is_exact:
            firm = _FIRMER * max(last.setting.stiffness, _FIRST_STIFFNESS)
            last = restored(last, firm, _RESTORING_STEPS)
        nodes = as_flown(problem, segments.nodes_at(last.point))
        path = SystemTrajectory.of(problem, nodes)
        miss = max(last.point.miss, path.propagation.largest_jump)
        if not (miss < acceptable_residual(path.revolutions) and keeps_limits(path)):
            raise Stalled(f"the schedule's segments stay {miss:.3g} apart, or break a limit")
        if is_exact and (problem.burn_limits or problem.last_coast):
            return Found(path, last.largest_error)
        return Found(SystemTrajectory.of(problem, nodes, _gap(last, path)), miss)


def relaid(path: SystemTrajectory, burns: Array) -> Nodes:
    """Lay out these burns along a transfer."""
    return laid_out(path.system, path.shot, path.propagation.at, burns)


def keeps_limits(path: SystemTrajectory) -> bool:
    """Tell whether a transfer keeps the limits on its burns, and its forced coasts."""
    problem, burns = path.system, burns_of(path)
    if not len(burns):
        return True
    limits, windows = limits_of(problem), windows_of(problem)
    own = windows[np.maximum(np.searchsorted(windows[:, 0], burns.mean(axis=1)) - 1, 0)]
    beyond = ((own - burns) * [1.0, -1.0]).max(), burns[-1, 1] + problem.last_coast - path.duration
    slack = max(_SLACK * limits.second, _ROUNDING)
    return bool(max(limits.excess(burns, np.empty((0, 2))), *beyond) < slack)


def _gap(iterate: Iterate, path: SystemTrajectory) -> float:
    """Estimate the share of the cost that could yet be saved.

    That is what the barrier wastes and what a move of each parameter by its scale would gain. With
    no limits, the throttle also gains wherever it disagrees with H1.
    """
    system, problem = iterate.point.system, path.system
    slopes = np.abs(iterate.point.residual[system.parameters]).sum()
    waste = (iterate.slacks @ iterate.pressures + slopes) * system.problem.cost_scale
    if not (problem.burn_limits or problem.is_least_time):
        times = path.natural_times(_SAMPLES_PER_STEP)
        points = path.propagation.at((times[1:] + times[:-1]) / 2)
        gains = path.model.signals(points)[:, SWITCHING]
        gains *= ~path.model.is_forced_off(points[:, TIME])
        is_on = path.burning[path.arc_at(points[:, TIME])]
        waste += (np.maximum(gains, 0.0) - is_on * gains) @ np.diff(times)
    cost = path.cost if problem.is_least_time else path.cost / path.model.parameters.flow
    return float(waste / cost)
