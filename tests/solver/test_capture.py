"""A start on a hyperbola: what is accepted, and the capture that is found."""

import astropy.units as u
import numpy as np
import pytest

from benchmarks.captures import random_capture
from lowthrust_nog import (
    CollisionError,
    ConvergenceError,
    DurationError,
    Extremal,
    FieldOfExtremals,
    InputError,
    Mission,
    NeighboringGuidance,
    Spacecraft,
    State,
    Target,
    write_results,
)
from tests import independent

ANGLES = {"inc": 10 * u.deg, "raan": 20 * u.deg, "argp": 30 * u.deg}


def approach(ecc=1.2, nu=-120, a=-250_000, **others):
    return State(a=a * u.km, ecc=ecc, nu=nu * u.deg, **ANGLES, **others)


def capture(**changes):
    craft = Spacecraft(1000 * u.kg, 1 * u.N, specific_impulse=2000 * u.s)
    target = Target(a=40_000 * u.km, ecc=0.1)
    return Mission(approach(), target, craft, body="Mars", objective="time").replace(**changes)


def test_each_form_of_a_hyperbola_gives_the_same_start():
    typed = capture()
    r, v, mu = typed.r0.value, typed.v0.value, typed.body.mu.value
    assert v @ v - 2 * mu / np.linalg.norm(r) == pytest.approx(mu / 250_000) and r @ v < 0
    height = 50_000 * u.km - typed.body.radius
    low = State(periapsis_altitude=height, ecc=1.2, nu=240 * u.deg, **ANGLES)
    for start in low, State(r=typed.r0, v=typed.v0):
        assert capture(initial=start).r0.value == pytest.approx(r)


@pytest.mark.parametrize("days", [-3, 10])
def test_a_dated_hyperbola_coasts_to_the_departure(days):
    typed = capture(initial=approach(epoch="2020-01-10 00:00 TDB"))
    moved = typed.replace(epoch=typed.epoch + days * u.d)
    start = independent.plain_state(typed.r0, typed.v0, 1 * u.kg)
    wanted = independent.advance(typed, start, 0.0, days * 86400.0)
    assert np.append(moved.r0.value, moved.v0.value) == pytest.approx(wanted[:6], rel=1e-8)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (lambda: {"initial": approach(a=250_000)}, "a negative a for a hyperbola"),
        (lambda: {"initial": approach(ecc=0.5)}, "is not positive"),
        (lambda: {"initial": approach(nu=-150)}, "keep it within 146.443 deg"),
        (lambda: {"initial": approach(period=1 * u.d)}, "a hyperbola has no period"),
        (lambda: {"initial": approach(mean_elements=True)}, "has no mean_elements"),
        (lambda: {"initial": approach(a=-10, ecc=1000, nu=0)}, "check the body and the units"),
        (lambda: {"target": Target.rendezvous(approach())}, "only the start may be"),
        (lambda: {"target": Target(c3=-1 * u.km**2 / u.s**2)}, "c3 cannot go with a start on"),
        (lambda: {"objective": "fuel", "duration": [9, 20] * u.d}, "range of durations cannot"),
    ],
)
def test_what_no_capture_can_have_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        capture(**changes())


def test_a_hyperbola_into_the_planet_is_refused():
    with pytest.raises(CollisionError, match="comes within 1000 km"):
        capture(initial=approach(a=-5000, nu=-140)).solve()


@pytest.mark.slow
def test_a_spacecraft_that_is_too_fast_is_told_so():
    with pytest.raises(ConvergenceError, match="too fast to be captured"):
        capture(initial=approach(a=-2000, ecc=8, nu=-90)).solve()


@pytest.mark.slow
def test_a_capture_is_solved_verified_guided_and_written(tmp_path):
    fastest = capture().solve()
    cheapest = capture(objective="fuel", duration=1.4 * fastest.duration).solve()
    assert cheapest.propellant < 0.9 * fastest.propellant
    for extremal in fastest, cheapest:
        end = independent.fly(extremal)
        assert independent.target_miss(extremal.mission, end, extremal.duration.value) < 1e-7
        guidance = NeighboringGuidance(FieldOfExtremals(extremal))  # It takes only an optimum.
        guided, replayed = (guidance.fly(mode=mode) for mode in ("linear", "open_loop"))
        assert guided.position_miss < replayed.position_miss / 100
    cheapest.save(tmp_path / "capture.json")
    assert Extremal.load(tmp_path / "capture.json") == cheapest


@pytest.mark.very_slow
def test_a_capture_has_a_report_and_a_least_time(tmp_path):
    fastest = capture().solve()
    write_results(fastest, tmp_path)
    assert "locally optimal" in (tmp_path / "report.html").read_text(encoding="utf-8")
    with pytest.raises(DurationError) as caught:
        capture(objective="fuel", duration=0.8 * fastest.duration).solve()
    assert caught.value.minimum_time.value == pytest.approx(fastest.duration.value)


@pytest.mark.slow
def test_no_count_of_revolutions_gives_a_cheaper_capture():
    # The first start leads to a minimum of 2.3 revolutions, which is 1.6% dearer than the best.
    mission = random_capture(np.random.default_rng(102)).replace(
        objective="fuel", duration=19.959 * u.d
    )
    best = mission.solve().propellant
    assert all(best < 1.000001 * mission.replace(revolutions=k).solve().propellant for k in (1, 2))
