"""What every force must pass. A new one needs an entry in `cases` and in `independent_forces`."""

import pickle
from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from lowthrust_nog import Extremal, FieldOfExtremals, FlightSettings, NeighboringGuidance
from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import hamiltonian_field, variations, widen
from lowthrust_nog._forces import PERTURBATIONS
from tests import independent, independent_forces
from tests.core.models import differences, distance
from tests.forces.cases import CASES, gain_error, solved
from tests.solver.common import confirmed

NAMES = [*PERTURBATIONS, "tabulated_drag", "own"]
pytestmark = [pytest.mark.slow, pytest.mark.parametrize("name", NAMES)]
both_coordinates = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])


def samples(extremal):
    """Rows of y along the transfer, and the deepest in the penumbra if there is one."""
    path = extremal._trajectory
    points = path.propagation.at(np.linspace(0.03, 0.97, 5) * path.duration)
    if "radiation" not in extremal.mission.perturbations:
        return points
    times = path.natural_times(4)
    at, height = (
        extremal.at(times * extremal.scales.time),
        independent_forces.sun_height(extremal.mission),
    )
    heights = np.abs([height(t, r) - 0.4 for t, r in zip(at.t.value, at.r.value, strict=True)])
    assert heights.min() < 0.3
    return np.vstack([points, path.propagation.at(times[[heights.argmin()]])])


def size(extremal):
    return np.linalg.norm(extremal.mission.r0)


def test_it_is_large_enough_to_show(name):
    plain = CASES[name]().replace(perturbations=[]).solve()
    assert abs(solved(name).propellant / plain.propellant - 1) > 1e-4


def test_the_acceleration_is_the_hand_written_one(name):
    extremal = solved(name, "cartesian")
    stated, scales, model = extremal.mission, extremal.scales, extremal._trajectory.model
    (expected,) = independent_forces.accelerations(stated, stated.perturbations)
    for y in samples(extremal):
        found = (model.rates(y, False) - replace(model, forces=None).rates(y, False))[3:6]
        wanted = expected(y[layout.TIME] * scales._s, scales._to_mission @ y[:7])
        assert found * scales._km / scales._s**2 == pytest.approx(wanted, rel=1e-7, abs=1e-17)


@both_coordinates
def test_its_derivatives_match_finite_differences(name, coordinates):
    """The two-body terms are taken out, so that they hide nothing."""
    model = solved(name, coordinates)._trajectory.model
    plain, step = replace(model, forces=None), 1e-5 if name == "radiation" else 1e-3

    def own(method, *arguments):
        return getattr(model, method)(*arguments) - getattr(plain, method)(*arguments)

    for y in samples(solved(name, coordinates)):
        gradient = own("signals", y)[layout.DRIFT_GRADIENT :][:14]
        if not gradient.any():  # in the umbra
            continue
        expected = differences(lambda y: own("signals", y)[layout.DRIFT], y, 14, step)
        assert distance(gradient, expected) < 1e-6
        for burning in (False, True):
            assert distance(own("rates", y, burning)[:14], hamiltonian_field(gradient)) < 1e-8
        expected = differences(lambda y: own("rates", y, False)[:14], y, 14, step)
        assert distance(own("linearization", y, False), expected) < 1e-6
        signals = model.signals(y)
        rate = signals[:14] @ model.rates(y, False)[:14]
        assert signals[layout.SWITCHING_RATE] == pytest.approx(rate, rel=1e-9)


@both_coordinates
def test_its_variations_match_neighbouring_propagations(name, coordinates):
    path = solved(name, coordinates)._trajectory
    found = propagate(path.model, widen(path.start, np.eye(14)[:, :7]), path.duration).end
    expected = differences(
        lambda y: propagate(path.model, y, path.duration).end[:14], path.start, 7, 1e-7
    )
    assert distance(variations(found)[:, :7], expected) < 1e-5


def test_the_two_coordinate_sets_agree(name):
    first, second = solved(name), solved(name, "cartesian")
    assert u.allclose(first.final_mass, second.final_mass, rtol=1e-10)
    assert u.allclose(first.switching_times, second.switching_times, atol=1e-8 * first.duration)


def test_scipy_confirms_it_and_it_is_optimal(name):
    confirmed(solved(name))


def test_its_gain_matches_new_solves(name):
    assert gain_error(solved(name), FieldOfExtremals(solved(name))) < 1e-4


def test_it_is_saved_and_pickled(name, tmp_path):
    extremal = solved(name)
    extremal.save(tmp_path / "saved.json")
    for copy in (Extremal.load(tmp_path / "saved.json"), pickle.loads(pickle.dumps(extremal))):
        assert copy.mission == extremal.mission
        assert np.array_equal(copy.switching_times, extremal.switching_times)


@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
def test_the_simulator_has_it_too(name, mode):
    guidance = NeighboringGuidance(FieldOfExtremals(solved(name)))
    flight = guidance.fly(FlightSettings(), mode)
    assert flight.position_miss < 1e-6 * size(solved(name))
    assert (flight.replans > 0) == (mode == "replan") and not flight.failed_replans


def test_unplanned_it_moves_the_simulated_flight_as_it_moves_scipys(name):
    stated = CASES[name]()
    plain = stated.replace(perturbations=[]).solve()
    settings = FlightSettings(unplanned=stated.perturbations, thrust_offset=-1)
    flight = NeighboringGuidance(FieldOfExtremals(plain)).fly(settings, "open_loop")
    start = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    end = independent.advance(stated, start, 0, stated.duration.value)
    assert np.linalg.norm(flight.r[-1] - end[:3] * u.km) < 1e-7 * size(plain)


def test_the_thrust_function_has_it(name):
    extremal = solved(name)
    stated, rates = extremal.mission, extremal.thrust_function()
    state = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)[:6]
    stop = extremal.duration.value / 4
    flown = solve_ivp(
        rates, (0, stop), state, "DOP853", args=(stated.body.mu.value,), rtol=1e-11, atol=1e-9
    )
    assert np.linalg.norm(flown.y[:3, -1] * u.km - extremal.at(stop * u.s).r) < 1e-6 * size(
        extremal
    )
