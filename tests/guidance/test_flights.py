"""The simulator: each error of the world has the size that was asked for."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import numpy as np
import pytest
from numpy.linalg import norm

from lowthrust_nog import FlightSettings, InputError
from tests import independent
from tests.guidance.common import NOISY, disturbed_start, guide, offset, paper
from tests.reference import reference_extremal

PROPELLANT = 300 - 270.304748661
NO_THRUST = {"outage_start": 0 * u.s, "outage_duration": 1 * u.yr}


def state_at(flight, row):
    return independent.plain_state(flight.r[row], flight.v[row], flight.mass[row])


def flights(count, mode="open_loop", **settings):
    return [paper().fly(FlightSettings(**settings), mode, seed) for seed in range(count)]


def first_turns(mode, count, **settings):
    """By how much the errors turn the thrust on each flight's first step, in radians."""
    (clean,) = flights(1, mode, cycle=1 * u.h)
    pushed = clean.t[1] * 2 * u.N / (300 * u.kg)
    dirty = flights(count, mode, cycle=1 * u.h, **settings)
    return np.array([(norm(x.v[1] - clean.v[1]) / pushed).to_value(u.one) for x in dirty])


def with_mission(**changes):
    extremal = reference_extremal("fixed")
    return guide(extremal.mission.replace(**changes).solve(extremal))


@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
def test_with_no_errors_it_flies_the_plan(mode):
    flight, extremal = paper().fly(FlightSettings(), mode), paper().field.extremal
    plan = extremal.at(flight.t)
    assert norm(flight.r - plan.r, axis=1).max() < 1 * u.m and flight.position_miss < 1 * u.m
    assert np.abs(flight.switching_times - extremal.switching_times).max() < 0.01 * u.s
    np.testing.assert_allclose(
        flight.switching_function[:-1], plan.switching_function[:-1], atol=1e-3
    )
    assert flight.propellant.value == pytest.approx(PROPELLANT, abs=1e-6)
    assert (flight.ignitions, flight.failure) == (13, None)
    assert flight.trusted == (mode != "open_loop")


@pytest.mark.slow
def test_guidance_is_100_times_nearer_than_open_loop_at_the_99th_percentile():
    guided, replayed = (paper()._arrivals(NOISY, x, range(200)) for x in ("linear", "open_loop"))
    near, far = (np.percentile([x.position_miss for x in each], 99) for each in (guided, replayed))
    assert 100 * near < far
    assert {x.ignitions for x in guided} == {13}
    assert guided[7].position_miss == paper().fly(NOISY, seed=7).position_miss.value


def test_a_seed_gives_the_same_draws_in_every_mode():
    linear, replan, open_loop = (
        paper().fly(NOISY, x, 3) for x in ("linear", "replan", "open_loop")
    )
    for flight in (replan, open_loop):
        np.testing.assert_array_equal(state_at(flight, 0), state_at(linear, 0))
        # The first burn lasts for longer, so only the thrust's errors decide the mass here.
        masses = [np.interp(3 * u.h, x.t, x.mass).value for x in (flight, linear)]
        assert masses[0] == pytest.approx(masses[1], abs=2e-4)
    assert paper().fly(NOISY, seed=3) == linear != paper().fly(NOISY, seed=4)


def test_threads_fly_the_same_flights():
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda seed: paper().fly(NOISY, seed=seed), range(8)))
    assert together == [paper().fly(NOISY, seed=seed) for seed in range(8)]


def test_the_element_offset_is_the_papers():
    np.testing.assert_allclose(state_at(paper().fly(offset(1e-3)), 0), disturbed_start(1e-3))


@pytest.mark.slow
def test_the_dispersion_has_its_sigmas_or_its_covariance():
    sigmas = np.array([2, 2, 2, 1e-4, 1e-4, 1e-4, 0.5])
    mixing = np.eye(7)
    mixing[4, 0], mixing[4, 4] = 0.8, 0.6
    correlated = sigmas[:, None] * (mixing @ mixing.T) * sigmas
    by_sigmas = {"position_sigma": 2 * u.km, "velocity_sigma": 0.1 * u.m / u.s}
    for settings, wanted in [
        ({**by_sigmas, "mass_sigma": 500 * u.g}, np.eye(7)),
        ({"covariance_km": correlated}, mixing @ mixing.T),
    ]:
        starts = np.array(
            [state_at(x, 0) for x in flights(200, "linear", cycle=1 * u.d, **settings)]
        )
        errors = (starts - disturbed_start(0.0)) / sigmas
        np.testing.assert_allclose(errors.T @ errors / len(errors), wanted, atol=0.25)


@pytest.mark.slow
def test_the_thrust_errs_by_its_offset_its_bias_and_its_noise():
    assert flights(1, thrust_offset=-0.02)[0].propellant.value == pytest.approx(0.98 * PROPELLANT)
    biased = [x.propellant.value / PROPELLANT for x in flights(60, thrust_bias=0.01)]
    assert np.std(biased) == pytest.approx(0.01, rel=0.25)
    noisy = [
        x.propellant.value / PROPELLANT for x in flights(150, thrust_noise=0.01, cycle=1 * u.h)
    ]
    hours_of_thrust = PROPELLANT * 19600 / 2 / 3600
    assert np.std(noisy) == pytest.approx(0.01 / np.sqrt(hours_of_thrust), rel=0.25)


@pytest.mark.parametrize("key", ["pointing_bias", "pointing_noise"])
@pytest.mark.parametrize("mode", ["linear", "open_loop"])
def test_the_pointing_errs_by_its_sigma_about_two_axes(mode, key):
    turns = first_turns(mode, 120, **{key: 0.01 * u.rad})
    assert np.sqrt(np.mean(turns**2)) == pytest.approx(0.01 * np.sqrt(2), rel=0.2)


