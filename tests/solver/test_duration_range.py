"""A range of durations about a planet: with a slot, with tied burns, a floor, or many segments."""

from pathlib import Path

import astropy.units as u
import pytest

from benchmarks import confirmation, real_cases
from lowthrust_nog import Extremal, FieldOfExtremals, Mission, Spacecraft, State, Target

MISSIONS = Path(__file__).parents[1] / "missions"


def to_a_slot(perturbations=()):
    return Mission(
        State(
            a=41900 * u.km, ecc=0.004, inc=0.1 * u.deg, raan=0 * u.deg, argp=0 * u.deg, nu=0 * u.deg
        ),
        Target(longitude=170 * u.deg),
        Spacecraft(1000 * u.kg, 0.5 * u.N, specific_impulse=1800 * u.s),
        [8, 10] * u.d,
        body="Earth",
        epoch="2028-03-01",
        perturbations=perturbations,
    )


def tied():
    mission = Mission.from_file(MISSIONS / "cubesat_raise.toml")
    return mission.replace(duration=[0.9, 1.0] * mission.duration)


def on_a_floor():
    mission = Mission.from_file(MISSIONS / "plane_change.toml")
    floor = mission.solve().lowest_altitude + 300 * u.km
    return mission.replace(duration=[0.95, 1.0] * mission.duration, minimum_altitude=floor)


def in_segments():
    mission = real_cases.mission("low_raise_least_time")
    return mission.replace(objective="fuel", duration=[3.2, 3.33] * u.d)


CASES = {
    "slot": to_a_slot,
    "slot with J2": lambda: to_a_slot(["j2"]),
    "tied": tied,
    "floor": on_a_floor,
    "segments": in_segments,
}


@pytest.mark.parametrize(
    "name", [x if x == "slot" else pytest.param(x, marks=pytest.mark.slow) for x in CASES]
)
@pytest.mark.very_slow
def test_no_set_duration_in_the_range_is_cheaper(name, tmp_path):
    mission = CASES[name]()
    best, (least, greatest) = mission.solve(), mission.duration
    assert least <= best.duration <= greatest
    assert confirmation.replay_fault(best) is None
    verdict = FieldOfExtremals(best).verify().verdict
    assert verdict == ("optimal" if best.is_exact else "inconclusive")
    for duration in least, (least + greatest) / 2, greatest:
        assert best.propellant < 1.0001 * mission.replace(duration=duration).solve().propellant
    best.save(tmp_path / "best.json")
    assert Extremal.load(tmp_path / "best.json") == best
