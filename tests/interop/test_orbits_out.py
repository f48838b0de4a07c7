"""Results as the library's own kinds, and its Cowell propagator flying our thrust."""

import pickle

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import Body, Extremal, Mission, Spacecraft, State, System, Target
from tests.interop.common import CRAFT, EPOCH, distance, orbit
from tests.manual import WITH_AN_ORBIT_LIBRARY, code
from tests.reference import reference_extremal

pytestmark = pytest.mark.interop


def fly(library, start, extremal):
    cowell = library.Cowell(rtol=1e-13, f=extremal.thrust_function())
    return start.propagate(extremal.duration.to(u.s), method=cowell)


@pytest.fixture(scope="module")
def ends(library):
    """In the ecliptic, so that a plane lost on the way shows."""
    plane = library.Planes.EARTH_ECLIPTIC
    start = orbit(library, a=20000, ecc=0.2, inc=10, raan=30, argp=40, plane=plane)
    return start, orbit(library, a=23000, ecc=0.1, inc=7, raan=35, argp=50, plane=plane)


@pytest.fixture(scope="module")
def extremal(ends):
    return Mission(*ends, CRAFT, 36 * u.h).solve()


def test_orbit_at_gives_the_librarys_orbit(library, ends, extremal):
    first, last = extremal.orbit_at(0 * u.s), extremal.orbit_at(36 * u.h)
    assert type(last) is library.Orbit
    assert (last.attractor, last.plane) == (library.bodies.Earth, ends[0].plane)
    assert abs(last.epoch - EPOCH - 36 * u.h) < 1 * u.us and last.epoch.scale == "tdb"
    assert distance(first.r, ends[0].r) < 1 * u.mm
    for key in ("a", "ecc", "inc", "raan", "argp"):
        assert u.isclose(getattr(last, key), getattr(ends[1], key), rtol=1e-7)


def test_to_ephem_gives_an_ephem_that_interpolates_the_transfer(library, ends, extremal):
    ephem, times = extremal.to_ephem(), np.linspace(0.3, 35.7, 41) * u.h
    assert isinstance(ephem, library.Ephem) and ephem.plane == ends[0].plane
    r, _ = ephem.rv(EPOCH + times)
    assert np.linalg.norm(r - extremal.at(times).r, axis=1).max() < 100 * u.m


def test_to_ephem_takes_the_times_given(extremal):
    times = [0, 1, 2, 30] * u.h
    ephem = extremal.to_ephem(times)
    assert np.all(abs(ephem.epochs - (EPOCH + times)) < 1 * u.us)
    assert u.allclose(ephem.rv()[1], extremal.at(times).v, rtol=1e-14)


def test_a_loaded_extremal_still_gives_the_librarys_orbit(library, extremal, tmp_path):
    extremal.save(tmp_path / "extremal.json")
    loaded = Extremal.load(tmp_path / "extremal.json").orbit_at(9 * u.h)
    assert type(loaded) is library.Orbit
    assert distance(loaded.r, extremal.orbit_at(9 * u.h).r) < 1 * u.mm


def test_cowell_flies_from_the_users_orbit_to_the_target_orbit(library, ends, extremal):
    arrival = fly(library, ends[0], extremal)
    assert distance(arrival.r, ends[1].propagate_to_anomaly(arrival.nu).r) < 100 * u.m


def test_cowell_flies_the_gto_to_geo_transfer(library):
    extremal = reference_extremal("fixed")
    start = extremal.orbit_at(0 * u.s)
    assert u.isclose(start.attractor.k, 398600.47 * u.km**3 / u.s**2, rtol=1e-14)
    assert distance(fly(library, start, extremal).r, [42165, 0, 0] * u.km) < 100 * u.m


def test_cowell_meets_a_retrograde_body(library):
    start = orbit(library, a=20000, ecc=0.1, inc=175, nu=0)
    chased = orbit(library, a=21000, ecc=0.1, inc=178, nu=50)
    arrival = fly(library, start, Mission(start, Target.rendezvous(chased), CRAFT, 1 * u.d).solve())
    assert distance(arrival.r, chased.propagate(24 * u.h).r) < 100 * u.m


