"""The estimator, the reserve and the predicted miss, in a closed loop on SciPy."""

import pickle

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FlightSettings, InputError, NeighboringGuidance, Spacecraft, monte_carlo
from tests import independent
from tests.forces.cases import solved as under_force
from tests.guidance import real_engine
from tests.guidance.common import NOISY, guide, paper, quantities
from tests.guidance.real_engine import MARS, PAPER, VENUS, by_command, fly, guidance_for
from tests.reference import mission
from tests.restrictions.cases import solved as restricted
from tests.solver.common import solved, transfer

MOUNTINGS = [
    real_engine.about_local_axes,
    real_engine.about_inertial_axes,
    real_engine.about_body_axes,
]
BIASED = FlightSettings(cycle=3 * u.h, thrust_bias=0.01, pointing_bias=0.5 * u.deg)


def miss(guidance, loop, *errors):
    return fly(guidance.field.extremal, by_command(guidance), loop, *errors)[0]


def test_a_weak_and_crooked_engine_arrives_within_1500_m():
    assert miss(guidance_for(PAPER), PAPER, 0.99, real_engine.about_body_axes) < 1.5


@pytest.mark.slow
@pytest.mark.parametrize("axis", MOUNTINGS)
@pytest.mark.parametrize("strength", [0.99, 1.01])
@pytest.mark.parametrize(
    ("loop", "duty_cycle", "km"),
    [(PAPER, None, 1.5), (MARS, None, 2000), (VENUS, None, 2000), (MARS, 0.95, 200)],
    ids=["paper", "mars", "venus", "mars with a reserve"],
)
def test_it_arrives_with_an_engine_that_is_not_as_rated(loop, duty_cycle, km, strength, axis):
    assert miss(guidance_for(loop, duty_cycle), loop, strength, axis) < km


def test_the_linear_law_foresees_what_a_weak_engine_will_do():
    guidance = guidance_for(MARS, adaptive=False)
    missed, told = fly(guidance.field.extremal, by_command(guidance), MARS, 0.99)
    assert missed > 90_000
    assert np.quantile(abs(told[:, 1] / missed - 1), 0.99) < 0.1


@pytest.mark.parametrize("cycle", [None, 5 * u.min], ids=["continuous", "held"])
def test_a_flight_shows_the_estimate(cycle):
    settings = FlightSettings(cycle=cycle, thrust_offset=-0.02, pointing_bias=0.5 * u.deg)
    flight, blind = (paper().fly(settings, mode, seed=2) for mode in ("adaptive", "linear"))
    assert flight.thrust_estimate[0] == 1.0 and not flight.misalignment_estimate[0].value.any()
    assert flight.thrust_estimate[-1] == pytest.approx(0.98, abs=2e-4)
    assert flight.position_miss < blind.position_miss / 4 and "98.0" in str(flight)
    # What turns the thrust is seen: the rotation's part across it. The draws are the seed's.
    drawn = 0.5 * np.random.default_rng(2).standard_normal(11)[8:]
    assert flight.misalignment_estimate[-1, 2].to_value(u.deg) == pytest.approx(drawn[2], abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    "extremal",
    [lambda: under_force("j2"), lambda: under_force("own"), lambda: restricted("coast")],
    ids=["j2", "own", "shadow"],
)
def test_a_planned_force_or_the_shadow_is_not_taken_for_the_engine(extremal):
    flight = guide(extremal(), adaptive=True).fly(
        FlightSettings(cycle=1 * u.min, thrust_offset=0.01)
    )
    assert flight.mode == "adaptive"
    assert flight.thrust_estimate[-1] == pytest.approx(1.01, abs=1e-3)
    assert np.linalg.norm(flight.misalignment_estimate[-1]) < 0.1 * u.deg


def test_an_outage_is_not_taken_for_a_weak_engine():
    settings = NOISY.replace(
        thrust_bias=None,
        thrust_noise=None,
        outage_start=paper().field.extremal.burns[4].mean(),
        outage_duration=0.9 * u.h,
    )
    flight = paper().fly(settings, "adaptive")
    assert abs(flight.thrust_estimate[flight.t > settings.outage_start] - 1).max() < 5e-3


def test_replanning_uses_the_estimate():
    settings = FlightSettings(cycle=3 * u.h, thrust_offset=-0.01)
    learned, rated = (guidance_for(MARS, adaptive=x).fly(settings, "replan") for x in (True, False))
    assert learned.position_miss < 100 * u.km and rated.position_miss > 50_000 * u.km


