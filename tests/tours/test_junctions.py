"""The conditions at a body, the track of one that coasts, and the hyperbola of an assist."""

from functools import partial

import numpy as np
import pytest
from numpy.linalg import norm
from scipy.integrate import solve_ivp

from lowthrust_nog._core.boundary import junctions
from lowthrust_nog._core.boundary.encounter import MovingEncounter
from lowthrust_nog._core.boundary.tracks import KeplerTrack
from lowthrust_nog._core.tours import assists
from lowthrust_nog._core.tours.itinerary import DEPARTURE, FLYBY, Itinerary, Visit
from lowthrust_nog._simulator.assist import passage

TRACK = KeplerTrack(np.array([0.9, 0.5, -0.4, 0.1, 0.05, 1.0, 1.0]))


def coast(state, time):
    def rates(_, x):
        return np.append(x[3:], -x[:3] / norm(x[:3]) ** 3)

    return solve_ivp(rates, (0, time), state, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]


def test_a_moving_body_is_no_target_at_rest():
    assert not MovingEncounter((), track=TRACK, speed=0.0).pins_orbit


def test_a_kepler_track_is_that_of_an_integrator():
    first, last = TRACK.states(np.array([0.0, 30.0]))
    assert last == pytest.approx(coast(first, 30.0), abs=1e-7)


@pytest.mark.parametrize(
    ("function", "size"),
    [
        (partial(junctions.at_the_body, TRACK), 11),
        (partial(junctions.over_speed, 0.3), 3),
        (partial(junctions.over_launch_mass, (1.0, -2.0, 5.0)), 4),
        (assists.speed_change, 6),
        (partial(assists.over_turn, 40.0), 6),
    ],
)
def test_the_derivatives_are_those_of_differences(function, size):
    random = np.random.default_rng(size)
    x, step = 0.1 * random.normal(size=size), 1e-6 * random.normal(size=size)
    before, here, after = (function(x + k * step) for k in (-1, 0, 1))
    assert (after.value - before.value) / 2 == pytest.approx(here.gradient @ step, abs=1e-13)
    assert (after.gradient - before.gradient) / 2 == pytest.approx(here.hessian @ step, abs=1e-12)


def test_an_error_in_the_b_plane_changes_the_turn_as_on_an_integrated_hyperbola():
    # At unit speed and mu, an aim point at unit distance turns the path by a right angle.
    planned, far = (np.array([1.0, 0, 0]), np.array([0, 1.0, 0])), 1e5
    on_plan = passage(1.0, planned, np.zeros(3), planned[0])
    assert np.append(on_plan.offset, on_plan.velocity) == pytest.approx([0, 0, 0, 0, 1, 0])
    assert on_plan.closest == pytest.approx(np.sqrt(2) - 1)
    offset = np.array([0.0, 0.3, 0.2])
    flown = coast(np.append(np.add([-far, -1, 0], offset), planned[0]), 2 * far)
    assert passage(1.0, planned, offset, planned[0]).velocity == pytest.approx(flown[3:], abs=1e-4)


def test_narrowing_keeps_the_window_of_the_last_visit():
    visits = Visit(DEPARTURE, TRACK, (0.0, 1.0), coast_after=0.5), Visit(FLYBY, TRACK, (0.2, 3.0))
    narrowed = Itinerary(None, visits, (0.0, 30.0)).narrowed(np.inf)
    assert [visit.dates for visit in narrowed.visits] == [(0.0, 1.0), (0.5, 3.0)]
