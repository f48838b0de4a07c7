"""The paper's test: epsilon is added to each element at departure."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import State
from tests.guidance.common import (
    asker,
    closed_loop,
    disturbed_start,
    error_in_a,
    offset,
    paper,
    quantities,
)


def a_error(epsilon, mode="linear", guidance=None):
    flight = (guidance or paper()).fly(offset(epsilon), mode)
    return abs(flight.element_errors["a"].to_value(u.km))


def solved_anew(epsilon):
    nominal, (_, r, v, mass) = paper().field.extremal, quantities(0, disturbed_start(epsilon))
    craft = nominal.mission.spacecraft.replace(mass=mass)
    return nominal.mission.replace(initial=State(r=r, v=v), spacecraft=craft).solve(nominal)


@pytest.mark.parametrize(("epsilon", "km"), [(1e-5, 3.35), (1e-4, 41.3), (1e-3, 1037)])
def test_the_open_loop_error_is_the_reference_one(epsilon, km):
    assert a_error(epsilon, "open_loop") == pytest.approx(km, rel=1e-3)


@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
def test_the_guided_error_is_small_and_of_second_order(coordinates):
    guidance = paper("fixed", coordinates)
    small, middle, large = (a_error(x, guidance=guidance) for x in (3e-5, 1e-4, 3e-4))
    assert middle <= 0.2
    assert np.log10(large / small) > 1.95


def test_guidance_spends_what_the_new_optimum_does():
    assert paper().fly(offset(1e-4)).final_mass.value == pytest.approx(270.341331, abs=5e-5)


def test_replanning_from_a_large_offset_finds_the_new_optimum():
    flight = paper().fly(offset(1e-3), "replan")
    assert abs(flight.element_errors["a"]) < 0.1 * u.km
    assert flight.final_mass.value == pytest.approx(270.669142, abs=2e-6)
    assert flight.replans > 1 and flight.failed_replans == 0
    assert abs(paper().fly(offset(1e-3, cycle=20 * u.s), "replan").element_errors["a"]) < 0.1 * u.km


def test_replanning_that_fails_leaves_the_linear_law(monkeypatch):
    monkeypatch.setattr("lowthrust_nog._guidance.pilot._NEWTON_STEPS", 0)
    flight, linear = (paper().fly(offset(1e-3), mode) for mode in ("replan", "linear"))
    assert flight.replans == 0 and flight.failed_replans > 1
    np.testing.assert_array_equal(flight.r, linear.r)


def test_the_switching_corrections_are_the_derivatives_of_solved_neighbours():
    ahead, behind = (solved_anew(x).switching_times for x in (1e-6, -1e-6))
    found = paper().switching_corrections(*quantities(0, disturbed_start(1e-6)))
    assert np.abs(found).max() > 0.5 * u.s
    np.testing.assert_allclose(found.value, (ahead - behind).value / 2, atol=1e-3)


def test_the_corrections_stay_the_same_along_a_neighbour():
    neighbour, nominal = solved_anew(1e-6), paper().field.extremal
    point = neighbour.at(60 * u.h)
    found = paper().switching_corrections(point.t, point.r, point.v, point.mass)
    moves = (neighbour.switching_times - nominal.switching_times) * (
        nominal.switching_times > point.t
    )
    np.testing.assert_allclose(found.value, moves.value, atol=0.01)
    point = nominal.at(157 * u.h)
    assert not paper().switching_corrections(point.t, point.r, point.v, point.mass).value.any()


def test_the_law_drops_the_pair_of_switchings_that_the_new_optimum_lacks():
    epsilon, guidance = -5e-3, paper()
    optimum = solved_anew(epsilon)
    assert len(optimum.switching_times) == 22
    flight = guidance.fly(offset(epsilon))
    assert len(flight.switching_times) == 22
    assert np.abs(flight.switching_times - optimum.switching_times).max() < 10 * u.min
    assert flight.position_miss < guidance.fly(offset(epsilon), "open_loop").position_miss / 1000


@pytest.mark.parametrize("epsilon", [-1e-2, 1e-2])
def test_the_formula_gives_an_arc_of_negative_length_that_the_law_leaves_out(epsilon):
    guidance = paper()
    corrections = guidance.switching_corrections(*quantities(0, disturbed_start(epsilon)))
    assert np.diff(guidance.field.extremal.switching_times + corrections).min() < -10 * u.min
    flight = guidance.fly(offset(epsilon))
    assert flight.ignitions < 13 and not flight.trusted
    assert flight.position_miss < guidance.fly(offset(epsilon), "open_loop").position_miss / 100


@pytest.mark.parametrize("ask_at_switchings", [True, False])
@pytest.mark.very_slow
def test_a_scipy_loop_on_command_alone_with_a_cycle_of_20_s(ask_at_switchings):
    mission = paper().field.extremal.mission
    state, switchings = closed_loop(
        mission, asker(paper()), disturbed_start(1e-4), 20.0, ask_at_switchings
    )
    assert abs(error_in_a(mission, state)) < 0.3 and len(switchings) == 24


def test_the_simulator_agrees_with_a_scipy_loop():
    guidance, mission = paper(), paper().field.extremal.mission

    def ask(t, state, hold):
        return asker(guidance, hold=hold * u.s)(t, state, hold)

    state, switchings = closed_loop(mission, ask, disturbed_start(1e-4), 600.0)
    flight = guidance.fly(offset(1e-4, cycle=10 * u.min))
    np.testing.assert_allclose(flight.r[-1].value, state[:3], rtol=0, atol=1e-4)
    np.testing.assert_allclose(flight.switching_times.value, switchings, rtol=0, atol=0.01)
    assert flight.final_mass.value == pytest.approx(state[6], abs=1e-6)
    assert flight.element_errors["a"].value == pytest.approx(error_in_a(mission, state), abs=1e-4)
    miss = np.linalg.norm(state[:3] - [42165, 0, 0])
    assert flight.position_miss.value == pytest.approx(miss, abs=1e-4)
