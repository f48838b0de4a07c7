"""An engine on a solar array: its kernels, the jumps at its edges, and its results."""

from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import DurationError, FieldOfExtremals, FlightSettings, Spacecraft
from lowthrust_nog._core import layout
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import hamiltonian_field, phase_point, variations, widen
from lowthrust_nog._core.extremal.eclipses import power_edges
from tests.core.models import differences, distance
from tests.forces.cases import gain_error
from tests.guidance.common import guide
from tests.interplanetary.cases import (
    CASES,
    NSTAR,
    engine_at,
    heliocentric,
    launched_and_flown,
    solved,
)

pytestmark = pytest.mark.slow

slow = pytest.mark.slow
KINDS = [
    ("set times", "meoe"),
    pytest.param("set times", "cartesian", marks=slow),
    pytest.param("about the Earth", "meoe", marks=slow),
    pytest.param("about the Earth", "cartesian", marks=slow),
]
every_kind = pytest.mark.parametrize(("name", "coordinates"), KINDS)


def hamiltonian(model, y):
    signals = model.signals(y)
    return signals[layout.DRIFT] + signals[layout.SUNLIT] * max(signals[layout.SWITCHING], 0.0)


def test_the_case_meets_both_edges_on_burns():
    extremal = solved("set times")
    point = extremal.at(power_edges(extremal._trajectory) * extremal.scales.time)
    assert set(point.power[point.switching_function > 0].value.round(6)) == {525.0, 2600.0}


@every_kind
def test_a_burn_follows_the_gradient_of_h(name, coordinates):
    path = solved(name, coordinates)._trajectory
    model, points = path.model, path.propagation.at(np.linspace(0.01, 0.99, 14) * path.duration)
    for y in points[model.signals(points)[:, layout.SWITCHING] > 0.01]:
        gradient = differences(lambda y: hamiltonian(model, y), y, 14, 1e-5)
        assert distance(model.rates(y, True)[:14], hamiltonian_field(gradient)) < 1e-7
        expected = differences(lambda y: model.rates(y, True)[:14], y, 14, 1e-5)
        assert distance(model.linearization(y, True), expected) < 1e-6


@every_kind
def test_the_rate_of_h1_has_the_age_and_the_suns_motion_in_it(name, coordinates):
    path = solved(name, coordinates)._trajectory
    times = np.array([0.13, 0.37, 0.9]) * path.duration
    early, now, late = (
        path.model.signals(path.propagation.at(times + x)) for x in (-1e-5, 0, 1e-5)
    )
    for value, rate in [
        (layout.SWITCHING, layout.SWITCHING_RATE),
        (layout.POWER, layout.POWER_RATE),
    ]:
        assert now[:, rate] == pytest.approx((late - early)[:, value] / 2e-5, rel=1e-5, abs=1e-8)


@every_kind
@pytest.mark.parametrize("smoothing", [0.0, 0.1])
def test_the_variations_match_neighbouring_propagations(name, coordinates, smoothing):
    path = solved(name, coordinates)._trajectory
    model, mode = (
        path.model.tuned(smoothing=smoothing),
        layout.SMOOTH if smoothing else layout.BANG_BANG,
    )
    found = propagate(model, widen(path.start, np.eye(14)[:, :7]), path.duration, mode).end
    expected = differences(
        lambda y: propagate(model, y, path.duration, mode).end[:14], path.start, 7, 1e-8
    )
    assert distance(variations(found)[:, :7], expected) < 1e-5


def test_the_costate_jumps_so_that_h_keeps_its_value():
    path = solved("set times")._trajectory
    ageless = replace(path.model, power=path.model.power._replace(decay=0.0))
    nodes = propagate(ageless, path.start, path.duration, record=True).nodes
    assert ageless.is_on_edge(nodes).sum() >= 2
    values = [hamiltonian(ageless, y) for y in nodes[~ageless.is_on_edge(nodes)]]
    assert np.ptp(values) < 1e-9 * np.abs(path.costate).max()


