"""The law as a user's own simulator calls it."""

import pickle

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    FieldOfExtremals,
    InputError,
    NeighboringGuidance,
    NotOptimalError,
    UnitError,
)
from tests.guidance.common import NOISY, disturbed_start, guide, paper, quantities
from tests.reference import reference_extremal

START = quantities(0.0, disturbed_start(0.0))


def on_plan(guidance, t):
    point = guidance.field.extremal.at(t)
    return guidance.command(t, point.r, point.v, point.mass), point


@pytest.mark.parametrize("order", ["dense", "sparse", "shuffled"])
def test_on_the_plan_it_commands_the_plan(order):
    guidance, random = paper(), np.random.default_rng(1)
    switchings = guidance.field.extremal.switching_times
    times = random.uniform(0, 157.88, 400) * u.h
    flights = {"dense": [np.sort(times)], "sparse": np.sort(times.reshape(-1, 20))}
    for flight in flights.get(order, [times]):
        guidance.reset()
        for t in flight:
            command, point = on_plan(guidance, t)
            assert command.throttle == point.throttle and command.trusted
            np.testing.assert_allclose(command.direction, point.direction, atol=1e-5)
            if t < switchings[-1]:
                assert abs(command.next_switch - switchings[switchings > t][0]) < 0.01 * u.s
            else:
                assert command.next_switch is None


def test_at_each_switching_it_commands_the_arc_that_begins():
    guidance = paper()
    command = guidance.command(*START)
    for count in range(24):
        command, _ = on_plan(guidance, command.next_switch)
        assert command.throttle == count % 2
    assert command.next_switch is None


def test_the_direction_is_that_of_the_primer_under_the_fields_gain():
    guidance = paper("fixed", "cartesian")
    extremal, change = guidance.field.extremal, disturbed_start(1e-6) - disturbed_start(0.0)
    length, time = extremal.scales.length.value, extremal.scales.time.value
    scaled = change / np.repeat([length, length / time, 300], [3, 3, 1])
    primer = (extremal.initial_costate + guidance.field.gain(0 * u.s) @ scaled)[3:6]
    found = guidance.command(*quantities(0.0, disturbed_start(1e-6))).direction
    turn = np.linalg.norm(found - extremal.at(0 * u.s).direction)
    assert np.linalg.norm(found - primer / np.linalg.norm(primer)) < 0.01 * turn


def test_the_law_stays_bounded_up_to_arrival_and_then_stops():
    guidance = paper()
    guidance.reset()
    end = guidance.field.extremal.duration
    for left in [3600, 60, 1, 1e-3, 0] * u.s:
        point = guidance.field.extremal.at(end - left)
        command = guidance.command(point.t, point.r + 100 * u.m, point.v, point.mass)
        assert command.throttle == 1.0 and command.direction @ point.direction > np.cos(0.05)
    after = guidance.command(end + 1 * u.s, point.r, point.v, point.mass)
    assert after.throttle == 0.0 and after.next_switch is None


@pytest.mark.parametrize("factor", [0.5, 1.1, 10.0, -1.0])
def test_a_state_far_from_the_plan_is_not_trusted(factor):
    t, r, v, mass = START
    paper().reset()
    command = paper().command(t, r, factor * v, mass)
    assert not command.trusted and np.linalg.norm(command.direction) == pytest.approx(1.0)


def test_a_state_at_the_pole_of_the_elements_gives_an_untrusted_coast():
    command = paper().plain_command(0.0, [42000, 0, 0, 0, -3, 0, 300])
    assert command.throttle == 0.0 and not command.trusted and command.next_switch is None


def test_units_do_not_matter():
    guidance, state = paper(), disturbed_start(1e-4)
    _, r, v, mass = quantities(0.0, state)
    guidance.reset()
    plain = guidance.plain_command(36.0, state, hold=60.0)
    guidance.reset()
    found = guidance.command(
        0.01 * u.h, list(r.to(u.m)), v.to(u.km / u.h), mass.to(u.t), hold=1 * u.min
    )
    np.testing.assert_allclose(found.direction, plain.direction, atol=1e-10)
    assert found.next_switch.to_value(u.s) == pytest.approx(plain.next_switch)


def test_replanning_changes_the_commands_until_a_reset():
    guidance, measured = guide(reference_extremal("fixed")), quantities(0, disturbed_start(2e-3))
    linear = guidance.command(*measured).next_switch
    assert guidance.replan(*measured)
    assert abs(guidance.command(*measured).next_switch - linear) > 1 * u.s
    guidance.reset()
    assert guidance.command(*measured).next_switch == linear
    t, r, v, mass = measured
    assert not guidance.replan(t, r, 5 * v, mass)
    assert guidance.command(*measured).next_switch == linear


def test_a_minimum_burn_holds_the_engine_on():
    guidance = guide(reference_extremal("fixed"), minimum_burn=5 * u.h)
    assert guidance.command(*START).next_switch.to_value(u.h) == pytest.approx(5)


@pytest.mark.parametrize(
    ("place", "value", "error", "words"),
    [
        (0, 10.0, UnitError, "t = 10.0 has no unit"),
        (0, -1 * u.s, InputError, "t = -1 s is negative"),
        (0, np.nan * u.s, InputError, "not finite"),
        (0, [1, 2] * u.s, InputError, "single value"),
        (1, np.ones(3), UnitError, "r = .* has no unit"),
        (1, [1, 2] * u.km, InputError, "wrong shape"),
        (1, [np.nan, 0, 0] * u.km, InputError, "not finite"),
        (1, [0, 0, 0] * u.km, InputError, "span no plane"),
        (2, [1, 2, 3] * u.km, UnitError, "wrong kind of unit"),
        (3, -1 * u.kg, InputError, "mass = -1 kg is not positive"),
        (3, None, InputError, "mass is missing"),
    ],
)
@pytest.mark.parametrize("method", ["command", "replan", "switching_corrections"])
def test_bad_measurements_are_refused(method, place, value, error, words):
    arguments = [*START[:place], value, *START[place + 1 :]]
    with pytest.raises(error, match=f"{words}|out of range"):
        getattr(paper(), method)(*arguments)


@pytest.mark.parametrize("state", [None, [1.0] * 6, "state", np.ones(7) * u.m, [*START[1]] * 2])
def test_the_plain_command_takes_only_seven_plain_numbers(state):
    with pytest.raises(InputError, match="state"):
        paper().plain_command(0.0, state)


def test_an_extremal_that_is_not_optimal_is_refused():
    for allowed in (False, True):
        with pytest.raises(NotOptimalError, match=r"focal point .* 123\.4473 h"):
            guide(reference_extremal("free_saddle"), allow_inconclusive=allowed)
    with pytest.raises(InputError, match="give FieldOfExtremals"):
        NeighboringGuidance(reference_extremal("fixed"))


def test_an_inconclusive_extremal_is_guided_only_on_request(monkeypatch):
    field = FieldOfExtremals(reference_extremal("fixed"))
    monkeypatch.setitem(vars(field.verify()), "verdict", "inconclusive")
    with pytest.raises(NotOptimalError, match="allow_inconclusive=True"):
        NeighboringGuidance(field)
    assert NeighboringGuidance(field, allow_inconclusive=True).command(*START).throttle == 1.0


def test_a_pickled_guidance_flies_the_same_flight():
    guidance = guide(reference_extremal("fixed"), minimum_coast=90 * u.min)
    flight = guidance.fly(NOISY)
    assert pickle.loads(pickle.dumps(guidance)).fly(NOISY) == flight != paper().fly(NOISY)
