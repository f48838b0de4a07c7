"""In a raising of a year or more, J2 turns the orbit so far that there are several families."""

from dataclasses import replace

import pytest

from benchmarks import real_missions, release
from lowthrust_nog import FieldOfExtremals, Mission, Spacecraft
from lowthrust_nog._solver.general import families


def slower(seed, factor):
    mission = real_missions.draw(seed).mission
    craft = mission.spacecraft
    heavier = Spacecraft(factor * craft.mass, craft.thrust, craft.specific_impulse)
    return mission.replace(spacecraft=heavier, duration=factor * mission.duration)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "may_loosen"), [(59, False), (154, True)])
def test_either_start_alone_can_end_in_a_dearer_family(seed, may_loosen, monkeypatch):
    both = slower(seed, 2.6).estimate().propellant
    monkeypatch.setattr(families, "_goals", lambda x, _: [replace(x, may_loosen=may_loosen)])
    assert slower(seed, 2.6).estimate().propellant > 1.05 * both


@pytest.mark.slow
def test_the_convex_steps_reach_geo_when_the_first_orbit_would_turn_far(tmp_path):
    (file := tmp_path / "raising.toml").write_text(release.SCALED_RAISING % (4000, 400))
    stages = set()
    extremal = Mission.from_file(file).solve(callback=lambda now: stages.add(now.stage))
    assert "least energy" not in stages
    assert extremal.propellant.value < 411.07  # Single shooting finds 411.0607 kg.
    assert FieldOfExtremals(extremal).verify().verdict == "optimal"
