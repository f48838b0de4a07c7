"""Lead a multipoint problem to a local minimum, by a primal-dual interior-point method.

The barrier on the inequalities falls to zero, so no active set is ever guessed. A proximal term on
the parameters is made stiff enough for each step to go downhill, so a saddle repels the steps. Both
devices are those of Wächter and Biegler, Mathematical Programming 106 (2006).
"""

import logging
import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from lowthrust_nog._core.dynamics.flow import FULL_ACCURACY
from lowthrust_nog._core.multipoint.convexity import RESOLUTION, Convexity
from lowthrust_nog._core.multipoint.problem import Multipoint
from lowthrust_nog._core.multipoint.second_order import with_fitted_multipliers
from lowthrust_nog._core.multipoint.system import System
from lowthrust_nog._solver.monitor import Monitor, stalling
from lowthrust_nog._solver.numerics.barrier_step import Iterate as Iterate
from lowthrust_nog._solver.numerics.barrier_step import Setting, evaluated, parameters_of
from lowthrust_nog._solver.numerics.newton import damped_newton

_log = logging.getLogger("lowthrust_nog")
FIRST_BARRIER = 1e-3  # This suits a rough guess. One that is nearly a solution wants about 1e-8.
_BARRIER_SHARE = 1e-2  # The last barrier is this share of the tolerance.
# The barrier falls by at least the first factor after a full step, and is raised to the second
# number's power once the error is within the first factor of it.
_BARRIER_FALL, _BARRIER_POWER = 10.0, 1.4
# The proximal term is dropped below the first stiffness, and comes back with the second.
_LEAST_STIFFNESS, _FIRST_STIFFNESS, _MOST_STIFFNESS = 1e-7, 3e-5, 1e4
_STIFFENING = 4.0  # The stiffness changes by powers of this factor.
_FAR = 2.0  # It is raised after a step that would have moved a parameter by so many scales.
_TRIALS = 4  # A step is damped so often before the stiffness is raised instead.
_LEAST_DAMPING = 1e-4
_MOST_FAILURES = 4  # So many failed steps in a row end the method.
# So do so many that each remove less than this share of the residual, as when nothing is feasible.
_MOST_CRAWLS, _CRAWL = 6, 0.04
# The integrator's error is this share of the smallest change that the next step has to resolve.
_ACCURACY_SHARE, _ROUGHEST = 1e-2, 1e-9
# A step that is integrated so many times more finely is always kept, if the error was below the
# second number. The old error was then partly the integrator's, and cannot be compared.
_FINER, _NOISY = 10.0, 0.01
_ROUNDING = 100.0  # Within this factor of the tolerance, a step may fail by rounding alone.
_LONG = 3000  # With more unknowns, to count the eigenvalues would take most of a step's time.
_JOINED = 1e-11  # Defects that are so small are near the integrator's own error.


def minimise(
    problem: Multipoint,
    monitor: Monitor,
    tolerance: float = 1e-9,
    most_steps: int = 60,
    barrier: float = FIRST_BARRIER,
    stiffness: float = 0.0,
    descends: bool = True,
    until: Callable[[Iterate], bool] | None = None,
    softest: float = 0.0,
) -> Iterate:
    """Step from the problem's guess until the largest scaled residual is within the tolerance.

    Return the last iterate, whose `is_minimum` tells whether it got there. Unless it `descends`,
    this is Newton's method, and finds the nearest stationary point of any kind. It ends early at
    an iterate for which `until` holds. The stiffness never falls below `softest`.
    """
    with stalling():
        iterate = _first_iterate(System(problem), barrier, tolerance, monitor)
        return resumed(iterate, tolerance, most_steps, stiffness, descends, until, softest)


def resumed(
    iterate: Iterate,
    tolerance: float,
    most_steps: int,
    stiffness: float,
    descends: bool = True,
    until: Callable[[Iterate], bool] | None = None,
    softest: float = 0.0,
) -> Iterate:
    """Go on with `minimise` from one of its iterates."""
    last, failures, crawls = _BARRIER_SHARE * tolerance, 0, 0
    # The curvature is tested again below the stiffness that last passed, or if the error has risen.
    convex = before = math.inf
    barrier = iterate.setting.barrier if len(iterate.slacks) else last
    for _ in range(most_steps):
        accuracy = _accuracy(iterate.point.system, max(min(barrier, iterate.error**2), tolerance))
        is_coarse = accuracy < iterate.setting.accuracy / _FINER and iterate.error < _NOISY
        iterate = iterate.recentred(barrier, stiffness, accuracy)
        error = iterate.largest_error if barrier <= last else math.inf
        if error < tolerance or (failures and error < _ROUNDING * tolerance):
            iterate.is_minimum = True
            break
        if failures == _MOST_FAILURES or crawls == _MOST_CRAWLS:
            iterate.is_stuck = True
            break
        if until is not None and until(iterate):
            break
        if descends and (stiffness < convex or not iterate.error < before):
            iterate = _made_convex(iterate)
            stiffness = convex = iterate.setting.stiffness
        if descends and iterate.is_jammed:
            stiffness = convex = _stiffer(stiffness, 1)
            iterate = iterate.recentred(barrier, stiffness, accuracy)
        before = iterate.error = math.inf if is_coarse else iterate.error
        trial = damped_newton(iterate, _TRIALS, _LEAST_DAMPING)
        share = 0.0 if trial is iterate else trial.damping
        _log.debug(
            "an interior step from the error %.2g, with the barrier %.2g and the stiffness %.2g, "
            "is damped to %.2g", iterate.largest_error, barrier, stiffness, share,
        )  # fmt: skip
        failures, crawls = 0 if share else failures + 1, 0 if share > _CRAWL else crawls + 1
        if share < iterate.planned_share or iterate.longest_move > _FAR:
            stiffness = _stiffer(stiffness, 1 + failures)
        elif iterate.largest_damping == 1.0:
            stiffness /= _STIFFENING ** (1 + (share == 1.0 and stiffness <= convex))
            stiffness = max(stiffness * (stiffness > _LEAST_STIFFNESS), softest)
        if share:
            iterate, barrier = trial, max(_next_barrier(barrier, trial), last)
    return iterate