@pytest.mark.parametrize(
    ("key", "sigma", "axes"),
    [("navigation_position", 1 * u.km, 0), ("navigation_velocity", 1e-4 * u.km / u.s, 3)],
)
def test_navigation_noise_turns_the_thrust_as_it_turns_a_command(key, sigma, axes):
    def direction(change):
        paper().reset()
        return paper().plain_command(0.0, disturbed_start(0.0) + change, hold=3600.0).direction

    turns = [direction(sigma.value * axis) - direction(0.0) for axis in np.eye(7)[axes : axes + 3]]
    found = first_turns("linear", 80, **{key: sigma})
    assert np.sqrt(np.mean(found**2)) == pytest.approx(norm(turns), rel=0.25)


def test_unplanned_j2_is_scipys_and_guidance_takes_most_of_it_out():
    (flight,) = flights(1, unplanned_j2=True, **NO_THRUST)
    oblate = paper().field.extremal.mission.replace(perturbations=["j2"])
    wanted = independent.advance(oblate, disturbed_start(0.0), 0.0, flight.t[-1].value)
    assert norm(state_at(flight, -1)[:3] - wanted[:3]) < 0.01
    guided, replayed = (flights(1, x, unplanned_j2=True)[0] for x in ("linear", "open_loop"))
    assert guided.position_miss < replayed.position_miss / 50


def test_an_outage_stops_the_engine_and_guidance_makes_up_for_it():
    outage = {"outage_start": 10 * u.h, "outage_duration": 1 * u.h}
    guided, replayed = (flights(1, mode, **outage)[0] for mode in ("linear", "open_loop"))
    assert replayed.propellant.value == pytest.approx(PROPELLANT - 3600 * 2 / 19600)
    np.testing.assert_allclose(guided.switching_times[4:6].to_value(u.h), [10, 11])
    assert guided.ignitions == 14 and guided.position_miss < 1 * u.km


def test_an_outage_that_cannot_be_made_up_for_is_not_trusted():
    (flight,) = flights(1, "linear", outage_start=156 * u.h, outage_duration=30 * u.min)
    assert flight.position_miss > 10 * u.km and not flight.trusted


@pytest.mark.parametrize(("burn", "coast"), [(1, 0.5), (2, 2), (4, 0.5)])
def test_no_burn_or_coast_is_shorter_than_its_minimum(burn, coast):
    settings = NOISY.replace(minimum_burn=burn * u.h, minimum_coast=coast * u.h)
    for seed, mode in enumerate(["linear"] * 10 + ["replan"]):
        flight = paper().fly(settings, mode, seed)
        lengths = np.diff([0, *flight.switching_times.to_value(u.h), 157.88])
        assert flight.throttle[0] == 1.0
        assert lengths[::2].min() > burn - 1e-6 and lengths[1::2].min() > coast - 1e-6
        assert flight.position_miss < 50 * u.km


def test_heavy_noise_does_not_make_the_engine_chatter():
    loud = NOISY.replace(cycle=1 * u.min, navigation_velocity=1 * u.m / u.s)
    assert all(paper().fly(loud, seed=seed).ignitions <= 13 for seed in range(5))


@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
@pytest.mark.parametrize(("p", "failure"), [(-0.05, "collision"), (-1.0, "divergence")])
def test_a_flight_that_fails_is_a_result(mode, p, failure):
    settings = FlightSettings(element_offset=[p, 0, 0, 0, 0, 0, 0], **NO_THRUST)
    flight = paper().fly(settings, mode)
    assert flight.failure == failure and not flight.trusted and flight.t[-1] < 10 * u.h
    assert np.isinf(flight.position_miss) and np.isnan(flight.element_errors["a"])
    assert "failed" in str(flight) and failure in repr(flight)


def test_a_flight_fails_when_its_propellant_is_gone():
    craft = paper().field.extremal.mission.spacecraft.replace(dry_mass=270.2 * u.kg)
    flight = with_mission(spacecraft=craft).fly(FlightSettings(thrust_offset=0.02), "open_loop")
    assert flight.failure == "propellant" and flight.t[-1] < 157.88 * u.h


def test_the_default_settings_are_the_missions_or_a_small_dispersion():
    flight = paper().fly()
    assert flight.settings == FlightSettings(
        position_sigma=0.5 * u.km, velocity_sigma=1e-5 * u.km / u.s
    )
    assert flight.position_miss < 1 * u.m < 1 * u.km < paper().fly(mode="open_loop").position_miss
    assert with_mission(flight=NOISY).fly().settings == NOISY


def test_a_flight_is_immutable_and_pickles():
    flight = pickle.loads(pickle.dumps(paper().fly(NOISY)))
    assert flight == paper().fly(NOISY) and "position miss" in flight._repr_html_()
    for history in (flight.t, flight.r, flight.throttle, flight.switching_function):
        assert len(history) == len(flight.t) and not history.flags.writeable
    with pytest.raises(AttributeError):
        flight.ignitions = 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"mode": "openloop"}, "did you mean 'open_loop'"),
        ({"seed": -1}, "seed = -1 is not a seed"),
        ({"seed": 1.5}, "seed = 1.5 is not a seed"),
        ({"settings": {"cycle": 1}}, "is not a FlightSettings"),
        ({"settings": FlightSettings(cycle=1 * u.ms)}, "above the limit of 50,000,000"),
    ],
)
def test_bad_requests_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        paper().fly(**arguments)