def test_a_duty_cycle_plans_as_a_weaker_engine_would():
    extremal = guidance_for(MARS, 0.95).field.extremal
    craft = mission(MARS.example).spacecraft
    weaker = mission(MARS.example).replace(spacecraft=craft.replace(thrust=0.95 * craft.thrust))
    assert u.isclose(extremal.final_mass, weaker.solve().final_mass, rtol=1e-9)
    start = extremal.at(0 * u.s)
    assert start.throttle == 0.95 and u.isclose(start.thrust, 0.95 * craft.thrust)
    end = independent.fly(extremal)
    assert independent.target_miss(extremal.mission, end, extremal.duration.value) < 1e-7
    assert guidance_for(MARS, 0.95).fly(FlightSettings(), "open_loop").position_miss < 10 * u.km


def test_the_reserve_makes_good_an_outage_on_the_last_burn():
    def flown(duty_cycle):
        guidance = guidance_for(MARS, duty_cycle, adaptive=False)
        lit = guidance.field.extremal.burns[-1, 0]
        settings = FlightSettings(
            cycle=3 * u.h, outage_start=lit + 5 * u.d, outage_duration=12 * u.h
        )
        return guidance.fly(settings)

    spare, none = flown(0.95), flown(None)
    assert spare.position_miss < none.position_miss / 10 and spare.trusted and not none.trusted
    assert 0.95 < spare.throttle.max() <= 1.0 and spare.ignitions == 4


@pytest.mark.parametrize(("value", "message"), [(95, "above 100 %"), (0, "not positive")])
def test_a_duty_cycle_is_a_share(value, message):
    with pytest.raises(InputError, match=message):
        Spacecraft(1 * u.kg, 1 * u.N, 300 * u.s, duty_cycle=value)


@pytest.mark.parametrize(
    ("name", "cycle"),
    [
        ("earth_to_mars", 3 * u.h),
        pytest.param("gto_to_geo_85_revs", 10 * u.min, marks=pytest.mark.slow),
    ],
)
def test_a_flight_is_trusted_if_it_ends_within_the_tolerance(name, cycle):
    extremal = solved(name)
    tolerance = 1e-4 * np.linalg.norm(extremal.at(extremal.duration).r)
    campaign = monte_carlo(
        guide(extremal), BIASED.replace(cycle=cycle), flights=60, modes="linear", workers=1
    )
    misses, trusted = campaign.position_miss["linear"], campaign.trusted["linear"]
    is_clear = (misses < tolerance / 2) | (misses > 2 * tolerance)
    assert is_clear.sum() > 30 and np.mean((trusted == (misses < tolerance))[is_clear]) >= 0.95


def test_the_tolerance_is_the_users():
    settings = FlightSettings(cycle=10 * u.min, thrust_offset=-0.01)
    assert not paper().fly(settings).trusted
    assert paper().fly(settings.replace(miss_tolerance=10 * u.km)).trusted
    assert NeighboringGuidance(paper().field, miss_tolerance=10 * u.km).fly(settings).trusted


def test_a_command_tells_the_corrected_arrival():
    guidance = guide(solved("gto_to_geo_min_time"))
    flight, planned = (
        guidance.fly(FlightSettings(element_offset=[1e-4] * 7)),
        guidance.field.extremal.duration,
    )
    command = guidance.command(flight.t[0], flight.r[0], flight.v[0], flight.mass[0])
    assert abs(command.arrival - flight.t[-1]) < 0.02 * abs(planned - flight.t[-1])


def test_a_command_unpacks_as_four_and_pickles_whole():
    stated = paper().field.extremal.mission
    state = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    command = pickle.loads(
        pickle.dumps(guide(paper().field.extremal).command(*quantities(0, state)))
    )
    throttle, _, _, trusted = command
    assert throttle == 1.0 and trusted and command.predicted_miss == 0 * u.km
    assert u.isclose(command.arrival, stated.duration)


def test_noise_that_the_steering_answers_does_not_bias_the_estimate():
    noise = {"navigation_position": 10 * u.m, "navigation_velocity": 1 * u.cm / u.s}
    flight = guide(solved("gto_to_geo_min_time")).fly(
        FlightSettings(cycle=1 * u.s, **noise), "adaptive"
    )
    assert (
        flight.thrust_estimate[-1] == pytest.approx(1, abs=1e-4) and flight.position_miss < 50 * u.m
    )


def test_a_free_arrival_point_that_has_moved_far_is_not_trusted():
    outage = FlightSettings(outage_start=1 * u.h, outage_duration=15 * u.h)
    flight = guide(solved("gto_to_geo_free_longitude")).fly(outage)
    assert not flight.trusted and u.isclose(flight.predicted_miss[-1], flight.position_miss, 0.2)


def test_a_transfer_with_no_burn_knows_its_miss():
    guidance = guide(transfer({"a": 7000}, {"a": 7000}, 2).solve())
    flight = guidance.fly(FlightSettings(velocity_sigma=20 * u.m / u.s), seed=2)
    assert not flight.trusted and u.isclose(flight.predicted_miss[0], flight.position_miss, 0.05)
