"""S(t), dx/dq, dp/dq and δ(t)."""

from dataclasses import replace

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FieldOfExtremals, InputError
from lowthrust_nog._core.dynamics.flow import propagate
from lowthrust_nog._core.geometry.coordinates import to_meoe
from lowthrust_nog._core.layout import LONGITUDE, TIME
from lowthrust_nog._solver.polish import polish, time_value
from tests.core import physics
from tests.core.models import differences, distance
from tests.field.drawn import drawn, part
from tests.reference import REFERENCE, reference_extremal

pytestmark = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
CASES = ["fixed", "free_optimum", "free_saddle"]
DRAWN = [
    ("state", "fuel", 3),
    ("orbit", "fuel", 2, ("j2",)),
    ("a ecc", "fuel", 1),
    ("inc", "fuel", 1),
    ("apse", "fuel", 4),
    ("orbit", "time", 4),
    ("rendezvous", "time", 2, ("j2",)),
    ("position", "fuel", 0),
    ("position", "time", 1),
    ("position", "time", 6),
    ("mass and a", "time", 4),
]


def gain_by_solving_again(extremal, step):
    path = extremal._trajectory

    def costate(x):
        start = x if path.coordinates == "meoe" else to_meoe(x, path.problem.start[LONGITUDE])
        moved, residual = polish(replace(path, problem=replace(path.problem, start=start)), 1e-13)
        assert residual < 1e-9
        return moved.costate / (time_value(moved) if path.problem.duration is None else 1.0)

    return differences(costate, path.start[:7], 7, step)


def test_the_gain_at_departure_matches_the_reference(coordinates):
    known, path = REFERENCE["fixed"], reference_extremal("fixed")._trajectory
    expected = np.array(known["gain_matrix_at_start"])
    if coordinates == "cartesian":  # a neighbour's costate changes coordinates with its state

        def cartesian(change):
            y = path.start[:14] + np.append(change, expected @ change)
            return physics.cartesian(path.model, y)

        slopes = differences(cartesian, np.zeros(7), 7)
        expected = slopes[7:] @ np.linalg.inv(slopes[:7])
    gain = FieldOfExtremals(reference_extremal("fixed", coordinates)).gain(0 * u.s)
    assert distance(gain, expected) < 1e-7


@pytest.mark.parametrize("case", CASES)
def test_the_gain_is_symmetric_and_the_same_by_both_methods(case, coordinates):
    field, times = FieldOfExtremals(reference_extremal(case, coordinates)), [0, 35, 80, 132] * u.h
    for gain, riccati in zip(field.gain(times), field.gain(times, "riccati"), strict=True):
        assert distance(gain.T, gain) < 1e-8
        assert distance(riccati, gain) < 1e-6


@pytest.mark.parametrize("case", ["fixed", "free_optimum"])
def test_the_gain_predicts_the_costate_of_neighbours_solved_again(case, coordinates):
    extremal = reference_extremal(case, coordinates)
    expected = gain_by_solving_again(extremal, 1e-6)
    assert distance(FieldOfExtremals(extremal).gain(0 * u.s), expected) < 1e-5


@pytest.mark.parametrize("arguments", DRAWN, ids=str)
def test_the_gain_for_other_targets_and_for_least_time(arguments, coordinates):
    extremal = drawn(*arguments, coordinates=coordinates)
    field = FieldOfExtremals(extremal)
    assert distance(field.gain(0 * u.s), gain_by_solving_again(extremal, 1e-6)) < 1e-5
    assert distance(field.gain(0 * u.s, "riccati"), field.gain(0 * u.s)) < 1e-6


@pytest.mark.parametrize("case", CASES)
def test_the_determinant_jumps_by_the_reference_ratios(case, coordinates):
    extremal = reference_extremal(case, coordinates)
    times = extremal.switching_times
    before, after = FieldOfExtremals(extremal).determinant([times - 1 * u.us, times + 1 * u.us])
    expected = REFERENCE[case]["det_ratio_before_over_after"][:-1]
    assert before[:-1] / after[:-1] == pytest.approx(expected, rel=1e-5)
    assert before[-1] != 0.0 == after[-1]


