"""Verdicts on the paper's transfer, and on other extremals against the direct method."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FieldOfExtremals, Target
from tests.field.direct import Direct
from tests.field.drawn import KEPT, drawn, part
from tests.reference import REFERENCE, mission, reference_extremal

both_coordinates = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])
J2 = ("j2",)

# The arguments of `drawn`, and the conditions that fail, going backward from arrival.
CASES = {
    "fuel, to a state, between two coasts": (("state", "fuel", 3), []),
    "fuel, to an orbit, after a coast": (("orbit", "fuel", 4), []),
    "fuel, to an orbit, with J2": (("orbit", "fuel", 2, J2), []),
    "fuel, to a, ending with a coast": (("a", "fuel", 5), []),
    "fuel, to inc, with J2": (("inc", "fuel", 2, J2), []),
    "fuel, to an apse": (("apse", "fuel", 4), []),
    "fuel, to a position": (("position", "fuel", 0), []),
    "fuel, to a, a saddle ending with a coast": (("a", "fuel", 18), ["transversal"]),
    "fuel, to ecc and inc, a saddle between two coasts": (("ecc inc", "fuel", 10), ["transversal"]),
    "fuel, to an apse, a saddle": (("apse", "fuel", 0), ["transversal"]),
    "fuel, to a, a saddle with J2": (("a", "fuel", 2, J2, 24), ["transversal"]),
    "fuel, to a and ecc, a saddle after a coast": (("a ecc", "fuel", 4, (), 24), ["jacobi"]),
    "time, to a state": (("state", "time", 1), []),
    "time, to an orbit": (("orbit", "time", 4), []),
    "time, to a body": (("rendezvous", "time", 4), []),
    "time, to a body, with J2": (("rendezvous", "time", 2, J2), []),
    "time, to a position, where the primer vanishes": (("position", "time", 1), []),
    "time, on a set propellant": (("mass and a", "time", 4), []),
    "time, to a and ecc, a saddle": (("a ecc", "time", 4), ["jacobi"]),
    "time, to an apse, a saddle": (("apse", "time", 15), ["jacobi"]),
    "time, to a and ecc, with two focal points": (("a ecc", "time", 10, (), 24), ["jacobi"] * 2),
}


def assert_confirmed(extremal, kind):
    """Each focal point is one direction of falling cost, and the first has cheaper transfers."""
    field, direct = FieldOfExtremals(extremal), Direct(extremal, KEPT[kind])
    curvatures, directions = direct.curvatures()
    optimal = field.verify().verdict == "optimal"
    assert np.sum(curvatures < 0) == len(field.focal_points())
    assert optimal == (curvatures[0] > 0)
    assert optimal == (direct.extra_costs(0.005 * directions[:, 0]).mean() > 0)


@both_coordinates
@pytest.mark.parametrize("case", ["fixed", "free_optimum"])
def test_the_two_optima_of_the_papers_transfer(case, coordinates):
    field = FieldOfExtremals(reference_extremal(case, coordinates))
    report = field.verify()
    assert (report.verdict, report.failed_condition, report.focal_time) == ("optimal", None, None)
    assert min(report.margins.values()) > 0
    least = min(REFERENCE[case]["det_ratio_before_over_after"][:-1])
    assert report.margins["determinant_ratio"] == pytest.approx(least, abs=1e-5)
    assert field.focal_points() == ()


@both_coordinates
def test_the_saddle_of_the_papers_transfer(coordinates):
    extremal = reference_extremal("free_saddle", coordinates)
    field = FieldOfExtremals(extremal)
    report = field.verify()
    assert len(extremal.switching_times) == 26
    assert (report.verdict, report.failed_condition) == ("not_optimal", "transversal")
    assert abs(report.focal_time - 123.4472905 * u.h) < 0.01 * u.s
    assert field.focal_points() == ((report.focal_time, "transversal"),)
    assert report.margins["determinant_ratio"] == pytest.approx(-3.86416, abs=1e-5)
    assert "123.4473 h" in report.reason


@pytest.mark.parametrize(("case", "sign"), [("free_optimum", -1), ("free_saddle", 1)])
def test_arriving_elsewhere_costs_mass_at_the_optimum_and_saves_it_at_the_saddle(case, sign):
    extremal = reference_extremal(case)
    for change in (-0.01, 0.01):
        longitude = (REFERENCE[case]["final_longitude_rad"] + change) * u.rad
        target = Target(**extremal.mission.target.elements, true_longitude=longitude)
        neighbour = extremal.mission.replace(target=target).solve(guess=extremal)
        assert 1 * u.mg < sign * (neighbour.final_mass - extremal.final_mass) < 1 * u.g


@pytest.mark.parametrize("case", CASES)
def test_the_verdict_agrees_with_the_direct_method(case):
    arguments, conditions = CASES[case]
    extremal = drawn(*arguments)
    first, last = extremal.at(np.array([0, 1]) * extremal.duration).throttle
    assert not (first and ("after a coast" in case or "two coasts" in case))
    assert not (last and ("with a coast" in case or "two coasts" in case))
    assert_confirmed(extremal, arguments[0])
    for each in (extremal, drawn(*arguments, coordinates="cartesian")):
        field = FieldOfExtremals(each)
        assert [focus.condition for focus in field.focal_points()] == conditions
        assert field.verify().verdict == ("not_optimal" if conditions else "optimal")
        assert field.verify().failed_condition == next(iter(conditions), None)


@pytest.mark.parametrize("arguments", [("a ecc", "fuel", 4, (), 24), ("a ecc", "time", 4)])
def test_a_focal_point_inside_a_burn_is_where_optimality_ends(arguments):
    extremal = drawn(*arguments)
    time, shift = FieldOfExtremals(extremal).verify().focal_time, 2 * u.min
    assert any(start + shift < time < stop - shift for start, stop in extremal.burns)
    for start, verdict in ((time - shift, "not_optimal"), (time + shift, "optimal")):
        rest = part(extremal, start)
        assert FieldOfExtremals(rest).verify().verdict == verdict
        assert_confirmed(rest, arguments[0])
    for each in (extremal, drawn(*arguments, coordinates="cartesian")):
        before, after = FieldOfExtremals(each).determinant(time + [-0.01, 0.01] * u.s)
        assert before / after == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "objective", "seed", "count"),
    [("inc", "time", 9, 3), ("a ecc", "fuel", 4, 2), ("rendezvous", "time", 8, 1)],
)
def test_each_focal_point_is_a_change_of_sign(kind, objective, seed, count):
    """They are counted by angles in MEOE, so the Cartesian determinant is another route."""
    extremal = drawn(kind, objective, seed, J2 * (seed % 3 == 2), 70, "cartesian")
    field, times = FieldOfExtremals(extremal), np.linspace(0, 0.9, 2001) * extremal.duration
    changes = np.flatnonzero(np.diff(np.sign(field.determinant(times))))
    found = u.Quantity([focus.time for focus in reversed(field.focal_points())])
    assert len(changes) == len(found) == count
    assert (times[changes] < found).all() and (found < times[changes + 1]).all()


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["fuel", "time"])
@pytest.mark.parametrize("seed", range(20, 26))
def test_seeded_extremals_agree_with_the_direct_method(objective, seed):
    # The direct method's polynomials cannot follow the reversals of a least-time plane change.
    unfit = ("inc",) if objective == "time" else ("rendezvous", "mass and a")
    for kind in (kind for kind in KEPT if kind not in unfit):
        if extremal := drawn(kind, objective, seed, J2 * (seed % 2)):
            assert_confirmed(extremal, kind)


@pytest.mark.parametrize(
    "name",
    [
        "earth_to_mars",
        "earth_to_dionysus",
        "earth_to_venus_3_revs",
        "gto_to_geo_min_time",
        "gto_to_geo_85_revs",
        pytest.param("gto_to_geo_255_revs", marks=pytest.mark.slow),
        pytest.param("gto_to_geo_850_revs", marks=pytest.mark.very_slow),
    ],
)
def test_a_shipped_mission_is_optimal_and_has_a_symmetric_gain(name):
    field = FieldOfExtremals(mission(name).solve())
    report, gain = field.verify(), field.gain(0 * u.s)
    assert report.verdict == "optimal"
    assert report.margins["focal_angle"] > 1000 * report.margins["resolution"]
    assert np.linalg.norm(gain - gain.T) < 1e-7 * np.linalg.norm(gain)
