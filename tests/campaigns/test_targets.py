"""A sweep over targets, solved in full or only estimated."""

import json

import astropy.units as u
import pytest

from lowthrust_nog import (
    InputError,
    Mission,
    Spacecraft,
    State,
    Sweep,
    Target,
    sweep,
    write_results,
)

RADII = [7400, 7100, 9000, 7250] * u.km  # The third is out of reach.
TARGETS = [Target(a=a, ecc=0, inc=0 * u.deg) for a in RADII]
START = State(a=7000 * u.km, ecc=0, inc=0 * u.deg, nu=0 * u.deg)
CRAFT = Spacecraft(300 * u.kg, 2 * u.N, specific_impulse=2000 * u.s)
MISSION = Mission(START, TARGETS[0], CRAFT, 14 * u.h, body="Earth")


@pytest.mark.slow
@pytest.mark.parametrize("estimate", [False, True])
def test_the_targets_are_ranked_by_their_cost(estimate, tmp_path):
    path = tmp_path / "points.jsonl"
    found = sweep(MISSION, target=TARGETS, estimate=estimate, workers=1, checkpoint=path)
    # A small change between circles costs the difference of their speeds.
    speeds = (MISSION.body.mu / u.Quantity([7000 * u.km, *RADII])) ** 0.5
    expected = (CRAFT.mass * (speeds[0] - speeds[1:]) / CRAFT.exhaust_velocity).to_value(u.kg)
    assert found.propellant.value[[0, 1, 3]] == pytest.approx(expected[[0, 1, 3]], rel=0.02)
    assert "too short" in found.failures[2] and any(found.extremals) != estimate
    assert [line.split()[0] for line in str(found).splitlines()[1:5]] == ["2", "4", "1", "3"]
    assert Sweep.load(path) == found
    write_results(found, tmp_path)
    points = json.loads((tmp_path / "summary.json").read_text())["points"]
    assert [each["rank"] for each in points] == [3, 1, None, 2]


def test_a_target_that_makes_no_mission_is_named():
    with pytest.raises(InputError, match=r"target 2: .*inside Earth"):
        sweep(MISSION, target=[TARGETS[0], Target(a=3000 * u.km, ecc=0)])