def test_the_thrust_function_has_the_librarys_j2(library):
    start, earth = orbit(library, a=9000, ecc=0.1, inc=50), library.bodies.Earth
    mission = Mission(start, Target(a=9300 * u.km), CRAFT, 8 * u.h, perturbations=["j2"])
    extremal = mission.solve()
    assert abs(fly(library, start, extremal).a - 9300 * u.km) < 10 * u.m

    state, k = np.array([7000.0, -2000, 3000, 1, 6, 2]), earth.k.to_value(u.km**3 / u.s**2)
    j2 = library.perturbations.J2_perturbation(0, state, k, earth.J2.value, earth.R.to_value(u.km))
    two_body = -k * state[:3] / np.linalg.norm(state[:3]) ** 3
    before_departure = extremal.thrust_function()(-1.0, state, k)
    assert before_departure[3:] - two_body == pytest.approx(j2, rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "result"), WITH_AN_ORBIT_LIBRARY.items())
def test_the_manuals_examples_run(library, name, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code(name).replace("boinor", library.name), names)
    assert type(names[result]) is library.Orbit


def about_mars(**options):
    start = State(altitude=4000 * u.km, inc=0 * u.deg, nu=0 * u.deg)
    craft, options = Spacecraft(300 * u.kg, 3 * u.N, 2000 * u.s), {"body": "Mars", **options}
    return Mission(start, Target(altitude=5000 * u.km), craft, objective="time", **options)


def test_an_orbit_in_the_equator_of_mars_is_inclined_to_the_earths(library):
    extremal = about_mars(perturbations=["j2"]).solve()
    start, end = (extremal.orbit_at(t) for t in (0 * u.s, extremal.duration))
    assert start.plane.name == "EARTH_EQUATOR" and abs(start.inc - 37.113 * u.deg) < 0.001 * u.deg
    assert u.allclose(fly(library, start, extremal).r, end.r, atol=10 * u.m)
    assert u.allclose(
        extremal.mission.replace(initial=start).r0, extremal.mission.r0, atol=1 * u.mm
    )


@pytest.mark.parametrize("scale", ["utc", "tt", "tdb"])
def test_the_ephem_has_the_same_place_in_any_scale(library, scale):
    extremal = about_mars(epoch="2016-12-31T23:00").solve()
    when, ephem = extremal.duration / 2, pickle.loads(pickle.dumps(extremal.to_ephem()))
    r, _ = ephem.rv(getattr(extremal.mission.epoch + when, scale))
    assert u.allclose(r, extremal.at(when).r, atol=100 * u.m)


def test_orbits_about_a_body_of_ones_own_pickle_and_share_it(library):
    extremal = about_mars(body=Body("Mars", mu=42828 * u.km**3 / u.s**2)).solve()
    first, second = (extremal.orbit_at(t * u.h) for t in (0, 1))
    copy = pickle.loads(pickle.dumps(second))
    assert first.attractor is second.attractor is copy.attractor and (copy.r == second.r).all()


def test_a_transfer_among_the_real_earth_moon_and_sun_is_an_orbit_about_the_earth(library):
    start = State(family="lyapunov", point="L1", jacobi=3.15, phase=0.0)
    end = State(family="lyapunov", point="L1", jacobi=3.14, phase=0.3)
    craft = Spacecraft(1000 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
    system = System("Earth-Moon", ephemeris=True)
    extremal = Mission(start, end, craft, 4 * u.d, system=system, epoch=EPOCH).solve(workers=1)
    first, last = extremal.orbit_at(0 * u.s), extremal.orbit_at(4 * u.d)
    assert (last.attractor, last.plane) == (library.bodies.Earth, library.Planes.EARTH_EQUATOR)
    assert abs(last.epoch - EPOCH - 4 * u.d) < 1 * u.us
    assert distance(fly(library, first, extremal).r, last.r) < 10 * u.m
    r, _ = extremal.to_ephem().rv(EPOCH + 1.234 * u.d)
    assert distance(r, extremal.at(1.234 * u.d).r) < 10 * u.m
