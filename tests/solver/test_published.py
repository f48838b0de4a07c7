"""The shipped missions, from no guess. docs/validation.md gives the sources of the figures."""

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import FieldOfExtremals
from tests import independent
from tests.reference import REFERENCE, mission
from tests.solver.common import confirmed, kilograms, solved

BOTH = pytest.mark.parametrize("coordinates", ["meoe", "cartesian"])


def arrival_miss(extremal):
    arrival = extremal.at(extremal.duration).r.to_value(u.km)
    return np.linalg.norm(independent.fly(extremal)[:3] - arrival) * u.km


@BOTH
def test_chen_gto_to_geo(coordinates):
    extremal = confirmed(solved("gto_to_geo", coordinates))
    assert kilograms(extremal) == pytest.approx(270.304748661, abs=1e-6)
    known = REFERENCE["fixed"]["switching_times_h"]
    assert extremal.switching_times.to_value(u.h) == pytest.approx(known, abs=0.01 / 3600)
    assert len(known) == 24
    assert arrival_miss(extremal) < 100 * u.m


def test_a_solve_is_deterministic():
    again = mission("gto_to_geo_free_longitude").solve()
    assert np.array_equal(
        again.initial_costate, solved("gto_to_geo_free_longitude").initial_costate
    )


def test_free_longitude_beats_the_known_optimum_and_lists_it():
    extremal = confirmed(solved("gto_to_geo_free_longitude"))
    others = [kilograms(other) for other in extremal.alternatives]
    assert kilograms(extremal) > max(others)
    assert min(abs(mass - 270.552135167) for mass in others) < 1e-6


@BOTH
@pytest.mark.parametrize(
    ("name", "mass", "switchings", "turns"),
    [("earth_to_mars", 603.94016, 4, 0), ("earth_to_dionysus", 2718.33724, 12, 5)],
)
def test_heliocentric_rendezvous(name, mass, switchings, turns, coordinates):
    assert mission(name).revolutions is None
    extremal = confirmed(solved(name, coordinates))
    assert kilograms(extremal) == pytest.approx(mass, abs=1e-5)
    assert (len(extremal.switching_times), int(extremal.revolutions)) == (switchings, turns)


def test_tops_earth_to_venus():
    extremal = confirmed(solved("earth_to_venus_3_revs"))
    assert 1290.5703 <= kilograms(extremal) < 1290.59
    assert int(extremal.revolutions) == 3


@BOTH
def test_kepler_jl_minimum_time(coordinates):
    extremal = confirmed(solved("gto_to_geo_min_time", coordinates))
    assert extremal.duration.to_value(u.h) == pytest.approx(14.80036435, abs=1e-8)
    assert len(extremal.switching_times) == 0


@BOTH
def test_j2_flown_with_an_independent_term(coordinates):
    extremal = confirmed(
        mission("gto_to_geo", perturbations=["j2"], coordinates=coordinates).solve()
    )
    assert arrival_miss(extremal) < 100 * u.m
    assert abs(kilograms(extremal) - 270.304748661) > 1e-4


@pytest.mark.parametrize(
    ("turns", "mass", "switchings"),
    [
        (85, 270.2907757, 240),
        pytest.param(255, 270.2672475, 720, marks=pytest.mark.slow),
        pytest.param(850, 270.2589263, 2402, marks=pytest.mark.very_slow),
    ],
)
def test_many_revolutions(turns, mass, switchings):
    extremal = solved(f"gto_to_geo_{turns}_revs")
    assert kilograms(extremal) == pytest.approx(mass, abs=5e-7)
    assert (len(extremal.switching_times), int(extremal.revolutions)) == (switchings, turns)
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
    assert arrival_miss(extremal) < 100 * u.m
