"""Whole missions under forces, from no guess to a guided arrival."""

import os
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
import sympy

from benchmarks import confirmation
from lowthrust_nog import (
    Atmosphere,
    FieldOfExtremals,
    FlightSettings,
    Force,
    Mission,
    NeighboringGuidance,
    write_results,
)
from tests import independent
from tests.forces.cases import EVERY_FORCE_FILE, craft, gain_error, j2_by_hand, near, solved
from tests.reference import mission
from tests.solver.common import confirmed, transfer

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def every_force():
    return Mission.from_file(EVERY_FORCE_FILE).solve()


def test_every_force_at_once_is_optimal_with_no_warning(every_force):
    assert FieldOfExtremals(every_force).verify().verdict == "optimal"
    assert not every_force.warnings


@pytest.mark.very_slow
def test_scipy_stays_within_100_m_in_each_quarter(every_force):
    for start, stop in pairwise(np.linspace(0, every_force.duration.value, 5)):
        end = independent.fly(every_force, start or None, stop)
        assert np.linalg.norm(end[:3] * u.km - every_force.at(stop * u.s).r) < 100 * u.m
    assert independent.target_miss(every_force.mission, end, stop) < 1e-6


def test_its_gain_matches_new_solves(every_force):
    assert gain_error(every_force, FieldOfExtremals(every_force)) < 1e-4


def test_j2_as_a_users_force_is_the_built_in_one():
    stated = mission("gto_to_geo")
    own = stated.replace(perturbations=[j2_by_hand(stated.body)]).solve()
    assert (
        abs(own.final_mass - stated.replace(perturbations=["j2"]).solve().final_mass) < 1e-6 * u.kg
    )
    settings = FlightSettings(
        cycle=5 * u.min, position_sigma=1 * u.km, velocity_sigma=0.1 * u.m / u.s
    )
    assert NeighboringGuidance(FieldOfExtremals(own)).fly(settings).position_miss < 1 * u.km


def test_sunlight_between_the_planets_has_no_shadow():
    stated = mission("earth_to_mars")
    sail = stated.spacecraft.replace(radiation_area=3000 * u.m**2, reflectivity=1.5)
    extremal = confirmed(stated.replace(spacecraft=sail, perturbations=["radiation"]).solve())
    flight = NeighboringGuidance(FieldOfExtremals(extremal)).fly(FlightSettings(), "open_loop")
    assert flight.position_miss < 100 * u.km


def test_the_report_names_the_forces(every_force, tmp_path):
    write_results(every_force, tmp_path / "every")
    write_results(solved("own"), tmp_path / "own")
    assert "sun, moon, drag, radiation" in (tmp_path / "every" / "report.html").read_text("utf-8")
    assert "gust" in (tmp_path / "own" / "report.html").read_text("utf-8")


def test_a_users_force_is_compiled_once(tmp_path):
    solved("own").save(tmp_path / "own.json")
    script = (
        f"import lowthrust_nog as nog; print(nog.Extremal.load({str(tmp_path / 'own.json')!r}))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=os.environ,
        capture_output=True, text=True,
    )  # fmt: skip
    assert "final mass" in done.stdout and "Compiling" not in done.stderr, done.stderr


def test_an_exponential_with_a_large_constant_keeps_its_value():
    s = Force.symbols()
    layer = 1e-7 * sympy.exp(-(sympy.sqrt(s.x**2 + s.y**2 + s.z**2) - 9600.0) / 12)
    switch = 1e-6 / (1 + sympy.exp(-(s.t - 20000.0) / 200))
    extremal = confirmed(near(perturbations=[Force("steep", 0, 0, layer + switch)]).solve())
    assert abs(extremal.propellant / near().solve().propellant - 1) > 1e-3
    assert Force("steep", 0, 0, layer).az.subs({s.x: 9600, s.y: 0, s.z: 0}).n() == pytest.approx(
        1e-7
    )


@pytest.mark.parametrize("hours", [None, 96], ids=["time", "fuel"])
@pytest.mark.very_slow
def test_a_raise_from_an_orbit_on_which_a_coast_would_fall(hours):
    """Edelbaum's spiral is 110 m/s, and drag takes over half of the thrust at first."""
    sphere = craft(drag_area=10 * u.m**2, drag_coefficient=2.2).replace(thrust=0.2 * u.N)
    stated = transfer({"a": 6590, "inc": 51.6}, {"a": 6780}, hours).replace(
        spacecraft=sphere,
        atmosphere=Atmosphere(2.5e-10 * u.kg / u.m**3, 200 * u.km, 37 * u.km),
        perturbations=["drag"],
    )
    extremal = stated.solve()
    assert 120 < extremal.delta_v.to_value(u.m / u.s) < 130
    assert confirmation.replay_fault(extremal) is None