@pytest.mark.parametrize("arguments", [None, ("state", "fuel", 3)], ids=["burn", "coast"])
def test_there_is_no_gain_on_the_last_arc(arguments, coordinates):
    extremal = reference_extremal("fixed", coordinates)
    if arguments:
        extremal = drawn(*arguments, coordinates=coordinates)
    field, last = FieldOfExtremals(extremal), extremal.switching_times[-1]
    times = np.linspace(last + 1 * u.ms, extremal.duration, 200)
    assert not field.determinant(times).any()
    assert np.isfinite(field.jacobians(times)).all()
    for method in ("variational", "riccati"):
        with pytest.raises(InputError, match="S does not exist at t = "):
            field.gain(times[100], method)


def test_the_riccati_equation_stops_at_a_focal_point_inside_a_burn(coordinates):
    field = FieldOfExtremals(drawn("a ecc", "time", 4, coordinates=coordinates))
    later = field.verify().focal_time + 10 * u.min
    assert distance(field.gain(later, "riccati"), field.gain(later)) < 1e-6
    with pytest.raises(InputError, match="unbounded at the focal point"):
        field.gain(0 * u.s, "riccati")


def test_the_papers_transfer_has_no_focal_point_before_departure(coordinates):
    extremal = reference_extremal("fixed", coordinates)
    field, path, unit = FieldOfExtremals(extremal), extremal._trajectory, extremal.scales.time
    times = (propagate(path.model, path.start, -path.duration).switchings[:, TIME] * unit).to(u.h)
    assert times.value[:4] == pytest.approx([-4.146, -4.395, -81.927, -82.625], abs=1e-3)
    field.gain(-50 * u.h)  # so that the sweep is extended twice
    before, after = field.determinant(times[2] + [-1, 1] * u.ms)
    assert before / after == pytest.approx(0.932, abs=1e-3)
    assert field.focal_points(-extremal.duration) == ()
    assert abs(np.sign(field.determinant(np.linspace(-157.88, 154, 500) * u.h)).sum()) == 500
    assert distance(field.gain(-20 * u.h, "riccati"), field.gain(-20 * u.h)) < 1e-6


def test_the_jacobians_are_those_of_extremals_flown_back_from_arrival(coordinates):
    extremal = reference_extremal("fixed", coordinates)
    field, path = FieldOfExtremals(extremal), extremal._trajectory
    basis, times = np.vstack(field.jacobians(extremal.duration)), [100, 0, -81, -82.3] * u.h
    scaled = (times / extremal.scales.time).to_value("")

    def flown(q):
        end = path.propagation.end + np.append(basis @ q, [0.0, 0.0])
        return propagate(path.model, end, scaled[-1], record=True).at(scaled)[:, :14]

    expected = differences(flown, np.zeros(7), 7, 1e-6)
    for found, wanted in zip(np.hstack(field.jacobians(times)), expected, strict=True):
        assert distance(found, wanted) < 1e-5
    assert field.determinant(times) == pytest.approx(
        np.linalg.det(expected[:, :7]), rel=0.01, abs=0
    )


def test_a_focal_point_before_departure_is_found_by_the_extension(coordinates):
    whole = drawn("a ecc", "time", 4, coordinates=coordinates)
    focal_time = FieldOfExtremals(whole).verify().focal_time
    field = FieldOfExtremals(part(whole, focal_time + 20 * u.min))
    assert field.focal_points(-19 * u.min) == ()
    ((time, condition),) = field.focal_points(-30 * u.min)
    assert condition == "jacobi" and abs(time + 20 * u.min) < 0.01 * u.s
    assert field.focal_points() == () and field.verify().verdict == "optimal"
