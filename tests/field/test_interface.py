"""Shapes, arguments and copies of the field and of its report."""

import pickle
from dataclasses import FrozenInstanceError

import astropy.units as u
import numpy as np
import pytest
from astropy.time import TimeDelta

from lowthrust_nog import FieldOfExtremals, InputError, OptimalityReport, UnitError
from tests.field.drawn import drawn
from tests.reference import reference_extremal

METHODS = ["gain", "jacobians", "determinant", "focal_points"]


@pytest.fixture(scope="module")
def field():
    return FieldOfExtremals(reference_extremal("fixed"))


@pytest.mark.parametrize("shape", [(), (0,), (3,), (2, 3)])
def test_the_shape_of_the_times_leads_that_of_the_result(field, shape):
    times = np.random.default_rng(0).uniform(130, 150, shape) * u.h
    assert field.gain(times).shape == field.gain(times, "riccati").shape == (*shape, 7, 7)
    assert np.shape(field.jacobians(times)) == (2, *shape, 7, 7)
    assert np.shape(field.determinant(times)) == shape
    for index in np.ndindex(shape):
        assert field.gain(times)[index] == pytest.approx(field.gain(times[index]), rel=1e-9)


def test_the_gain_and_the_determinant_are_those_of_the_jacobians(field):
    states, costates = field.jacobians(TimeDelta(40 * u.h))
    assert field.gain(40 * u.h) @ states == pytest.approx(costates, rel=1e-6, abs=1e-9)
    assert field.determinant(40 * u.h) == pytest.approx(np.linalg.det(states), rel=1e-9, abs=0)


def test_at_a_switching_the_values_are_those_of_the_arc_that_begins(field):
    times = field.extremal.switching_times
    assert field.determinant(times) == pytest.approx(field.determinant(times + 1 * u.us), 1e-5, 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("time", "error", "words"),
    [
        (5.0, UnitError, "is not a time"),
        (5 * u.km, UnitError, "is not a time"),
        ("5 h", UnitError, "is not a time"),
        (158 * u.h, InputError, "from -1578.8 h to 157.88 h"),
        (-1579 * u.h, InputError, "out of range"),
        (np.nan * u.h, InputError, "out of range"),
    ],
)
def test_a_bad_time_is_refused(field, method, time, error, words):
    with pytest.raises(error, match=words):
        getattr(field, method)(time)


def test_other_bad_arguments_are_refused(field):
    with pytest.raises(InputError, match="is not an Extremal"):
        FieldOfExtremals(field.extremal.mission)
    for method in ("ricatti", None, 3):
        with pytest.raises(InputError, match="method"):
            field.gain(0 * u.s, method)
    with pytest.raises(InputError, match="single time"):
        field.focal_points([0, 1] * u.h)
    with pytest.raises(TypeError, match="verify"):
        OptimalityReport()


def test_an_extension_that_leaves_the_model_is_refused_and_harms_nothing():
    field = FieldOfExtremals(drawn("a ecc", "time", 0))
    with pytest.raises(InputError, match="cannot be followed back"):
        field.determinant(-10 * field.extremal.duration)
    assert field.verify() == FieldOfExtremals(field.extremal).verify()


@pytest.mark.parametrize("case", ["fixed", "free_saddle"])
def test_the_field_and_its_report_are_immutable_and_pickle(case):
    field = FieldOfExtremals(reference_extremal(case))
    report = field.verify()
    field_copy, report_copy = pickle.loads(pickle.dumps((field, report)))
    assert field_copy == field and field_copy.verify() == report_copy == report
    assert report_copy.focal_time == report.focal_time and hash(report_copy) == hash(report)
    assert str(report).startswith(report.verdict.replace("_", " "))
    with pytest.raises(FrozenInstanceError):
        report.verdict = "optimal"
    with pytest.raises(FrozenInstanceError):
        field.extremal = None
    with pytest.raises(TypeError):
        report.margins["focal_angle"] = 1.0


def test_margins_that_do_not_apply_are_left_out():
    margins = FieldOfExtremals(drawn("state", "time", 1)).verify().margins
    assert "switching_rate" not in margins and "determinant_ratio" not in margins
    assert np.isfinite(list(margins.values())).all()
