"""When `Extremal.warnings` speaks, when it keeps quiet, and where it is shown."""

import json
import math
import pickle
from dataclasses import replace
from functools import cache
from pathlib import Path

import astropy.units as u
import pytest

from benchmarks import estimates
from lowthrust_nog import (
    ConvergenceError,
    Extremal,
    FieldOfExtremals,
    Mission,
    Target,
    sweep,
    write_results,
)
from lowthrust_nog._api import explaining, solving
from lowthrust_nog._bridge.estimates import textbook_estimate
from lowthrust_nog._exchange.cautions import warnings_on
from lowthrust_nog._outputs import page
from lowthrust_nog._outputs.transfer import TransferPart
from lowthrust_nog._solver.findings import Estimate, Findings, Solved
from lowthrust_nog._solver.monitor import Stalled
from tests.outputs.cases import HOSTILE
from tests.reference import MISSIONS, everyday, mission, reference_extremal
from tests.solver.common import solved, transfer


@cache
def everyday_result(name):
    return everyday(name).solve()


def searched(monkeypatch, **findings):
    """The paper's transfer, as if the search had found this beside it."""
    known = reference_extremal("fixed")
    found = Findings([Solved(known._trajectory, 0.0)], **findings)
    monkeypatch.setattr(solving, "search", lambda *arguments: found)
    return known.mission.solve()


@pytest.mark.parametrize("name", ["leo_phasing", "leo_mean_raise", "geo_relocation"])
def test_a_clean_solve_has_none(name):
    extremal = everyday_result(name)
    assert extremal.warnings == [] and "warning" not in f"{extremal} {extremal!r}"


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.stem for path in MISSIONS.glob("*.toml")))
def test_no_shipped_mission_has_any(name):
    assert solved(name).warnings == []


def test_a_cheaper_candidate_that_was_given_up_is_told_with_its_saving(monkeypatch):
    cost = reference_extremal("fixed")._trajectory.cost
    (warning,) = searched(monkeypatch, given_up=0.9 * cost).warnings
    assert "gave up a candidate that looked cheaper by 2.97 kg (10%)" in warning
    assert searched(monkeypatch, given_up=0.9999 * cost).warnings == []


def test_for_least_time_the_saving_is_a_time():
    extremal = everyday_result("leo_mean_raise")
    path = extremal._trajectory
    findings = Findings([Solved(path, 0.0)], given_up=path.cost / 2)
    (warning,) = warnings_on(extremal.mission, extremal.scales, path, findings)
    assert f"faster by {extremal.duration.to(u.h) / 2:.4g} (50%)" in warning


def test_a_cheaper_extremal_that_enters_the_body_is_told(monkeypatch):
    best, other = (reference_extremal(case) for case in ("free_optimum", "free_saddle"))
    low = replace(best._trajectory)
    vars(low)["closest_approach"] = lambda: (0.0, 0.0)
    found = Findings([Solved(low, 0.0), Solved(other._trajectory, 0.0)])
    monkeypatch.setattr(solving, "search", lambda *arguments: found)
    extremal = best.mission.solve()
    (warning,) = extremal.warnings
    assert extremal == other and "cheaper by 0.1346 kg" in warning and "inside Earth" in warning


def test_a_cost_well_above_the_search_s_estimate_is_told(monkeypatch):
    (warning,) = searched(monkeypatch, estimate=Estimate(0.05, "a dual")).warnings
    assert "29.7 kg, is well above an independent estimate of 15 kg (a dual)" in warning
    assert searched(monkeypatch, estimate=Estimate(0.095, "a dual")).warnings == []


def test_a_dear_result_from_a_guess_is_told():
    """One more turn than a coast makes means drifting 380 degrees, where 20 would do."""
    orbit = {"a": 20000, "ecc": 0, "inc": 0, "raan": 0, "argp": 0}
    hours = 30 * estimates.period(398600.4418, 20000) / 3600
    stated = transfer(orbit, {**orbit, "nu": 20}, hours, newtons=0.5)
    extremal = stated.solve(stated.replace(revolutions=31).solve())
    (warning,) = extremal.warnings
    assert "well above" in warning and "two impulses" in warning


def test_a_search_that_the_budget_ended_is_told_and_logged(monkeypatch, caplog):
    (warning,) = searched(monkeypatch, is_cut_short=True).warnings
    assert "time budget ended the search" in warning and caplog.messages == [warning]


def test_a_transfer_that_is_found_again_keeps_its_warnings(monkeypatch):
    doubted = searched(monkeypatch, given_up=0.05)
    assert doubted.mission.replace(name="Again").solve(doubted).warnings == doubted.warnings != []
    assert doubted.mission.replace(duration=158 * u.h).solve(doubted).warnings == []


@pytest.mark.parametrize(
    ("name", "source"),
    [("leo_phasing", "two impulses"), ("geo_relocation", "two"), ("leo_mean_raise", "Edelbaum")],
)
def test_the_textbook_estimate_is_a_little_dear(name, source):
    extremal = everyday_result(name)
    estimate = textbook_estimate(extremal.mission, extremal._trajectory)
    assert source in estimate.source and 1 < estimate.cost / extremal._trajectory.cost < 1.05


