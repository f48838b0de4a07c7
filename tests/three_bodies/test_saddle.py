"""The verdict and the free phases, against a direct Hessian and the costs of set phases."""

from contextlib import suppress
from itertools import product

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    DurationError,
    Extremal,
    FieldOfExtremals,
    Mission,
    Spacecraft,
    State,
    System,
    Target,
)
from lowthrust_nog._bridge.system_posing import pose_in_system
from lowthrust_nog._core.three_body.segments import segments_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.numerics.interior_point import minimise
from tests.three_bodies.direct import curvatures
from tests.three_bodies.test_transfers import between_orbits, solved

PERIOD = 2.6917  # So small an orbit changes the cost as a sine of the phase.


def leaving_at(phase):
    start = State(family="lyapunov", point="L1", period=PERIOD, phase=phase)
    craft = Spacecraft(1000 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
    target = Target(rotating=[0.82, 0.02, 0.01, 0, 0, 0])
    return Mission(start, target, craft, 3 * u.d, system=System("Earth-Moon"))


def stationary_near(phase, guess):
    """Return the nearest extremal with a free phase, by Newton's method alone."""
    scales, problem = pose_in_system(free := leaving_at(None))
    nodes = leaving_at(phase).solve(guess)._trajectory.shot
    segments = segments_of(problem, nodes._replace(departure=np.array([phase * PERIOD])))
    last = minimise(segments.multipoint, Monitor(), 1e-11, descends=False)
    assert last.is_minimum
    path = SystemTrajectory.of(problem, segments.nodes_at(last.point))
    return Extremal._of(free, scales, path, last.largest_error)


@pytest.mark.slow
def test_the_verdict_follows_the_curvature_at_a_minimum_and_at_a_saddle():
    best = leaving_at(None).solve(workers=1)
    worst = stationary_near((best.mission.initial.phase + 0.5) % 1, best)
    for extremal, verdict, sign in ((best, "optimal", 1), (worst, "not_optimal", -1)):
        phases = (extremal.mission.initial.phase + np.array([-0.02, 0.02])) % 1
        rises = [leaving_at(x).solve(extremal).propellant - extremal.propellant for x in phases]
        assert all(sign * rise > 0 for rise in rises)
        assert FieldOfExtremals(extremal).verify().verdict == verdict
        values, left = curvatures(extremal, is_phase_free=True)
        assert left < 1e-4 and np.count_nonzero(values < 0) == (verdict == "not_optimal")


@pytest.mark.very_slow
def test_a_direct_hessian_is_positive_on_a_transfer_of_four_burns():
    values, left = curvatures(solved("lyapunov_l1_to_l2"))
    assert left < 1e-4 and values.min() > 0


@pytest.mark.very_slow
def test_no_pair_of_set_phases_is_cheaper_than_free_ones():
    free, phases = between_orbits().solve(workers=1), (0.1, 0.43, 0.77)
    costs = []
    for pair in product(phases, phases):
        with suppress(DurationError):  # Some pairs are too far apart for the time.
            costs.append(between_orbits(*pair).solve(workers=1).propellant)
    assert len(costs) >= 5 and free.propellant < min(costs)
