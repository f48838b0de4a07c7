"""Symmetric transfers, and those on which the test cannot decide."""

from dataclasses import replace
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    Extremal,
    FieldOfExtremals,
    InputError,
    Mission,
    Spacecraft,
    State,
    Target,
)
from lowthrust_nog._core.boundary.terminal import Terminal, pinned
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.dynamics.model import phase_point
from lowthrust_nog._core.extremal.trajectory import Trajectory
from lowthrust_nog._core.layout import LONGITUDE
from lowthrust_nog._field.verdict import examine
from tests.field.direct import Direct
from tests.field.drawn import KEPT, drawn, part

CRAFT = Spacecraft(300 * u.kg, 10 * u.N, specific_impulse=2000 * u.s)
HIGHER = Target(a=25000 * u.km, ecc=0, inc=0 * u.deg)


def from_circle(target, hours, ecc=0, inc=0, **settings):
    angles = {"inc": inc * u.deg, "raan": 0 * u.deg, "argp": 0 * u.deg, "nu": 20 * u.deg}
    start = State(a=20000 * u.km, ecc=ecc, **angles)
    return Mission(start, target, CRAFT, hours * u.h, body="Earth", **settings)


@cache
def hohmann(coordinates="meoe"):
    """The guess picks a transfer from the middle of the family, with a coast at each end."""
    costate = [12.976787, -0.0353984, 0.0768804, 0.0, 0.0, 0.0, -2.2283412]
    guess = costate if coordinates == "meoe" else hohmann()
    return from_circle(HIGHER, 9, coordinates=coordinates).solve(guess)


def assert_slides(extremal):
    field = FieldOfExtremals(extremal)
    report = field.verify()
    assert (report.verdict, report.failed_condition) == ("optimal", None)
    assert "moved in time" in report.reason
    assert min(report.margins.values()) > 0
    assert field.focal_points() == ()


@pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
def test_a_hohmann_transfer_with_time_to_spare_is_optimal(coordinates):
    assert_slides(hohmann(coordinates))


@pytest.mark.parametrize("early", [-1e-7, 1e-7, 10.0, 500.0])
def test_the_coast_before_its_first_burn_is_not_passed_as_a_focal_point(early):
    extremal = part(hohmann(), hohmann().burns[0, 0] - early * u.s)
    first, *_ = FieldOfExtremals(extremal).focal_points(-2 * extremal.duration)
    assert first.time < -early * u.s - 10 * u.min


def test_it_has_one_flat_direction_and_no_falling_one():
    curvatures, _ = Direct(hohmann(), KEPT["orbit"]).curvatures()
    assert abs(curvatures[0]) < 0.01 * curvatures[1]


@pytest.mark.parametrize("error", [-1e-9, 0.0, 1e-9])
def test_it_may_burn_from_departure_or_until_arrival(error):
    extremal = hohmann()
    ignition, cutoff = extremal.burns[[0, -1], [0, 1]] + error * u.s
    assert_slides(part(extremal, ignition))
    assert_slides(part(extremal, 0 * u.s, cutoff))
    assert_slides(part(extremal, ignition, cutoff))


@pytest.mark.parametrize("error", [-1e-10, 1e-10])
def test_an_error_in_the_costate_does_not_tip_its_verdict(error):
    costate = hohmann().initial_costate + error * np.eye(7)[LONGITUDE]
    solution = hohmann()._solution._replace(costate=tuple(costate))
    assert_slides(Extremal._restore(hohmann().mission, solution))


@pytest.mark.parametrize("method", ["variational", "riccati"])
def test_it_has_no_gain_before_its_first_burn(method):
    extremal = part(hohmann(), hohmann().burns[0, 0] - 10 * u.min)
    field = FieldOfExtremals(extremal)
    assert field.determinant(5 * u.min) == 0.0
    assert np.isfinite(field.gain(11 * u.min, method)).all()
    with pytest.raises(InputError, match="moved at no cost"):
        field.gain(5 * u.min, method)


