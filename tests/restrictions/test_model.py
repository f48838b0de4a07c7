"""What a transfer through the shadow or along its floor must pass, from kernels to flights."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from benchmarks import confirmation
from lowthrust_nog import Extremal, FieldOfExtremals, FlightSettings
from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import hamiltonian_field, variations, widen
from tests import independent, independent_forces
from tests.core.models import differences, distance
from tests.forces.cases import gain_error
from tests.guidance.common import guide
from tests.restrictions.cases import CASES, solved

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("name", CASES)]
both_coordinates = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])


def restricted_points(extremal):
    """Rows of y: on the shadow's ramp, and at the lowest point if a penalty acts there."""
    path, times = extremal._trajectory, []
    if path.model.shade is not None:
        samples = path.natural_times(8)
        times.append(
            samples[
                abs(path.model.signals(path.propagation.at(samples))[:, layout.RAMP] - 0.3).argmin()
            ]
        )
    if path.penalty is not None:
        times.append(path.closest_approach()[1])
    assert times
    return path.propagation.at(np.array(times))


def step(name):
    """Of finite differences. Each pass through a narrow band magnifies a change at departure."""
    return 1e-9 if name == "floor" else 1e-8


def size(extremal):
    return np.linalg.norm(extremal.mission.r0)


def test_it_is_large_enough_to_show(name):
    free = CASES[name]().replace(eclipses=None, minimum_altitude=None).solve()
    assert solved(name)._trajectory.cost > 1.002 * free._trajectory.cost


@both_coordinates
def test_a_burn_follows_the_gradient_of_h(name, coordinates):
    model = solved(name, coordinates)._trajectory.model

    def hamiltonian(y):
        signals = model.signals(y)
        return signals[layout.DRIFT] + signals[layout.SUNLIT] * signals[layout.SWITCHING]

    for y in restricted_points(solved(name, coordinates)):
        gradient = differences(hamiltonian, y, 14, 1e-5)
        assert distance(model.rates(y, True)[:14], hamiltonian_field(gradient)) < 1e-7
        expected = differences(lambda y: model.rates(y, True)[:14], y, 14, 1e-5)
        assert distance(model.linearization(y, True), expected) < 1e-6


@both_coordinates
def test_its_variations_match_neighbouring_propagations(name, coordinates):
    path = solved(name, coordinates)._trajectory
    found = propagate(path.model, widen(path.start, np.eye(14)[:, :7]), path.duration).end
    expected = differences(
        lambda y: propagate(path.model, y, path.duration).end[:14], path.start, 7, step(name)
    )
    assert distance(variations(found)[:, :7], expected) < 1e-4


def test_the_two_coordinate_sets_agree(name):
    first, second = solved(name), solved(name, "cartesian")
    assert u.allclose(first.final_mass, second.final_mass, rtol=1e-9)
    assert u.allclose(first.burns, second.burns, atol=1e-7 * first.duration)


def test_scipy_confirms_it_and_it_is_optimal(name):
    assert confirmation.replay_fault(solved(name)) is None
    report = FieldOfExtremals(solved(name)).verify()
    is_held_up = solved(name).mission.minimum_altitude is not None
    assert report.verdict == "optimal" and ("penalty" in report.reason) == is_held_up
    assert any("penalised problem" in each for each in solved(name).warnings) == is_held_up


def test_its_gain_matches_new_solves(name):
    assert gain_error(solved(name), FieldOfExtremals(solved(name)), step(name)) < 1e-4


def test_it_is_saved_and_pickled(name, tmp_path):
    extremal = solved(name)
    extremal.save(tmp_path / "saved.json")
    for copy in (Extremal.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(extremal))):
        assert copy.mission == extremal.mission
        assert np.array_equal(copy.burns, extremal.burns)


@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
def test_the_simulator_has_it_too(name, mode):
    extremal = solved(name)
    flight = guide(extremal).fly(FlightSettings(), mode)
    assert flight.position_miss < 1e-6 * size(extremal) and not flight.failed_replans
    assert flight.ignitions == len(extremal.burns)
    assert u.isclose(flight.lowest_altitude, extremal.lowest_altitude, atol=0.1 * u.km)


@pytest.mark.parametrize("mode", ["linear", "replan"])
def test_a_dispersed_craft_misses_to_second_order(name, mode):
    guidance, settings = guide(solved(name)), FlightSettings(element_offset=[2e-5] * 7)
    flight = guidance.fly(settings, mode)
    assert flight.failure is None and not flight.failed_replans
    assert flight.position_miss < guidance.fly(settings, "open_loop").position_miss / 100


def test_the_thrust_is_what_the_shadow_leaves(name):
    extremal = solved(name)
    times = np.linspace(0, 1, 4001) * extremal.duration
    point, share = extremal.at(times), independent_forces.engine_share(extremal.mission)
    sunlit = np.array([share(t, r) for t, r in zip(point.t.value, point.r.value, strict=True)])
    is_on = (point.switching_function > 0) | (extremal.mission.objective == "time")
    assert point.thrust.to_value(u.N) == pytest.approx(10 * is_on * sunlit, abs=1e-4)
    is_dimmed = np.searchsorted(extremal.eclipses.ravel(), times, side="right") % 2 == 1
    assert np.array_equal(is_dimmed, sunlit < 1)


def test_the_thrust_function_has_it(name):
    extremal = solved(name)
    stated, stop = extremal.mission, extremal.duration.value / 2
    state = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)[:6]
    flown = solve_ivp(
        extremal.thrust_function(), (0, stop), state, "DOP853", args=(stated.body.mu.value,),
        rtol=1e-11, atol=1e-9,
    )  # fmt: skip
    miss = np.linalg.norm(flown.y[:3, -1] * u.km - extremal.at(stop * u.s).r)
    assert miss < 1e-5 * size(extremal)