def restored(
    iterate: Iterate,
    stiffness: float,
    most_steps: int,
    stays: bool = False,
    enough: float = _JOINED,
) -> Iterate:
    """Join the phases at full accuracy, under a proximal term that holds the parameters.

    The result keeps every condition if its `point.miss` is small, but is not optimal. If it
    `stays`, the cost is tilted so that the first point is stationary, and only the defects move it.
    The steps end once the miss is below `enough`.
    """
    point, monitor = iterate.point, iterate.monitor
    tilt = point.residual[point.system.variables] * stays
    setting = Setting(iterate.setting.barrier, stiffness, parameters_of(point), FULL_ACCURACY, tilt)
    with stalling():
        point = evaluated(point.system, point.solution, FULL_ACCURACY, monitor)
        iterate = Iterate(point, iterate.slacks, setting, monitor)
        for _ in range(most_steps):
            if iterate.point.miss < enough:
                break
            iterate.is_converged = False
            if (trial := damped_newton(iterate, _TRIALS, _LEAST_DAMPING)) is iterate:
                break
            iterate = trial
    return iterate


def _first_iterate(system: System, barrier: float, tolerance: float, monitor: Monitor) -> Iterate:
    """Evaluate the guess, and choose its multipliers and its slacks."""
    accuracy, rows = _accuracy(system, max(barrier**2, tolerance)), system.inequalities
    point, room = evaluated(system, system.guess, accuracy, monitor), math.sqrt(barrier)
    is_near = ~system.is_inequality | (point.residual[system.conditions] > -room)
    multipliers = with_fitted_multipliers(point, is_near).solution.multipliers
    scales, values = system.column_scales[rows], point.residual[rows]
    fitted = np.maximum(multipliers[system.is_inequality] / scales, room)
    slacks = np.maximum(np.abs(values), barrier / fitted)
    pressures = np.where(is_near[system.is_inequality], fitted, barrier / slacks)
    multipliers[system.is_inequality] = pressures * scales
    setting = Setting(barrier, 0.0, parameters_of(point), accuracy)
    return Iterate(point.with_multipliers(multipliers), slacks, setting, monitor)


def _made_convex(iterate: Iterate) -> Iterate:
    """Stiffen the proximal term until the subproblem curves upward in every parameter.

    A conjugate point of the steering is a downward curve that no such term can mend.
    """
    point, (barrier, stiffness, _, accuracy, _) = iterate.point, iterate.setting
    if not len(point.system.parameters):
        return iterate
    quick = cache(partial(Convexity, point)) if point.system.size > _LONG else None

    def index_with(stiffness: float) -> int:
        """Count the downward curves. The quick test only tells whether there are any."""
        diagonal = iterate.recentred(barrier, stiffness, accuracy).diagonal()
        if quick is None or stiffness < RESOLUTION:
            return point.morse_index(diagonal)
        return int(not quick().holds(diagonal))

    if index := index_with(stiffness):
        least = index_with(_MOST_STIFFNESS)
        while index > least:
            index = index_with(stiffness := _stiffer(stiffness, 1))
    return iterate.recentred(barrier, stiffness, accuracy)


def _stiffer(stiffness: float, power: int) -> float:
    return min(
        max(stiffness * _STIFFENING**power, _FIRST_STIFFNESS * _STIFFENING ** (power - 1)),
        _MOST_STIFFNESS,
    )


def _next_barrier(barrier: float, trial: Iterate) -> float:
    """Lower the barrier, and the more so the better the last step went."""
    if trial.damping == 1.0 and trial.largest_error < _BARRIER_FALL * barrier:
        return float(min(barrier / _BARRIER_FALL, barrier**_BARRIER_POWER))
    return barrier * max(1 - trial.damping**2, 1 / _BARRIER_FALL)


def _accuracy(system: System, resolved: float) -> float:
    """Return the integrator's accuracy at which a scaled residual of this size is still clear."""
    share = min(
        _ACCURACY_SHARE * float(np.median(system.row_scales[system.costates])), _ACCURACY_SHARE**2
    )
    return min(max(share * resolved, FULL_ACCURACY), _ROUGHEST)
