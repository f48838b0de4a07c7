"""Bodies from an SPK kernel, a launch from any body, and a bound on the launch's declination."""

import pickle

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from lowthrust_nog import (
    Extremal,
    FieldOfExtremals,
    InputError,
    Launch,
    Mission,
    Spacecraft,
    State,
    Stay,
    Target,
)
from tests.inputs.files import read
from tests.tours.cases import mission, solved
from tests.tours.confirming import TO_ECLIPTIC, body_at, confirm

BENNU, KM_S = 2101955, u.km / u.s
CRAFT = Spacecraft(1000 * u.kg, 0.3 * u.N, specific_impulse=3000 * u.s)


@pytest.fixture(scope="module")
def trip():
    return mission("asteroid_round_trip")


@pytest.fixture(scope="module")
def kernel(trip, tmp_path_factory):
    """Write the round trip's asteroid as a kernel in ecliptic axes, from 2016 to 2023."""
    spice = pytest.importorskip("spiceypy")
    path, body = tmp_path_factory.mktemp("kernels") / "bennu.bsp", trip.via[0].body
    epoch = (body._origin.epoch - Time("J2000", scale="tdb")).sec
    times = epoch + 86400 * np.arange(-1000.0, 1700.0, 5.0)
    first = np.append(body.r.value, body.v.value)
    states = [spice.prop2b(trip.body.mu.value, first, time - epoch) for time in times]
    handle = spice.spkopn(str(path), "test", 0)
    spice.spkw13(
        handle, BENNU, 10, "ECLIPJ2000", *times[[0, -1]], "Bennu", 11, len(times), states, times
    )
    spice.spkcls(handle)
    return path


def test_a_kernel_places_its_body_as_an_end(kernel, trip, tmp_path):
    text = f"""
    [spacecraft]
    mass = "1000 kg"
    thrust = "0.3 N"
    specific_impulse = "3000 s"
    [initial]
    spk = '{kernel}'
    id = {BENNU}
    date = "2020-01-01"
    [target]
    planet = "Earth"
    [transfer]
    duration = "600 d"
    """
    home = read(tmp_path, text)
    expected = body_at(home, trip.via[0].body, 0.0)
    assert np.append(home.r0.value, home.v0.value) == pytest.approx(expected, rel=1e-8)
    assert Mission._from_record(home._to_record()) == home == pickle.loads(pickle.dumps(home))


def test_a_kernel_that_lacks_the_body_or_the_dates_is_refused(kernel, trip):
    with pytest.raises(InputError, match=f"no body with id = 433: it holds {BENNU}"):
        State(spk=kernel, id=433)
    with pytest.raises(InputError, match=r"target: .* wanted at 2027-.* covers it from 2016-04"):
        trip.replace(via=[], target=Target(spk=kernel, id=BENNU), duration=4000 * u.d)
    with pytest.raises(InputError, match=r"via 1 .* wanted at .* give a window"):
        trip.replace(via=[Stay(spk=kernel, id=BENNU, stay=1 * u.d)], duration=4000 * u.d)
    with pytest.raises(InputError, match="not a binary SPK kernel"):
        State(spk=__file__, id=BENNU)
    with pytest.raises(InputError, match="spk and id go together"):
        State(spk=kernel)


@pytest.mark.slow
def test_a_stay_at_a_body_of_a_kernel_is_that_at_its_state(kernel, trip):
    (old,), typed = trip.via, solved("asteroid_round_trip")
    stay = Stay(spk=kernel, id=BENNU, window=old.window, stay=old.stay)
    extremal = trip.replace(via=[stay]).solve(typed)
    assert extremal.final_mass.value == pytest.approx(typed.final_mass.value, abs=1e-3)


@pytest.mark.very_slow
def test_a_window_and_a_launch_go_with_any_body(kernel, trip, tmp_path):
    body, window, masses = trip.via[0].body, ["2020-01-01", "2020-03-01"], []
    typed = State(r=body.r, v=body.v, epoch=body._origin.epoch, window=window)
    for start in typed, State(spk=kernel, id=BENNU, window=window):
        home = Mission(start, Target(planet="Earth"), CRAFT, 700 * u.d, launch=Launch(1 * KM_S))
        extremal = home.solve(workers=1)
        if start is typed:
            confirm(extremal)
        extremal.save(tmp_path / "home.json")
        assert Extremal.load(tmp_path / "home.json") == extremal
        masses.append(extremal.final_mass.value)
    assert masses[0] == pytest.approx(masses[1], abs=1e-3)


@pytest.mark.slow
def test_a_launch_keeps_its_declination():
    def solved_within(limit):
        launch = Launch(3 * KM_S, maximum_declination=limit * u.deg)
        start = State.of_planet("Earth", "2028-11-01 00:00 TDB")
        extremal = Mission(start, Target(planet="Mars"), CRAFT, 450 * u.d, launch=launch).solve()
        excess = TO_ECLIPTIC.T @ extremal.launch_velocity.value
        return extremal, abs(np.degrees(np.arcsin(excess[2] / np.linalg.norm(excess))))

    (free, wanted), (bound, allowed) = solved_within(90), solved_within(5)
    assert wanted > 10 and allowed == pytest.approx(5, abs=1e-6)
    assert bound.final_mass < free.final_mass
    assert FieldOfExtremals(bound).verify().verdict == "optimal"
    confirm(bound)


def test_a_declination_needs_a_planet(trip):
    launch = Launch(1 * KM_S, maximum_declination=30 * u.deg)
    with pytest.raises(InputError, match="counts from the equator of a planet"):
        trip.replace(initial=trip.via[0].body, via=[], launch=launch)
