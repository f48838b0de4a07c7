"""One simulated flight: its random draws, its re-planning and its outcome."""

import math
from typing import Any, NamedTuple

import numpy as np

from lowthrust_nog._core.dynamics.model import Array
from lowthrust_nog._guidance.layout import FREE_END
from lowthrust_nog._guidance.pilot import Pilot, Rules
from lowthrust_nog._guidance.plan import Plan
from lowthrust_nog._simulator import loop, truth
from lowthrust_nog._simulator.records import CONSTANTS, DRAWS, FORCES, HISTORY, STATUS
from lowthrust_nog._simulator.surroundings import Surroundings

MODES = ("linear", "adaptive", "replan", "open_loop")
_BLOCK = 1024  # This many cycles are drawn, and rows recorded, at a time.
_OUTLIER = 1000.0  # An outlier has this many times the usual noise.
LONGEST_OVERRUN = 3.0  # A flight with a free arrival ends after this many planned durations.


class Scenario(NamedTuple):
    """What a flight meets, in scaled units and axes. States are Cartesian, with the mass last."""

    cycle: float  # zero for continuous feedback
    element_offset: Array
    spread: Array  # a root of the covariance at departure
    thrust_offset: float
    bias: Array  # sigmas: thrust, pointing (3)
    noise: Array  # sigmas: the measured state (7), thrust, pointing (3)
    outage: tuple[float, float]
    surroundings: Surroundings | None  # None for two bodies alone
    dry_mass: float
    rules: Rules  # `adaptive` is for re-planning; the other modes decide that themselves
    outliers: float = 0.0  # This share of the cycles has an outlier as its measurement.
    # In a system, these are the mass ratio and the radius of each primary.
    primaries: tuple[float, float, float] | None = None


class Outcome(NamedTuple):
    """The result of one simulated flight, in scaled units."""

    ending: int  # The reason for which `loop` stopped.
    history: Array  # rows of the first fields of STATUS
    ignitions: int
    trusted: bool
    replans: int
    failed_replans: int
    lowest: float  # The least radius along the path.


def simulate(
    plan: Plan,
    scenario: Scenario,
    mode: str,
    seed: Any,
    dense: bool = True,
    sigmas: Array | None = None,
) -> Outcome:
    """Fly a plan once through a scenario, in one of the MODES.

    The draws depend on the seed and the scenario alone, so they are the same in every mode. Unless
    it is `dense`, the history has only the start, each switching and the end. `sigmas` takes the
    place of the draws for the state at departure and for the biases.
    """
    random, rules = np.random.default_rng(seed), scenario.rules
    pilot = Pilot(plan, rules if mode == "replan" else rules._replace(adaptive=mode == "adaptive"))
    # Outliers have a random stream of their own, so that they change no other draw.
    faults = np.random.Generator(random.bit_generator.jumped()) if scenario.outliers else None  # type: ignore[attr-defined]
    first_draws = random.standard_normal(11) if sigmas is None else sigmas
    status, constants, forces = _initial_arrays(plan, scenario, mode, first_draws)
    constants[CONSTANTS.dense] = dense
    # The scratch space is zeroed, since open loop writes no direction and it must still be a
    # number.
    scratch, rows, history = np.zeros(loop.SCRATCH), np.empty((_BLOCK, HISTORY)), []
    draws, first, attempts = np.empty((0, DRAWS.size)), 0, []
    is_back = False  # This tells whether a new plan has been made since the outage.
    pause = 0.0 if mode == "replan" else math.inf
    while True:
        arrays = (pilot.table, pilot.memory, forces, constants, status, scratch)
        ending, count = loop.run(arrays, draws, first, pause, rows)
        history.append(rows[:count].copy())
        if ending == loop.OUT_OF_DRAWS:
            first, draws = first + len(draws), random.standard_normal((_BLOCK, DRAWS.size))
            if faults is not None:
                draws[faults.random(_BLOCK) < scenario.outliers, :6] *= _OUTLIER
        elif ending == loop.PAUSED:
            t, (begins, ends) = status[STATUS.now], scenario.outage
            errors = scenario.noise * draws[int(status[STATUS.sample]) - first]
            measured, is_adrift = status[:7] + errors[:7], t >= ends and not is_back
            if is_adrift or pilot.needs_new_plan(t, measured):
                attempts.append(pilot.replan(t, measured, may_search=is_adrift))
                is_back = is_back or (is_adrift and attempts[-1])
            # An operator knows when an outage is over, and plans anew then and not during it.
            pause = pilot.next_replanning(t)
            pause = ends if t < ends < math.inf and pause >= begins else pause
        elif ending != loop.OUT_OF_ROOM:
            break
    history.append(status[None, :HISTORY])
    ignitions = int(status[STATUS.ignitions])
    trusted = mode != "open_loop" and ending == loop.ARRIVED and bool(status[STATUS.trusted])
    successes = sum(attempts)
    replans, lowest = (successes, len(attempts) - successes), float(status[STATUS.lowest])
    return Outcome(ending, np.vstack(history), ignitions, trusted, *replans, lowest)


def _initial_arrays(
    plan: Plan, scenario: Scenario, mode: str, draws: Array
) -> tuple[Array, Array, Array]:
    """Build the loop's status, constants and forces at departure, from the first eleven draws."""
    problem, engine = plan.trajectory.problem, plan.engine
    status = np.zeros(STATUS.size)
    with np.errstate(invalid="ignore"):
        status[:7] = plan.trajectory.cartesian((problem.start + scenario.element_offset)[None])[0]
    status[:7] += scenario.spread @ draws[:7]
    status[[STATUS.step, STATUS.sunlit, STATUS.lowest]] = 0.01, 1.0, math.inf
    status[STATUS.predicted_miss] = math.inf

    constants = np.zeros(CONSTANTS.size)
    constants[CONSTANTS.cycle], constants[CONSTANTS.open_loop] = scenario.cycle, mode == "open_loop"
    constants[CONSTANTS.thrust], constants[CONSTANTS.surface] = (
        engine.thrust,
        max(problem.surface, 1e-6),
    )
    constants[CONSTANTS.outage_start], constants[CONSTANTS.outage_end] = scenario.outage
    constants[CONSTANTS.dry_mass] = max(scenario.dry_mass, 1e-3 * plan.trajectory.final_mass)
    overrun = LONGEST_OVERRUN if plan.table[FREE_END] else 1.0
    constants[CONSTANTS.time_limit] = overrun * plan.whole.duration
    constants[CONSTANTS.thrust_bias : CONSTANTS.noise] = scenario.bias * draws[7:]
    constants[CONSTANTS.thrust_bias] += scenario.thrust_offset
    constants[CONSTANTS.noise :] = scenario.noise

    forces = np.zeros(FORCES.size)
    if (around := scenario.surroundings) is not None:
        forces[[FORCES.perturb, FORCES.table]] = around.kernel, around.table.ctypes.data
    if scenario.primaries is not None:
        share, larger, smaller = scenario.primaries
        forces[[FORCES.mass_ratio, FORCES.smaller_by]] = share, larger - smaller
        constants[CONSTANTS.surface] = larger
    forces[FORCES.exhaust_speed] = engine.thrust / engine.flow
    guided = truth.HELD if scenario.cycle else truth.FEEDBACK
    forces[FORCES.pointing] = truth.REPLAY if mode == "open_loop" else guided
    return status, constants, forces
