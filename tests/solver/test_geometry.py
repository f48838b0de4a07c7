"""Ordinary geometry needs no care from the user."""

import astropy.units as u
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from lowthrust_nog import Body, Mission, Spacecraft, State, Target
from tests.reference import mission
from tests.solver.common import confirmed, kilograms, solved, transfer

MU = 398600.4418
LOW, HIGH = {"a": 20000}, {"a": 25000, "ecc": 0, "inc": 0}
ELLIPSE = {"a": 24000, "ecc": 0.4}
CASES = {
    "circular coplanar raising": (LOW, HIGH),
    "circular coplanar lowering": ({"a": 25000}, {"a": 20000, "ecc": 0, "inc": 0}),
    "pure plane change": (LOW, {"a": 20000, "ecc": 0, "inc": 10, "raan": 40}),
    "polar": ({**ELLIPSE, "inc": 90, "raan": 10}, {**HIGH, "inc": 90, "raan": 20}),
    "retrograde": ({**ELLIPSE, "inc": 140}, {**HIGH, "inc": 150, "raan": 5}),
    "to 180 degrees": ({**ELLIPSE, "inc": 170}, {**HIGH, "inc": 180}),
    "at 180 degrees": ({**ELLIPSE, "inc": 180, "raan": 30}, {**HIGH, "inc": 180}),
    "from 180 degrees, node free": ({**ELLIPSE, "inc": 180}, {"a": 25000, "inc": 170}),
    "a node with no inclination": (
        {**ELLIPSE, "raan": 77},
        {**ELLIPSE, "inc": 0, "raan": 10, "argp": 100},
    ),
    "to an ellipse": (LOW, {**ELLIPSE, "inc": 5, "raan": 0, "argp": 200}),
    "to an apoapsis": (LOW, {**ELLIPSE, "nu": 180}),
}


@pytest.mark.parametrize("hours", [None, 30], ids=["time", "fuel"])
@pytest.mark.parametrize("name", CASES)
def test_geometry(name, hours):
    confirmed(transfer(*CASES[name], hours).solve())


def test_both_signs_of_a_half_turn_agree():
    masses = [kilograms(transfer({**ELLIPSE, "nu": nu}, HIGH, 30).solve()) for nu in (180, -180)]
    assert masses[0] == pytest.approx(masses[1], abs=1e-8)


def test_the_retrograde_mirror_image_costs_the_same():
    direct = transfer({**ELLIPSE, "inc": 10}, HIGH, 30).solve()
    mirrored = transfer({**ELLIPSE, "inc": 170}, {**HIGH, "inc": 180}, 30).solve()
    assert kilograms(mirrored) == pytest.approx(kilograms(direct), abs=1e-8)


@pytest.mark.parametrize(("newtons", "hours", "excess"), [(100, 8, 2e-3), (10, 30, 2e-3)])
def test_between_circles_the_cost_is_just_above_hohmanns(newtons, hours, excess):
    axis = (20000 + 25000) / 2
    hohmann = sum(abs(np.sqrt(MU * (2 / r - 1 / axis)) - np.sqrt(MU / r)) for r in (20000, 25000))
    extremal = confirmed(transfer(LOW, HIGH, hours, newtons).solve())
    assert 0 < extremal.delta_v.to_value(u.km / u.s) / hohmann - 1 < excess


@pytest.mark.parametrize("hours", [None, 30], ids=["time", "fuel"])
def test_a_start_on_the_target_needs_no_thrust(hours):
    extremal = transfer({"a": 25000}, HIGH, hours).solve()
    assert kilograms(extremal) == 300
    assert extremal.duration.to_value(u.h) == pytest.approx(hours or 0)
    assert len(extremal.burns) == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["earth_to_mars", "earth_to_dionysus"])
def test_the_axes_do_not_matter(name, seed):
    stated, turn = mission(name), Rotation.random(random_state=seed).as_matrix()
    start = State(r=turn @ stated.r0, v=turn @ stated.v0)
    turned = stated.replace(
        initial=start, target=Target(r=turn @ stated.target.r, v=turn @ stated.target.v)
    )
    assert kilograms(turned.solve()) == pytest.approx(kilograms(solved(name)), rel=1e-10)


def test_the_scale_does_not_matter():
    """Ten times the lengths, four times the times and a thousandth of the masses."""
    stated = transfer(ELLIPSE, HIGH, 30)
    craft = stated.spacecraft
    scaled = Mission(
        State(r=(10 * stated.r0).to(u.au), v=(2.5 * stated.v0).to(u.m / u.h)),
        Target(a=2.5e8 * u.m, ecc=0, inc=0 * u.rad),
        Spacecraft(
            300 * u.g, craft.thrust * 10 / 16e3, exhaust_velocity=2.5 * craft.exhaust_velocity
        ),
        5 * u.d,
        body=Body(mu=stated.body.mu * 1000 / 16),
    )
    assert 1000 * kilograms(scaled.solve()) == pytest.approx(kilograms(stated.solve()), rel=1e-10)


def test_a_small_raise_between_circles_with_time_to_spare():
    confirmed(transfer({"a": 20000}, {"a": 22000, "ecc": 0, "inc": 0}, 40, newtons=2).solve())


@pytest.mark.slow
def test_a_strong_engine_turns_the_longitude_back():
    start = {"a": 26560, "ecc": 0.697, "inc": 63.4, "raan": 306.5, "argp": 270, "nu": 170.5}
    extremal = transfer(start, {"inc": 85.5}, newtons=49, perturbations=["j2"]).solve()
    assert confirmed(extremal).revolutions < 0