@pytest.mark.parametrize("apsis", [{"periapsis_altitude": 400}, {"apoapsis_altitude": 1200}])
def test_the_estimate_pays_for_the_eccentricity_that_a_lone_apsis_asks_for(apsis):
    target = Target(**{key: km * u.km for key, km in apsis.items()})
    stated = Mission.from_file(Path(__file__).with_name("lower_perigee.toml"))
    extremal = stated.replace(target=target).solve()
    estimate = textbook_estimate(extremal.mission, extremal._trajectory)
    assert extremal.warnings == [] and estimate.cost > extremal._trajectory.cost
    if "periapsis_altitude" in apsis:
        assert extremal.duration.to_value(u.d) == pytest.approx(2.258, abs=1e-3)


def test_edelbaum_s_spiral_with_a_turn_is_the_published_formula():
    extremal = transfer({"a": 20000, "inc": 10}, {"a": 21000, "ecc": 0, "inc": 7}, 48, 2).solve()
    craft, estimate = (
        extremal.mission.spacecraft,
        textbook_estimate(extremal.mission, extremal._trajectory),
    )
    wanted = estimates.edelbaum(extremal.mission.body.mu.value, 20000, 21000, math.radians(3))
    assert -craft.exhaust_velocity.value * math.log1p(-estimate.cost) == pytest.approx(wanted)


@pytest.mark.parametrize(
    "case",
    [
        lambda: reference_extremal("fixed"),
        lambda: solved("earth_to_mars"),
        lambda: everyday_result("leo_small_raise_j2"),
        lambda: transfer({"a": 20000}, {"a": 20500, "ecc": 0}).solve(),
    ],
    ids=["eccentric", "a rendezvous in one turn", "within the ripple", "a short least time"],
)
def test_there_is_no_estimate_where_the_formulas_do_not_hold(case):
    extremal = case()
    assert textbook_estimate(extremal.mission, extremal._trajectory) is None


def test_a_target_within_the_ripple_gets_the_advice():
    """First-order theory swings a by 3 J2 R² sin² i / a, which is 18.8 km here."""
    (warning,) = everyday_result("leo_small_raise_j2").warnings
    assert "J2's ripple" in warning and "a by 18.7 km" in warning and "mean_elements" in warning


@pytest.mark.parametrize(
    "changes",
    [
        {"perturbations": []},
        {"target": Target(a=6901.5 * u.km, mean_elements=True)},
        {"target": Target(a=6950 * u.km)},
    ],
)
def test_the_ripple_is_not_blamed_otherwise(changes):
    stated = everyday("leo_small_raise_j2", **changes)
    stated = stated.replace(spacecraft=stated.spacecraft.replace(thrust=0.2 * u.N))
    assert not any("ripple" in warning for warning in stated.solve().warnings)


def test_they_are_kept_and_cannot_be_changed(tmp_path):
    extremal = everyday_result("leo_small_raise_j2")
    extremal.save(tmp_path / "e.json")
    extremal.warnings.clear()
    for copy in Extremal.load(tmp_path / "e.json"), pickle.loads(pickle.dumps(extremal)):
        assert copy.warnings == extremal.warnings != []


def test_they_are_shown_everywhere_as_plain_text(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "figure", lambda *arguments, **options: "")
    extremal = searched(monkeypatch, estimate=Estimate(0.05, HOSTILE), is_cut_short=True)
    write_results(extremal, tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["warnings"] == extremal.warnings
    for html in (tmp_path / "report.html").read_text(encoding="utf-8"), extremal._repr_html_():
        assert "time budget ended" in html and "&lt;script&gt;" in html and "<script" not in html
    for text in str(extremal), TransferPart(FieldOfExtremals(extremal)).text():
        assert "warning 2       The time budget" in text and "\x1b" not in text
    assert "2 warnings" in repr(extremal)


def test_a_sweep_shows_each_point_s(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "figure", lambda *arguments, **options: "")
    trade = sweep(everyday("leo_small_raise_j2"), thrust=[12] * u.mN, workers=1)
    assert "at 0.012 N      Warning: The target lies within" in str(trade)
    write_results(trade, tmp_path)
    (point,) = json.loads((tmp_path / "summary.json").read_text())["points"]
    assert point["warnings"] == trade.extremals[0].warnings != []
    assert "Warning: The target" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("stated", "remedy"),
    [
        (lambda: mission("gto_to_geo"), "another duration; leave out true_longitude"),
        (lambda: mission("earth_to_mars", revolutions=2), "leave out revolutions = 2"),
        (lambda: everyday("leo_small_raise_j2"), "least fuel.*set revolutions.*mean_elements"),
    ],
)
def test_a_hopeless_search_says_what_it_tried_and_what_to_change(monkeypatch, stated, remedy):
    def fail(*arguments):
        raise Stalled("no step helps; it tried this start")

    monkeypatch.setattr(solving, "search", fail)
    monkeypatch.setattr(explaining, "search", fail)
    with pytest.raises(ConvergenceError, match=f"it tried this start.*You can .*{remedy}"):
        stated().solve()