@pytest.mark.parametrize("longitude", [-1.5, -1.36, -1.22])
def test_a_power_that_only_grazes_its_limit_is_seen_to_pass_it(longitude):
    model = solved("set times")._trajectory.model.tuned(thrust=0.01, flow=0.001)
    free = model.power._replace(least=1e-3, most=1e3, thrust=(1.0,), flow=(1.0,))
    start = phase_point(np.array([1.0, 0.3, 0, 0, 0, longitude, 1.0]), np.cos(np.arange(7.0)))
    model = replace(model, power=free)
    path = propagate(model, start, 2.5, layout.BURN, record=True)
    greatest = model.signals(path.at(np.linspace(0.0, 2.5, 200_000)))[:, layout.POWER].max()
    limited = replace(model, power=free._replace(most=greatest * (1 - 1e-10)))
    nodes = propagate(limited, start, 2.5, layout.BURN, record=True).nodes
    assert limited.is_on_edge(nodes).sum() == 2


def test_a_propagation_comes_back_through_the_edges():
    path = solved("set times")._trajectory
    back = propagate(path.model, path.propagation.end, 0.0).end
    assert distance(back[:14], path.start[:14]) < 1e-9


@every_kind
def test_it_is_optimal_and_its_gain_matches_new_solves(name, coordinates):
    field = FieldOfExtremals(solved(name, coordinates))
    assert field.verify().verdict == "optimal"
    assert u.isclose(field.extremal.final_mass, solved(name).final_mass, rtol=1e-9)
    if coordinates == "meoe":
        assert gain_error(field.extremal, field, 1e-8) < 1e-4
        assert distance(field.gain(0 * u.s, "riccati"), field.gain(0 * u.s)) < 1e-6


def test_scipy_with_its_own_engine_arrives():
    relative, mass = launched_and_flown(solved("set times"))
    assert np.linalg.norm(relative[:3]) < 10 and np.linalg.norm(relative[3:]) < 1e-5
    assert mass == pytest.approx(solved("set times").final_mass.value, abs=1e-4)


@pytest.mark.parametrize("name", ["set times", pytest.param("about the Earth", marks=slow)])
def test_the_power_the_thrust_and_the_delta_v_are_the_engines(name):
    extremal = solved(name)
    t = np.linspace(0, 1, 4001) * extremal.duration
    point, few = extremal.at(t), slice(None, None, 200)
    places = point.r[few].value
    if name == "about the Earth":
        places = places + [
            heliocentric("earth", extremal.departure + x, "icrs")[:3] for x in t[few]
        ]
    craft, distances = extremal.mission.spacecraft, np.linalg.norm(places, axis=1)
    thrusts = [
        1e3 * engine_at(craft, *each)[0] for each in zip(t[few].value, distances, strict=True)
    ]
    assert point.thrust[few].value == pytest.approx(point.throttle[few] * thrusts, rel=1e-8)
    assert not point.throttle[point.power < NSTAR.minimum_power].any()
    gained = ((point.thrust / point.mass).mean() * extremal.duration).to(u.km / u.s)
    assert u.isclose(extremal.delta_v, gained, rtol=3e-3)


@pytest.mark.parametrize("name", ["set times", pytest.param("about the Earth", marks=slow)])
@pytest.mark.parametrize("mode", ["open_loop", "linear", "replan"])
def test_the_simulator_has_it_too(name, mode):
    extremal = solved(name)
    flight = guide(extremal).fly(FlightSettings(), mode)
    assert flight.position_miss < 1e-6 * np.linalg.norm(extremal.mission.r0)
    assert flight.ignitions == len(extremal.burns) and not flight.failed_replans
    assert u.isclose(flight.propellant, extremal.propellant, rtol=1e-6)


def test_the_estimator_does_not_take_the_array_for_a_fault():
    settings = FlightSettings(cycle=6 * u.h, thrust_offset=-1 * u.percent)
    flight = guide(solved("set times"), adaptive=True).fly(settings)
    assert flight.thrust_estimate[-1] == pytest.approx(0.99, abs=1e-3)


def test_an_engine_with_no_array_has_its_greatest_power():
    mission = CASES["set times"]()
    rated = Spacecraft(300 * u.kg, 93.36663 * u.mN, mass_flow=3.162114 * u.mg / u.s)
    masses = [
        mission.replace(spacecraft=x).solve().final_mass
        for x in (rated, Spacecraft(300 * u.kg, engine=NSTAR))
    ]
    assert u.isclose(*masses, rtol=1e-6)


@slow
def test_least_time_burns_wherever_it_can_and_less_is_refused():
    mission = CASES["set times"]()
    fastest = mission.replace(objective="time").solve()
    assert FieldOfExtremals(fastest).verify().verdict == "optimal"
    assert np.linalg.norm(launched_and_flown(fastest)[0][:3]) < 10
    with pytest.raises(DurationError):
        mission.replace(duration=0.9 * fastest.duration).solve()
