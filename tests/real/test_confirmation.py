"""The judge of real missions must pass a true transfer, and reject a spoiled one.

The missions are the survey's, with engines strong enough for a solve to take a second.
"""

from dataclasses import replace
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import confirmation, real, real_missions
from benchmarks.real_judging import Outcome, Rules, judge, refusal_fault
from lowthrust_nog import DurationError, FieldOfExtremals, State, Target
from tests import independent

pytestmark = pytest.mark.slow

# Each kind has a seed, and the factor by which its engine is made stronger.
STRENGTHENED = {
    "raising": (3, 15),
    "disposal": (2, 40),
    "deployment": (1, 300),
    "slot": (0, 15),
    "relocation": (40, 1),
    "Moon descent": (9, 8),
    "Mars descent": (10, 100),
}


def stated(kind):
    seed, factor = STRENGTHENED[kind]
    drawn = real_missions.draw(seed)
    mission, craft = drawn.mission, drawn.mission.spacecraft
    assert drawn.kind == kind
    mission = mission.replace(spacecraft=craft.replace(thrust=factor * craft.thrust))
    if kind == "deployment":
        return mission.replace(duration=1 * u.d, target=place_in_a_constellation(mission, 94))
    return mission.replace(objective="time") if kind == "Mars descent" else mission


def place_in_a_constellation(mission, degrees):
    start = mission.initial.elements
    plane = {"inc": start["inc"], "raan": start["raan"] - 0.1 * u.deg}
    place = State(a=6950 * u.km, ecc=0, **plane, nu=degrees * u.deg, mean_elements=True)
    return Target.rendezvous(place)


@cache
def solved(kind):
    return stated(kind).solve()


class Spoiled:
    """An extremal or a mission with some of its attributes replaced."""

    def __init__(self, original, **attributes):
        self._original = original
        vars(self).update(attributes)

    def __getattr__(self, name):
        return getattr(self._original, name)


def fault_with(kind, **changes):
    """Return the fault of a transfer that is said to solve a mission with these changes."""
    extremal = solved(kind)
    return confirmation.replay_fault(Spoiled(extremal, mission=extremal.mission.replace(**changes)))


@pytest.mark.parametrize("kind", STRENGTHENED)
def test_a_true_transfer_is_confirmed(kind):
    assert len(solved(kind).eclipses)
    assert confirmation.replay_fault(solved(kind)) is None


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("raising", {"eclipses": "dim"}),
        ("raising", {"perturbations": ["j2"]}),
        ("slot", {"perturbations": ["j2", "sun"]}),
        ("slot", {"plane": "equatorial"}),
        ("relocation", {"perturbations": ["j2", "moon"]}),
    ],
)
def test_a_transfer_in_another_model_is_rejected(kind, changes):
    assert fault_with(kind, **changes).startswith("SciPy disagrees")


@pytest.mark.parametrize("kind", ["raising", "Moon descent", "Mars descent"])
def test_the_shadow_of_another_hour_is_rejected(kind):
    fault = fault_with(kind, epoch=solved(kind).mission.epoch + 3 * u.h)
    assert fault.startswith("SciPy disagrees")


def test_burns_that_end_a_second_early_are_rejected():
    extremal = solved("deployment")
    burns = extremal.burns - [0, 1] * u.s
    assert confirmation.replay_fault(Spoiled(extremal, burns=burns)).startswith("SciPy disagrees")


def test_a_final_mass_that_is_a_gram_too_great_is_rejected():
    extremal = solved("raising")
    spoiled = Spoiled(extremal, final_mass=extremal.final_mass + 1 * u.g)
    assert confirmation.replay_fault(spoiled).startswith("SciPy disagrees")


def test_an_eclipse_in_sunlight_is_rejected():
    extremal = solved("raising")
    spoiled = Spoiled(extremal, eclipses=extremal.eclipses[1:-1] + [-1, 0] * u.s)
    assert confirmation.replay_fault(spoiled).startswith("an eclipse is planned in sunlight")


@pytest.mark.parametrize(
    ("kind", "element", "change"),
    [
        ("disposal", "periapsis_altitude", 200 * u.m),
        ("raising", "altitude", 200 * u.m),
        ("raising", "inc", 0.002 * u.deg),
        ("Moon descent", "altitude", 10 * u.m),
        ("relocation", "longitude", 0.0002 * u.deg),
        ("slot", "longitude", 0.001 * u.deg),
    ],
)
def test_a_neighbouring_target_is_missed(kind, element, change):
    target = solved(kind).mission._given["target"]
    elements = {**target.elements, element: target.elements[element] + change}
    other = Target(**elements, mean_elements=target.mean_elements)
    assert fault_with(kind, target=other).startswith("SciPy misses")


