"""Operators' everyday missions, each solved from no guess."""

from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import confirmation
from benchmarks.everyday_cases import CASES, mission
from lowthrust_nog import FieldOfExtremals
from tests import independent

pytestmark = pytest.mark.slow


def marked(name):
    return pytest.param(name, marks=[pytest.mark.slow] if CASES[name].long else [])


every_case = pytest.mark.parametrize("name", [marked(name) for name in CASES])


@cache
def solved(name):
    return mission(name).solve()


@cache
def field(name):
    return FieldOfExtremals(solved(name))


@every_case
def test_the_cheap_transfer_is_found(name):
    assert CASES[name].value(solved(name)) <= CASES[name].at_most


@every_case
def test_it_is_optimal_unless_its_burns_are_tied(name):
    report = field(name).verify()
    assert report.verdict == ("inconclusive" if name == "cubesat_raise" else "optimal"), (
        report.reason
    )


@every_case
def test_scipy_confirms_it(name):
    assert confirmation.replay_fault(solved(name)) is None


@every_case
def test_guidance_beats_open_loop(name):
    assert confirmation.guidance_fault(field(name)) is None


def test_a_long_raise_times_its_arrival_to_the_ripple():
    """Arriving where the convex steps first do takes 163.6 m/s."""
    assert solved("constellation_raise_j2").delta_v < 161 * u.m / u.s


def test_a_target_within_the_ripple_is_warned_of():
    assert any("mean_elements" in warning for warning in solved("leo_small_raise_j2").warnings)


@pytest.mark.parametrize("name", ["leo_phasing", "leo_mean_raise"])
def test_a_clean_solve_has_no_warning(name):
    assert not solved(name).warnings


def test_a_mean_raise_costs_what_edelbaums_spiral_does():
    assert solved("leo_mean_raise").delta_v.to_value(u.m / u.s) == pytest.approx(5.48, rel=0.03)


def test_both_mean_radii_are_right_to_100_m():
    extremal = solved("leo_mean_raise")
    stated = extremal.mission
    start = independent.plain_state(stated.r0, stated.v0, stated.spacecraft.mass)
    assert averaged_size(stated, start) == pytest.approx(6918.137, abs=0.1)
    assert averaged_size(stated, independent.fly(extremal)) == pytest.approx(6928.137, abs=0.1)


def averaged_size(stated, state):
    """The osculating a over six hours of a coast. The window leaves no part of a ripple over."""
    sizes = []
    for _ in range(180):
        sizes.append(independent.elements_of(stated, state)["a"])
        state = independent.advance(stated, state, 0.0, 120.0)
    return np.average(sizes, weights=np.hanning(len(sizes)))