@pytest.mark.parametrize("ecc", [3e-10, 1e-8])
def test_an_almost_symmetric_transfer_is_inconclusive(ecc):
    extremal = Extremal._restore(from_circle(HIGHER, 9, ecc), hohmann()._solution)
    report = FieldOfExtremals(extremal).verify()
    assert (report.verdict, report.failed_condition) == ("inconclusive", None)
    assert abs(report.margins["focal_angle"]) < report.margins["resolution"]
    assert "almost symmetric" in report.reason


def test_a_set_arrival_point_breaks_the_symmetry():
    longitude = hohmann()._trajectory.final_longitude * u.rad
    stated = from_circle(Target(**HIGHER.elements, true_longitude=longitude), 9)
    report = FieldOfExtremals(Extremal._restore(stated, hohmann()._solution)).verify()
    assert report.verdict == "optimal" and "moved in time" not in report.reason


@pytest.mark.parametrize(("inc", "hours"), [(0, 8), (0, 10), (28, 10)])
def test_a_pure_plane_change_of_a_circular_orbit(inc, hours):
    target = Target(a=20000 * u.km, ecc=0, inc=(inc + 5) * u.deg)
    extremal = from_circle(target, hours, inc=inc).solve()
    report = FieldOfExtremals(extremal).verify()
    assert report.verdict == "optimal"

    def kept(end):  # the target's plane is near the equator, so ex and ey measure the shape
        return [end.energy, end.eccentricity[:2], end.normal[2]]

    curvatures, _ = Direct(extremal, kept).curvatures()
    flat = "moved in time" in report.reason
    assert abs(curvatures[0]) < 0.01 * curvatures[1] if flat else curvatures[0] > 0


@pytest.mark.parametrize("objective", ["fuel", "time"])
def test_a_start_on_the_target_is_optimal(objective):
    stated = from_circle(Target(a=20000 * u.km), 3).replace(objective=objective)
    field = FieldOfExtremals(stated.solve())
    assert field.verify().verdict == "optimal" and "no cost" in field.verify().reason
    assert field.focal_points() == () and field.determinant(0 * u.s) == 0.0
    with pytest.raises(InputError, match="S does not exist"):
        field.gain(0 * u.s)


def test_a_switching_at_departure_is_inconclusive():
    whole = drawn("orbit", "fuel", 4)
    report = FieldOfExtremals(part(whole, whole.switching_times[1])).verify()
    assert (report.verdict, report.failed_condition) == ("inconclusive", "regularity")
    assert report.focal_time is None and "touches zero at 0 h" in report.reason


def test_a_focal_point_after_an_irregularity_still_refutes():
    whole = drawn("a", "fuel", 2, ("j2",), 24)
    focal_time = FieldOfExtremals(whole).verify().focal_time
    earlier = propagate(whole._trajectory.model, whole._trajectory.start, -20.0).switchings[0, 14]
    start = earlier * whole.scales.time
    report = FieldOfExtremals(part(whole, start)).verify()
    assert report.margins["switching_clearance"] < 1e-10
    assert report.verdict == "not_optimal"
    assert abs(report.focal_time + start - focal_time) < 0.01 * u.s


def test_dependent_conditions_are_inconclusive():
    extremal = drawn("position", "fuel", 0)
    first, *others = extremal.mission.target.constraints
    stated = extremal.mission.replace(target=Target.from_constraints(first, 2 * first, *others))
    report = FieldOfExtremals(Extremal._restore(stated, extremal._solution)).verify()
    assert (report.verdict, report.failed_condition) == ("inconclusive", "regularity")
    assert "not independent" in report.reason


def test_a_primer_that_passes_through_zero_on_a_burn_is_inconclusive():
    problem = drawn("state", "time", 1)._trajectory.problem
    model, state = problem.model, problem.start
    at_rest = Trajectory(problem, np.array([1, 2, 3, 0, 0, 1e-14, -1.0]), 1.0, 0.0, "cartesian")
    start = propagate(model, phase_point(state, at_rest.converted("meoe").costate), -1.0).end
    end = propagate(model, start, 1.0).end
    problem = replace(problem, start=start[:7], terminal=Terminal((pinned(range(7), end[:7]),)))
    finding = examine(Trajectory(problem, start[7:14], 2.0, end[LONGITUDE]))
    assert finding[:3] == ("inconclusive", "regularity", "primer")
    assert finding.time == pytest.approx(1.0, abs=1e-6)
