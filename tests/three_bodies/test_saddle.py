"""The verdict on a free phase, against the cost's own curvature by that phase."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Extremal, FieldOfExtremals, Mission, Spacecraft, State, System, Target
from lowthrust_nog._bridge.system_posing import pose_in_system
from lowthrust_nog._core.three_body.segments import segments_of
from lowthrust_nog._core.three_body.trajectory import SystemTrajectory
from lowthrust_nog._solver.monitor import Monitor
from lowthrust_nog._solver.numerics.interior_point import minimise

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
