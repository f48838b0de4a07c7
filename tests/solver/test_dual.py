"""The convex duals against linear programs. With thrust along one axis, the primal is one."""

import numpy as np
import pytest
from scipy.optimize import linprog

from lowthrust_nog._solver.monitor import OutOfReach
from lowthrust_nog._solver.single.starts import dual

TIMES = np.linspace(0.0, 20.0, 400)
WEIGHTS = np.full(len(TIMES), TIMES[1])
# Along-track thrust moves the size, the eccentricity vector and the phase.
EFFECTS = np.array([np.ones_like(TIMES), np.cos(TIMES), np.sin(TIMES), TIMES[-1] - TIMES])
SIZES = np.array([1, 1, 1, 10])  # about the mean of each effect
SEEDS = pytest.mark.parametrize("seed", range(4))


def linearised(miss):
    levers = np.zeros((len(TIMES), 3, len(EFFECTS)))
    levers[:, 1] = EFFECTS.T
    return dual.Linearised(levers, WEIGHTS, miss)


def drawn(seed):
    return np.random.default_rng(seed).normal(size=4) * SIZES


@SEEDS
def test_least_fuel_is_the_linear_programs(seed):
    both_ways = np.hstack([EFFECTS * WEIGHTS, -EFFECTS * WEIGHTS])
    best = linprog(np.tile(WEIGHTS, 2), A_eq=both_ways, b_eq=drawn(seed), bounds=(0, 1)).fun
    found = dual.least_fuel(linearised(drawn(seed)), 1e-3)
    assert best * 0.995 < found.value <= best * (1 + 1e-9)


@SEEDS
def test_the_smooth_throttle_makes_up_the_miss(seed):
    thrusts = dual.least_fuel(linearised(drawn(seed)), 0.02).thrusts[:, 1]
    assert np.abs((EFFECTS @ (WEIGHTS * thrusts) - drawn(seed)) / SIZES).max() < 1e-3


@SEEDS
def test_least_thrust_is_the_linear_programs(seed):
    # The largest multiple of the miss that full throttle makes up.
    matrix = np.column_stack([EFFECTS * WEIGHTS, -drawn(seed)])
    bounds = [(-1, 1)] * len(TIMES) + [(0, None)]
    most = -linprog(-np.eye(len(bounds))[-1], A_eq=matrix, b_eq=np.zeros(4), bounds=bounds).fun
    assert dual.least_thrust(linearised(drawn(seed))).value == pytest.approx(1 / most, rel=1e-3)


def test_a_miss_beyond_full_throttle_is_out_of_reach():
    with pytest.raises(OutOfReach):
        dual.least_fuel(linearised(np.array([21.0, 0.0, 0.0, 0.0])), 0.02)
