"""Guidance from leg to leg, with the assist flown as its own hyperbola."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    Assist,
    FieldOfExtremals,
    FlightSettings,
    Flyby,
    NeighboringGuidance,
    Stay,
    monte_carlo,
)
from lowthrust_nog._api.trims import leaves_velocity_free
from lowthrust_nog._cli.main import main
from tests.guidance.onboard import c_law, library
from tests.tours.cases import solved

pytestmark = pytest.mark.slow
DISPERSED = FlightSettings(position_sigma=100 * u.km, velocity_sigma=1 * u.m / u.s)


@pytest.fixture(scope="module")
def guidance():
    return NeighboringGuidance(FieldOfExtremals(solved("mars_assist_to_jupiter")))


def test_a_flight_with_no_errors_follows_the_plan_through_the_assist(guidance):
    flight, plan = guidance.fly(FlightSettings()), guidance.field.extremal
    assert flight.position_miss < 1 * u.km and flight.trusted
    assert flight.propellant.value == pytest.approx(plan.propellant.value, abs=1e-4)
    assert flight.ignitions == len(plan.burns)


def test_the_commands_along_the_plan_are_the_plans_own(guidance):
    plan = guidance.field.extremal
    guidance.reset()
    for t in [100, 500, 700, 800, 900, 1500, 2000] * u.d:
        point = plan.at(t)
        command = guidance.command(t, point.r, point.v, point.mass)
        assert command.throttle == point.throttle
        assert not point.throttle or command.direction == pytest.approx(point.direction, abs=1e-6)
        following = plan.switching_times[plan.switching_times > t].value
        if len(following):
            assert command.next_switch.value == pytest.approx(following[0], abs=10)


def test_a_campaign_through_the_assist(guidance):
    campaign = monte_carlo(
        guidance, DISPERSED, flights=200, modes=["open_loop", "linear"], workers=1
    )
    miss = campaign.percentile("position_miss", 95)
    assert miss["linear"] < miss["open_loop"] / 100
    assert np.isfinite(campaign.percentile("position_miss", 100)["linear"])


def test_a_flight_that_comes_by_too_low_hits_the_planet(guidance):
    small = FlightSettings(position_sigma=100 * u.km)
    flights = [guidance.fly(small, "open_loop", seed) for seed in range(30)]
    hits = [each for each in flights if each.failure == "collision"]
    assert 0 < len(hits) < len(flights)
    assert hits[0].t[-1].value == pytest.approx(guidance.field.extremal.encounters[0].t.value)


def test_each_leg_is_exported_with_its_times(guidance, tmp_path):
    written = guidance.export(tmp_path)
    rows = [line.split(",") for line in (tmp_path / "legs.csv").read_text().splitlines()[1:]]
    assert [row[0] for row in rows] == ["leg_1", "leg_2"] and written.direction_error < 1e-5
    assert float(rows[1][1]) == pytest.approx(guidance.field.extremal.encounters[0].t.value)
    assert all((tmp_path / row[0] / "nog_table.c").exists() for row in rows)


@pytest.mark.very_slow
def test_the_c_of_each_leg_commands_what_python_does(guidance, tmp_path):
    guidance.export(tmp_path)
    flight, compared = guidance.fly(DISPERSED, seed=1), []
    states = np.column_stack([flight.r.value, flight.v.value, flight.mass.value])
    guidance.reset()
    for line in (tmp_path / "legs.csv").read_text().splitlines()[1:]:
        folder, start, end = line.split(",")
        law, errors = c_law(library(tmp_path / folder)), []
        for t, state in zip(flight.t.value, states, strict=True):
            if float(start) + 1 < t < float(end) - 1:
                found, wanted = law(t - float(start), state, 0.0), guidance.plain_command(t, state)
                if np.abs(flight.switching_times.value - t).min() > 1000:
                    assert found.throttle == wanted.throttle
                    errors += [np.linalg.norm(wanted.direction - found.direction)] * bool(
                        found.throttle
                    )
        compared.append(len(errors))
        assert max(errors) < 2e-5
    assert len(compared) == 2 and min(compared) > 10


def test_replanning_gives_burns_to_a_leg_that_has_none():
    plan = solved("sample_return")
    assert plan.burns[0, 0] > plan.encounters[0].t
    guidance = NeighboringGuidance(FieldOfExtremals(plan))
    linear, replanned = (guidance.fly(DISPERSED, mode) for mode in ("linear", "replan"))
    assert linear.position_miss > 1e6 * u.km and not linear.trusted
    assert replanned.position_miss < 1 * u.km and replanned.trusted
    assert replanned.switching_times[0] > 90 * u.d - 1 * u.s  # The checkout is still kept.
    assert abs(replanned.propellant - plan.propellant) < 0.1 * u.kg


def test_the_export_warns_of_a_leg_that_has_no_burn(tmp_path, caplog):
    NeighboringGuidance(FieldOfExtremals(solved("sample_return"))).export(tmp_path, 1e-3)
    assert "Leg 1 has no burn" in caplog.text and "Leg 2" not in caplog.text


@pytest.mark.very_slow
def test_a_leg_with_no_thrust_to_spare_still_meets_its_planet():
    plan = solved("full_thrust_to_mars")
    guidance = NeighboringGuidance(FieldOfExtremals(plan))
    for seed in range(2):  # Either error puts the whole planned state at Mars out of reach.
        flight = guidance.fly(mode="replan", seed=seed)
        assert flight.trusted and abs(flight.propellant - plan.propellant) < 1 * u.kg


@pytest.mark.very_slow
def test_a_leg_on_a_hyperbola_beyond_the_arrays_reach_is_flown():
    plan = solved("jupiter_assist_to_saturn")
    end = plan.at(plan.duration)
    assert np.sum(end.v**2) > 2 * plan.mission.body.mu / np.linalg.norm(end.r)
    guidance = NeighboringGuidance(FieldOfExtremals(plan))
    assert guidance.fly(FlightSettings()).position_miss < 10 * u.km
    guided, replayed = (guidance.fly(DISPERSED, mode) for mode in ("replan", "open_loop"))
    assert guided.position_miss < replayed.position_miss / 100


@pytest.mark.very_slow
def test_the_program_says_where_the_linear_law_cannot_serve(capsys):
    assert main(["run", str(Path(__file__).with_name("mars_assist_to_main_belt.toml"))]) == 0
    printed = capsys.readouterr().out
    assert "an assist magnifies" in " ".join(printed.split()) and "re-planning" in printed


@pytest.mark.very_slow
def test_the_program_runs_a_tour(tmp_path, capsys):
    assert main(["run", "example:mars_assist_to_jupiter", "--out", str(tmp_path)]) == 0
    assert "guided (linear)" in capsys.readouterr().out


def test_a_leg_may_give_up_velocity_only_before_a_stop_that_leaves_it_free():
    bounded, stay = Flyby("Venus", v_infinity=5 * u.km / u.s), Stay("Mars", stay=30 * u.d)
    stops = [Assist("Mars", minimum_altitude=500 * u.km), Flyby("Venus"), bounded, stay]
    assert [leaves_velocity_free(stops, leg) for leg in range(5)] == [True] * 2 + [False] * 3
