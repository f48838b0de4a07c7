"""What the general method returns: nodes, flyable transfers, refusals and estimates."""

import json
import pickle
from functools import cache

import astropy.units as u
import numpy as np
import pytest

from benchmarks import confirmation, real_cases, real_missions
from lowthrust_nog import (
    DurationError,
    Extremal,
    FieldOfExtremals,
    InputError,
    Mission,
    NeighboringGuidance,
    NotOptimalError,
    Spacecraft,
    Target,
)
from lowthrust_nog._formats.stored import checksum
from lowthrust_nog._solver import search
from lowthrust_nog._solver.general.method import GeneralSearch
from lowthrust_nog._solver.monitor import Stalled


def low_raise(days=None):
    mission = real_cases.mission("low_raise_least_time")
    return mission if days is None else mission.replace(objective="fuel", duration=days * u.d)


@cache
def solved(days=None):
    return low_raise(days).solve()


def test_an_extremal_with_nodes_is_saved_pickled_and_taken_as_a_guess(tmp_path):
    extremal = solved()
    assert len(extremal._trajectory.nodes) > 5
    extremal.save(tmp_path / "raise.json")
    loaded = Extremal.load(tmp_path / "raise.json")
    assert loaded == extremal == pickle.loads(pickle.dumps(extremal))
    assert np.array_equal(loaded.burns, extremal.burns)

    stages = []
    again = extremal.mission.solve(guess=loaded, callback=lambda now: stages.append(now.stage))
    assert "convex steps" not in stages
    assert abs(again.duration - extremal.duration) < 1 * u.ms


@pytest.mark.slow
def test_a_guess_with_nodes_does_no_harm_to_another_mission():
    assert low_raise(3.3).solve(guess=solved()).final_mass == solved(3.3).final_mass


@pytest.mark.very_slow
def test_a_guess_brings_no_penalty_into_a_mission_without_a_floor():
    free = Mission.from_file("example:gto_to_geo_eclipses").replace(
        minimum_altitude=None,
        duration=24 * u.d,
        spacecraft=Spacecraft(400 * u.kg, 0.45 * u.N, specific_impulse=1800 * u.s),
    )
    held = free.replace(minimum_altitude=540 * u.km).solve()
    assert held._trajectory.penalty is not None
    assert free.solve(guess=held).final_mass == free.solve().final_mass > held.final_mass


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda nodes: nodes[2].__setitem__(0, nodes[2][0] + 1e-4), "misses a node"),
        (lambda nodes: nodes.reverse(), "order of time"),
        (lambda nodes: nodes[0].pop(), "malformed"),
        (lambda nodes: nodes.extend(nodes[:1] * 10_000), "above the limit"),
    ],
)
def test_a_file_with_wrong_nodes_is_refused(tmp_path, spoil, cause):
    path = tmp_path / "raise.json"
    solved().save(path)
    stored = json.loads(path.read_text())
    spoil(stored["content"]["extremals"][0]["nodes"])
    path.write_text(json.dumps({**stored, "sha256": checksum(stored["content"])}))
    with pytest.raises(InputError, match=f"damaged.*{cause}"):
        Extremal.load(path)


@pytest.mark.parametrize("days", [None, pytest.param(3.3, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_a_transfer_that_cannot_be_made_exact_is_still_flown(monkeypatch, tmp_path, days):
    def stall(*arguments):
        raise Stalled("no extremal")

    best = solved(days)
    monkeypatch.setattr(GeneralSearch, "_bang_bang", stall)
    monkeypatch.setattr(search, "_QUICK_TURNS", 0)
    flyable = low_raise(days).solve()
    figure = "duration" if days is None else "propellant"
    excess = float(getattr(flyable, figure) / getattr(best, figure)) - 1
    assert not flyable.is_exact
    assert -1e-4 < excess <= flyable.gap < 0.01
    assert "is not exact" in flyable.warnings[0]
    assert confirmation.replay_fault(flyable) is None

    flyable.save(tmp_path / "flyable.json")
    loaded = Extremal.load(tmp_path / "flyable.json")
    assert (loaded.is_exact, loaded.gap) == (False, flyable.gap)
    field = FieldOfExtremals(loaded)
    assert field.verify().verdict == "inconclusive"
    with pytest.raises(NotOptimalError, match="allow_inconclusive"):
        NeighboringGuidance(field)
    assert NeighboringGuidance(field, allow_inconclusive=True).fly().position_miss < 1 * u.km


@pytest.mark.slow
def test_a_budget_that_ends_after_the_convex_steps_leaves_a_flyable_transfer(monkeypatch):
    clock = {"now": 0.0}

    def run_out(progress):
        clock["now"] += 100.0 * (progress.stage == "bang-bang")

    monkeypatch.setattr("lowthrust_nog._solver.monitor.time.perf_counter", lambda: clock["now"])
    extremal = low_raise(3.3).solve(time_budget=60 * u.s, callback=run_out)
    monkeypatch.undo()
    assert not extremal.is_exact
    assert any("time budget" in sentence for sentence in extremal.warnings)
    assert float(extremal.propellant / solved(3.3).propellant) - 1 <= extremal.gap < 0.005
    assert confirmation.replay_fault(extremal) is None


@pytest.mark.parametrize("share", [0.5, 0.995])
def test_a_duration_that_is_too_short_is_told_the_least(share):
    least = solved().duration
    with pytest.raises(DurationError) as refusal:
        low_raise(share * least.to_value(u.d)).solve()
    assert abs(refusal.value.minimum_time - least) < 1 * u.s


def test_an_estimate_refuses_a_duration_that_is_far_too_short():
    with pytest.raises(DurationError) as refusal:
        low_raise(2).estimate()
    assert float(refusal.value.minimum_time / solved().duration) == pytest.approx(1, abs=0.01)


@pytest.mark.slow
def test_a_set_count_of_revolutions_is_kept_and_costs_more():
    free = solved(6)
    count = int(free.revolutions) + 1
    held = low_raise(6).replace(revolutions=count).solve()
    assert count - 1e-6 <= held.revolutions < count + 1
    assert held.propellant >= free.propellant
    assert confirmation.replay_fault(held) is None


@pytest.mark.parametrize("seed", [5, 14])
def test_a_periapsis_above_the_whole_orbit_is_reached_on_a_circle(seed):
    mission = real_missions.draw(seed).mission
    altitude = mission.target.elements["periapsis_altitude"]
    circle = mission.solve()
    assert confirmation.replay_fault(circle) is None
    assert FieldOfExtremals(circle).verify().verdict == "optimal"
    ellipse = Target(periapsis_altitude=altitude, apoapsis_altitude=altitude + 30 * u.km)
    figure = "duration" if mission.objective == "time" else "propellant"
    assert getattr(circle, figure) < getattr(mission.replace(target=ellipse).solve(), figure)


@pytest.mark.parametrize("name", ["gto_to_geo", "earth_to_mars", "gto_to_geo_min_time"])
def test_the_estimate_of_a_shipped_mission_is_near_its_result(name):
    mission = Mission.from_file(f"example:{name}")
    extremal = mission.solve()
    expected = extremal.delta_v, extremal.propellant, extremal.duration
    for estimated, exact in zip(mission.estimate(), expected, strict=True):
        assert float(estimated / exact) == pytest.approx(1, abs=0.02)
