"""A library's orbits as the ends of a mission, checked against what the library itself computes."""

import pickle

import astropy.units as u
import pytest
from astropy.time import Time

from lowthrust_nog import Body, InputError, Mission, State, Target
from tests.interop.common import CRAFT, EPOCH, distance, orbit

pytestmark = pytest.mark.interop

DAY = 1 * u.d
HIGHER = Target(a=42165 * u.km)
MM, MM_S = 1 * u.mm, 1 * u.mm / u.s


def test_a_start_brings_its_state_attractor_plane_and_epoch(library):
    start = orbit(library, raan=40, argp=70)
    mission = Mission(start, HIGHER, CRAFT, DAY)
    assert distance(mission.r0, start.r) < MM and distance(mission.v0, start.v) < MM_S
    assert (repr(mission.body), mission.plane) == (repr(Body("Earth")), "equatorial")
    assert (mission.epoch, mission.epoch.scale) == (EPOCH, "tdb")


@pytest.mark.parametrize(
    "name",
    [
        "Sun",
        "Mercury",
        "Venus",
        "Earth",
        "Moon",
        "Mars",
        "Jupiter",
        "Saturn",
        "Uranus",
        "Neptune",
        "Pluto",
    ],
)
def test_a_named_body_has_the_librarys_constants(library, name):
    theirs, ours = getattr(library.bodies, name), Body(name)
    assert u.isclose(ours.mu, theirs.k, rtol=1e-12)
    assert u.isclose(ours.radius, theirs.R, rtol=1e-12)


def test_an_orbit_as_target_leaves_the_arrival_point_free(library):
    end = orbit(library, a=30000, ecc=0.2, inc=12, raan=50, argp=80, nu=10)
    target = Mission(orbit(library), end, CRAFT, DAY).target
    assert not target.moving and set(target.elements) == {"a", "ecc", "inc", "raan", "argp"}
    for key, value in target.elements.items():
        assert u.isclose(value, getattr(end, key), rtol=1e-12)


@pytest.mark.parametrize("inc", [0, 90, 180])
def test_a_circular_orbit_is_read_by_its_vectors(library, inc):
    circle = orbit(library, a=9000, ecc=0, inc=inc, raan=30, argp=20, nu=10)
    mission = Mission(circle, circle, CRAFT, DAY)
    assert distance(mission.r0, circle.r) < MM and distance(mission.v0, circle.v) < MM_S
    assert mission.target.elements["ecc"] == 0
    assert u.isclose(mission.target.elements["inc"], inc * u.deg, atol=1e-12 * u.rad)


@pytest.mark.parametrize("scale", ["tdb", "utc", "tai"])
def test_a_body_to_meet_coasts_from_its_own_epoch_to_departure(library, scale):
    earlier = getattr(EPOCH - 7 * u.h, scale)
    chased = orbit(library, a=30000, ecc=0.2, inc=12, epoch=earlier)
    target = Mission(orbit(library), Target.rendezvous(chased), CRAFT, DAY).target
    # Reading UTC as TDB would be 69 s, or 200 km, out; a second of TAI is not quite one of TDB.
    assert target.moving and distance(target.r, chased.propagate(7 * u.h).r) < 0.1 * u.m


def test_a_start_coasts_to_the_missions_epoch(library):
    start = orbit(library)
    mission = Mission(start, HIGHER, CRAFT, DAY, epoch=EPOCH + 5 * u.h)
    assert distance(mission.r0, start.propagate(5 * u.h).r) < 10 * MM


@pytest.mark.parametrize(("body", "a"), [("Earth", 4e4), ("Sun", 1.5e8)])
@pytest.mark.parametrize("old, new", [("EQUATOR", "ECLIPTIC"), ("ECLIPTIC", "EQUATOR")])
def test_a_mix_of_planes_is_converted_as_the_library_does(library, body, a, old, new):
    old, new = library.Planes[f"EARTH_{old}"], library.Planes[f"EARTH_{new}"]
    j2000 = Time("J2000", scale="tt")
    start = orbit(library, a=a, ecc=0.1, body=body, plane=new, epoch=j2000)
    end = orbit(library, a=1.2 * a, ecc=0.1, raan=60, body=body, plane=old, epoch=j2000)
    target = Mission(start, Target.rendezvous(end), CRAFT, DAY).target
    assert distance(target.r, end.r) > 0.01 * a * u.km
    assert distance(target.r, end.change_plane(new).r) < 1e-9 * a * u.km


def test_a_mix_of_attractors_is_refused(library):
    with pytest.raises(InputError, match="initial orbits Earth but target orbits Mars"):
        Mission(orbit(library), orbit(library, body="Mars"), CRAFT, DAY)
    with pytest.raises(InputError, match="body is Mars but initial orbits Earth"):
        Mission(orbit(library), HIGHER, CRAFT, DAY, body=library.bodies.Mars)


def test_a_hyperbola_may_be_the_start_but_not_the_target(library):
    hyperbola = orbit(library, a=-20000, ecc=1.5, nu=0)
    assert distance(Mission(hyperbola, HIGHER, CRAFT, DAY).v0, hyperbola.v) < MM_S
    with pytest.raises(InputError, match=r"ecc = 1\.5 .* only elliptic"):
        Mission(orbit(library), hyperbola, CRAFT, DAY)


def test_a_planet_is_where_the_librarys_ephemeris_has_it(library):
    sun, mars = library.bodies.Sun, library.bodies.Mars
    r, v = library.Ephem.from_body(mars, EPOCH.reshape(1), attractor=sun).rv()
    start = State.of_planet("Mars", EPOCH)
    mission = Mission(start, Target(a=1 * u.au), CRAFT, 300 * DAY, plane="equatorial")
    assert distance(mission.r0, r[0]) < 1 * u.m and distance(mission.v0, v[0]) < MM_S


def test_a_mission_of_orbits_pickles_without_the_library(library):
    mission = Mission(orbit(library), orbit(library, a=42165, ecc=0), CRAFT, DAY)
    assert pickle.loads(pickle.dumps(mission)) == mission
    assert f"{library.name}.".encode() not in pickle.dumps(mission)
