"""Long transfers between very different orbits, for which a coast alone is too poor a start."""

import math

import astropy.units as u
import pytest

from benchmarks import confirmation, real_missions, release
from lowthrust_nog import FieldOfExtremals, Mission, Spacecraft, State, Target
from lowthrust_nog._bridge.posing import pose
from lowthrust_nog._solver.first_arrival import destination_of
from lowthrust_nog._solver.general import families
from lowthrust_nog._solver.tolerances import NOTABLY

LAW, COAST = 0, 1  # These are their places among the first meshes.
DESCENT = """
epoch = 2031-02-01
plane = "body_equator"
body = { name = "Mars" }
spacecraft = { mass = "600 kg", thrust = "250 mN", specific_impulse = "3000 s" }
target = { altitude = "400 km", inc = "75 deg" }
transfer = { duration = "100 d", perturbations = ["j2", "sun"], eclipses = "coast" }

[initial]
periapsis_altitude = "500 km"
apoapsis_altitude = "30000 km"
inc = "75 deg"
raan = "40 deg"
argp = "178 deg"
nu = "30 deg"
"""


def slower(seed, factor):
    mission = real_missions.draw(seed).mission
    craft = mission.spacecraft
    heavier = Spacecraft(factor * craft.mass, craft.thrust, craft.specific_impulse)
    return mission.replace(spacecraft=heavier, duration=factor * mission.duration)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "factor", "alone"), [(59, 2.6, COAST), (89, 2.2, LAW)])
def test_either_first_mesh_alone_can_lead_to_a_dearer_family(seed, factor, alone, monkeypatch):
    both, meshes = slower(seed, factor).estimate().propellant, families.first_meshes
    monkeypatch.setattr(families, "first_meshes", lambda *x: [[next(meshes(*x))[alone]]])
    assert slower(seed, factor).estimate().propellant > 1.02 * both


@pytest.mark.slow
def test_the_convex_steps_reach_geo_when_the_first_orbit_would_turn_far(tmp_path):
    (file := tmp_path / "raising.toml").write_text(release.SCALED_RAISING % (4000, 400))
    stages = set()
    extremal = Mission.from_file(file).solve(callback=lambda now: stages.add(now.stage))
    assert "least energy" not in stages
    assert extremal.propellant.value < 411.0607 * (1 + NOTABLY)  # Single shooting finds that mass.
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"


@pytest.mark.slow
def test_a_descent_from_a_capture_orbit_is_solved(tmp_path):
    (file := tmp_path / "descent.toml").write_text(DESCENT)
    extremal = Mission.from_file(file).solve()
    assert extremal.is_exact
    assert confirmation.replay_fault(extremal) is None
    # Hohmann's single burn at the periapsis is a bound, and a spiral from a circle is a rough one.
    assert 1.14 < extremal.delta_v.value < 2.4


@pytest.mark.slow
def test_the_law_stops_short_of_an_escape_on_the_way_to_a_far_circle():
    angles = {"inc": 28 * u.deg, "raan": 0 * u.deg, "argp": 178 * u.deg, "nu": 30 * u.deg}
    mission = Mission(
        State(periapsis_altitude=500 * u.km, apoapsis_altitude=3000 * u.km, **angles),
        Target(a=250_000 * u.km, ecc=0, inc=0 * u.deg),
        Spacecraft(1000 * u.kg, 1 * u.N, 2000 * u.s),
        objective="time",
        body="Earth",
        epoch="2028-03-01",
        perturbations=["j2"],
        eclipses="coast",
    )
    problem = pose(mission).problem
    law, coast = next(families.first_meshes(problem, destination_of(problem)))
    assert math.hypot(*law.end[1:3]) < 1.0
    assert law.end[0] > 5 * coast.end[0]
