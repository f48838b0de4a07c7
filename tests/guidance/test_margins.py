"""Dispersions by linear covariance, and the longest outage."""

import json

import astropy.units as u
import numpy as np
import pytest

from lowthrust_nog import (
    FlightSettings,
    InputError,
    NoSolutionError,
    State,
    monte_carlo,
    write_results,
)
from lowthrust_nog._cli.main import main
from lowthrust_nog._simulator.sample import even_sample
from tests import independent
from tests.guidance.common import guide, paper
from tests.guidance.real_engine import MARS, guidance_for
from tests.reference import mission
from tests.solver.common import solved, transfer

ERRORS = mission("gto_to_geo_campaign").flight
NOISE = ERRORS.replace(thrust_bias=None, pointing_bias=None)


def assert_predicted(guidance, settings, flights, rtol=0.15):
    mode = "adaptive" if guidance.adaptive else "linear"
    flown = monte_carlo(guidance, settings, flights=flights, modes=mode, workers=1)
    extra = flown.propellant[mode] - guidance.field.extremal.propellant
    found = flown.position_miss[mode], flown.velocity_miss[mode], extra
    for sigma, values in zip(guidance.predict(settings), found, strict=True):
        assert u.isclose(sigma, np.sqrt(np.mean(values**2)), rtol=rtol)
    return flown


@pytest.mark.slow
def test_noise_alone_is_predicted_and_reported(tmp_path):
    write_results(assert_predicted(paper(), NOISE, 150), tmp_path)
    told = json.loads((tmp_path / "summary.json").read_text())["campaign"]["modes"]["linear"]
    assert told["position_miss_km"]["predicted_rms"] == paper().predict(NOISE).position_sigma.value
    assert "RMS predicted" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cycle", "adaptive"),
    [
        ("gto_to_geo", 10 * u.min, False),
        ("earth_to_mars", 6 * u.h, False),
        ("gto_to_geo_min_time", 2 * u.min, False),
        ("earth_to_mars", 6 * u.h, True),
    ],
)
def test_the_prediction_is_within_15_percent_of_1000_flights(name, cycle, adaptive):
    assert_predicted(guide(solved(name), adaptive=adaptive), ERRORS.replace(cycle=cycle), 1000)


@pytest.mark.parametrize(
    ("duty_cycle", "adaptive"),
    [
        (0.95, True),
        pytest.param(0.95, False, marks=pytest.mark.slow),
        pytest.param(None, True, marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    "engine",
    [{"thrust_noise": 1 * u.percent}, pytest.param({}, marks=pytest.mark.slow)],
    ids=["noisy", "steady"],
)
def test_noise_that_a_reserve_or_the_filter_answers_is_predicted(duty_cycle, adaptive, engine):
    settings = NOISE.replace(cycle=6 * u.h, **engine)
    assert_predicted(guidance_for(MARS, duty_cycle, adaptive), settings, 100, rtol=0.3)


def test_an_even_sample_has_the_moments_of_a_normal_distribution():
    draws = even_sample(64, 11)
    assert draws.T @ draws / 64 == pytest.approx(np.eye(11), abs=1e-12)
    assert draws.mean(axis=0) == pytest.approx(np.zeros(11), abs=1e-12)
    assert np.mean(draws**4) == pytest.approx(3.0, rel=0.15)


def after_an_outage(extremal, start, length):
    """The same mission from where SciPy's coast ends."""
    stated, point = extremal.mission, extremal.at(start)
    state = independent.plain_state(point.r, point.v, point.mass)
    state = independent.advance(stated, state, 0, length.to_value(u.s))
    return stated.replace(
        initial=State(r=state[:3] * u.km, v=state[3:6] * u.km / u.s),
        spacecraft=stated.spacecraft.replace(mass=point.mass),
        duration=stated.duration - start - length,
    )


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("earth_to_mars", 100 * u.d),
        pytest.param("earth_to_mars", 200 * u.d, marks=pytest.mark.slow),
        pytest.param("gto_to_geo_free_longitude", 60 * u.h, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_the_margin_parts_what_replanning_saves_from_what_no_solve_does(name, start):
    guidance, extremal = guide(solved(name)), solved(name)
    margin = guidance.outage_margin(start).margin
    flight = guidance.fly(
        FlightSettings(outage_start=start, outage_duration=0.9 * margin), "replan"
    )
    assert flight.trusted and flight.position_miss < 1e-7 * np.linalg.norm(flight.r[-1])
    with pytest.raises(NoSolutionError):
        after_an_outage(extremal, start, 1.1 * margin).solve()


@pytest.mark.slow
def test_replanning_searches_although_the_linear_law_sees_no_miss_yet():
    guidance = guide(
        transfer({"a": 7000, "inc": 51}, {"a": 7100, "ecc": 0}, 4, 2).solve(),
        allow_inconclusive=True,
    )
    margin = guidance.outage_margin(0.5 * u.h).margin
    outage = FlightSettings(outage_start=0.5 * u.h, outage_duration=0.9 * margin)
    assert guidance.fly(outage, "replan").position_miss < 1 * u.m


@pytest.mark.slow
def test_only_a_reserve_gives_a_margin_on_the_last_burn():
    assert guidance_for(MARS).outage_margin(310 * u.d).margin == 0
    guidance = guidance_for(MARS, 0.95)
    margin = guidance.outage_margin(310 * u.d).margin
    assert 0 < margin < 0.05 * (guidance.field.extremal.duration - 310 * u.d)
    flight = guidance.fly(
        FlightSettings(outage_start=310 * u.d, outage_duration=0.9 * margin), "replan"
    )
    assert flight.trusted


@pytest.mark.slow
def test_the_propellant_may_set_the_margin():
    extremal = solved("earth_to_mars")
    craft = extremal.mission.spacecraft.replace(dry_mass=extremal.final_mass - 5 * u.kg)
    margin = (
        guide(extremal.mission.replace(spacecraft=craft).solve()).outage_margin(100 * u.d).margin
    )
    left = after_an_outage(extremal, 100 * u.d, margin).solve().final_mass - craft.dry_mass
    assert 0 * u.kg < left < 0.2 * u.kg


def test_a_free_arrival_has_no_limit_and_a_time_lies_within_the_transfer():
    guidance = guide(solved("gto_to_geo_min_time"))
    t, margin = guidance.outage_margin()
    assert t.shape == margin.shape == (25,) and np.isinf(margin).all()
    with pytest.raises(InputError):
        guidance.outage_margin(1 * u.yr)


@pytest.mark.very_slow
def test_run_reports_the_margin_and_the_estimate(tmp_path, capsys):
    options = ["--adaptive", "--outage-margin", "--json", "--out", str(tmp_path)]
    assert main(["run", "example:gto_to_geo_campaign", *options]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert [flight["mode"] for flight in summary["flights"]] == ["open_loop", "linear", "adaptive"]
    margins = summary["outage_margin"]["margin_s"]
    assert margins[0] > 40 * 3600 and margins[-1] == 0
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Missed thrust" in report and "as the adaptive law estimated it" in report