def test_a_place_25_m_further_along_is_missed():
    other = place_in_a_constellation(solved("deployment").mission, 94.0002)
    assert fault_with("deployment", target=other).startswith("SciPy misses")


@pytest.mark.parametrize("kind", ["slot", "disposal"])
def test_a_floor_is_held_to_a_kilometre(kind):
    extremal = solved(kind)

    def fault_under(floor):
        # A `Mission` would refuse a floor above one of its ends.
        mission = Spoiled(extremal.mission, minimum_altitude=floor)
        return confirmation.replay_fault(Spoiled(extremal, mission=mission))

    assert fault_under(extremal.lowest_altitude + 0.9 * u.km) is None
    assert "below the floor" in fault_under(extremal.lowest_altitude + 1.1 * u.km)


def test_a_direction_that_jumps_is_flown_as_two_burns():
    extremal = solved("raising")
    first, last = extremal.burns[1].to_value(u.s)
    jump, (before, after) = 0.3 * first + 0.7 * last, np.eye(3)[:2]

    def at(t):
        direction = np.where(t.to_value(u.s)[..., None] < jump, before, after)
        return replace(extremal.at(t), direction=direction)

    start = extremal.at(first * u.s)
    state = independent.plain_state(start.r, start.v, start.mass)
    state = independent.advance(extremal.mission, state, first, jump, lambda t: before)
    state = independent.advance(extremal.mission, state, jump, last, lambda t: after)
    assert independent.fly(Spoiled(extremal, at=at), first, last) == pytest.approx(state, abs=1e-7)


def test_the_guided_miss_is_held_to_its_limit():
    field = FieldOfExtremals(solved("disposal"))
    assert confirmation.guidance_fault(field, largest_miss=1e-4) is None
    assert "guided flight misses" in confirmation.guidance_fault(field, largest_miss=1e-16)


@pytest.mark.parametrize(
    ("told", "least", "fault"),
    [
        (12, 12, None),
        (12, 9, "a false refusal"),
        (13, 12, "the refusal has the wrong least time"),
        (None, 12, "the refusal has the wrong least time"),
    ],
)
def test_a_refusal_of_ten_days_must_be_true_and_tell_the_least_time(told, least, fault):
    found = refusal_fault(DurationError("", told and told * u.d), 10 * u.d, least * u.d)
    assert (found and found.partition(":")[0]) == fault


@pytest.mark.parametrize("share", [0.5, None])
def test_a_transfer_and_a_true_refusal_are_both_answers(share):
    fastest = solved("Moon descent")
    mission = fastest.mission
    if share is not None:
        mission = mission.replace(objective="fuel", duration=share * fastest.duration)
    outcome = Outcome(9, "Moon descent", mission.objective)
    judge(mission, outcome, Rules(unit=10.0))
    assert (outcome.failure, outcome.is_refused) == (None, share is not None)
    assert outcome.cost.to_value(u.s) == pytest.approx(fastest.duration.to_value(u.s))


def test_the_summary_counts_no_late_or_failed_answer_and_no_lost_estimate(capsys):
    figures = {"units": 2.0, "revolutions": 50.0, "ratio": 0.9, "estimate_error": 0.01}
    good = Outcome(0, "raising", "time", is_exact=True, **figures)
    real.report(
        [
            good,
            replace(good, seed=1, units=61.0, estimate_error=-0.03),
            replace(good, seed=2, failure="SciPy disagrees: by 1", estimate_error=np.nan),
            replace(good, seed=3, is_exact=False, gap=0.006),
            Outcome(4, "raising", "fuel", is_refused=True, units=1.0),
        ]
    )
    assert {
        "answered in time: 3 of 5 (60.0%)",
        "  2 confirmed transfers, 1 true refusals",
        "  raising: SciPy disagrees: seeds 2",
        "exact: 3 of 4 (75.0%)",
        "  raising: a wide gap: seeds 3",
        "estimates within 2% of the transfer: 2 of 4 (50.0%)",
    } <= set(capsys.readouterr().out.splitlines())
